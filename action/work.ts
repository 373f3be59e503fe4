import { appendFile, mkdir } from "node:fs/promises";
import { join } from "node:path";
import { messageOf } from "../src/core/error-message.ts";
import { attachmentsName } from "../src/core/jobs/attachments.ts";
import { JOINER } from "../src/core/jobs/order.ts";
import type { JobResult } from "../src/core/jobs/result.ts";
import { type JobOptions, runJob } from "../src/worker/run-job.ts";
import { withTempFolder } from "../src/workspace/folders.ts";
import type { SharedShelf } from "../src/workspace/prepared/shelf.ts";
import { downloadResult, uploadAttachments, uploadResults } from "./artifacts.ts";
import { whyMissing } from "./parts.ts";
import { withCachedShelf } from "./prepared.ts";
import { type Invocation, input, log, requiredInput, runnerVariable } from "./runner.ts";

/** Runs one job, or several side by side. The step passes once results are uploaded, even failures: control decides what they mean. */
export async function work(invocation: Invocation): Promise<void> {
  const { env } = invocation;
  await withCachedShelf(runnerVariable(env, "GITHUB_RUN_ID"), (shelf) =>
    withTempFolder(runnerVariable(env, "RUNNER_TEMP"), (folder) => workWith(folder, shelf, invocation)),
  );
}

async function workWith(folder: string, shelf: SharedShelf, invocation: Invocation): Promise<void> {
  const { env } = invocation;
  const runner = requiredInput(env, "job");
  const jobs = runner.split(JOINER);
  const options = { ...commonOptions(invocation), shelf };
  const runners = { share: true, lookAhead: input(env, "has_next") === "true" };
  async function workOn(job: string, index: number): Promise<JobResult[]> {
    const attachmentsDir = join(folder, String(index));
    await mkdir(attachmentsDir);
    const say = (line: string): void => log(job === runner ? line : `${job}: ${line}`);
    const result = await runJob({ ...options, job, attachmentsDir, log: say });
    if (result?.failure) say(`The job stopped (${result.failure.kind}): ${result.failure.message}`);
    return result ? [{ ...result, runners }] : [];
  }
  const results = (await Promise.all(jobs.map(workOn))).flat();
  if (results.length === 0) return options.onLast();
  await uploadResults(runner, results, options.tempDir);
  // They are only for people to look at, so a job stands without them.
  for (const [index, job] of jobs.entries()) {
    await uploadAttachments(attachmentsName(job), join(folder, String(index))).catch((error) =>
      log(`The transcript and screenshots could not be uploaded: ${messageOf(error)}`),
    );
  }
}

function commonOptions({
  env,
  actionDir,
  signal,
}: Invocation): Omit<JobOptions, "job" | "log"> & { onLast(): Promise<void> } {
  const tempDir = runnerVariable(env, "RUNNER_TEMP");
  const downloads = new Map<string, Promise<unknown>>();
  return {
    remote: `${runnerVariable(env, "GITHUB_SERVER_URL")}/${runnerVariable(env, "GITHUB_REPOSITORY")}.git`,
    token: input(env, "token"),
    stateRef: requiredInput(env, "state_ref"),
    run: { id: runnerVariable(env, "GITHUB_RUN_ID"), attempt: Number(runnerVariable(env, "GITHUB_RUN_ATTEMPT")) },
    env,
    promptsDir: join(actionDir, "prompts"),
    whyMissing: (part) => whyMissing(part, actionDir),
    tempDir,
    signal,
    resultOf(job) {
      const only = downloads.get(job) ?? downloadResult(job, tempDir);
      downloads.set(job, only);
      return only;
    },
    async onLast() {
      if (env.GITHUB_OUTPUT) await appendFile(env.GITHUB_OUTPUT, "stops=true\n");
    },
  };
}
