import { readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { messageOf } from "../src/core/error-message.ts";
import { attachmentsName } from "../src/core/jobs/attachments.ts";
import type { JobResult } from "../src/core/jobs/result.ts";
import { runJob } from "../src/worker/run-job.ts";
import { withTempFolder } from "../src/workspace/folders.ts";
import type { SharedShelf } from "../src/workspace/prepared/shelf.ts";
import { withCachedShelf } from "./prepared.ts";
import { type Invocation, input, log, requiredInput, runnerVariable } from "./runner.ts";

/** Long enough for control to come back from a weekend's outage. */
const RETENTION_DAYS = 3;
const ATTACHMENT_RETENTION_DAYS = 7;

/** Runs one job. The step passes once a result is uploaded, even a failure: control decides what that means. */
export async function work(invocation: Invocation): Promise<void> {
  const { env } = invocation;
  await withCachedShelf(runnerVariable(env, "GITHUB_RUN_ID"), (shelf) =>
    withTempFolder(runnerVariable(env, "RUNNER_TEMP"), (folder) => workWith(folder, shelf, invocation)),
  );
}

async function workWith(
  attachmentsDir: string,
  shelf: SharedShelf,
  { env, actionDir, signal }: Invocation,
): Promise<void> {
  const job = requiredInput(env, "job");
  const tempDir = runnerVariable(env, "RUNNER_TEMP");
  const result = await runJob({
    remote: `${runnerVariable(env, "GITHUB_SERVER_URL")}/${runnerVariable(env, "GITHUB_REPOSITORY")}.git`,
    token: input(env, "token"),
    stateRef: requiredInput(env, "state_ref"),
    job,
    run: { id: runnerVariable(env, "GITHUB_RUN_ID"), attempt: Number(runnerVariable(env, "GITHUB_RUN_ATTEMPT")) },
    env,
    promptsDir: join(actionDir, "prompts"),
    tempDir,
    attachmentsDir,
    shelf,
    log,
    signal,
  });
  if (!result) return;
  if (result.failure) log(`The job stopped (${result.failure.kind}): ${result.failure.message}`);
  await upload(`sdlc-${job}`, result, tempDir);
  // They are only for people to look at, so the job stands without them.
  await uploadAttachments(attachmentsName(job), attachmentsDir).catch((error) =>
    log(`The transcript and screenshots could not be uploaded: ${messageOf(error)}`),
  );
}

async function uploadAttachments(name: string, folder: string): Promise<void> {
  const files = (await readdir(folder)).map((file) => join(folder, file));
  if (files.length === 0) return;
  const { default: artifacts } = await import("@actions/artifact");
  await artifacts.uploadArtifact(name, files, folder, { retentionDays: ATTACHMENT_RETENTION_DAYS });
}

async function upload(name: string, result: JobResult, tempDir: string): Promise<void> {
  // The client is large, and loading it first would delay the work.
  const { default: artifacts } = await import("@actions/artifact");
  const { RESULT_FILE } = await import("../src/core/jobs/result.ts");
  await withTempFolder(tempDir, async (folder) => {
    const file = join(folder, RESULT_FILE);
    await writeFile(file, JSON.stringify(result));
    await artifacts.uploadArtifact(name, [file], folder, { retentionDays: RETENTION_DAYS });
  });
}
