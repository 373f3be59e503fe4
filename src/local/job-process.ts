import { tmpdir } from "node:os";
import { runJob } from "../worker/run-job.ts";
import { createFile, replaceFile } from "./files.ts";
import { HEARTBEAT_MS, jobFiles, type Progress } from "./job-files.ts";

export interface JobArguments {
  gitDir: string;
  issueFolder: string;
  stateRef: string;
  run: string;
  job: string;
}

/** The child process of one job. It reports through files, so its work outlives the command that started it. */
export async function workOnJob(
  { gitDir, issueFolder, stateRef, run, job }: JobArguments,
  { env, promptsDir }: { env: NodeJS.ProcessEnv; promptsDir: string },
): Promise<void> {
  const interruption = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => interruption.abort());
  const files = jobFiles(issueFolder, run, job);
  const progress: Progress = { pid: process.pid, line: "starting", usage: [] };
  if (!createFile(files.progress, progress)) return;
  const report = (news: Partial<Progress> = {}): void => replaceFile(files.progress, Object.assign(progress, news));
  const heartbeat = setInterval(report, HEARTBEAT_MS);

  const result = await runJob({
    remote: gitDir,
    stateRef,
    job,
    run: { id: run, attempt: 1 },
    env,
    promptsDir,
    tempDir: tmpdir(),
    signal: interruption.signal,
    log(line) {
      console.log(line);
      report({ line });
    },
    onUsage: (usage) => report({ usage }),
  });
  clearInterval(heartbeat);
  if (interruption.signal.aborted && result?.failure) {
    result.failure = { kind: "interrupted", message: "It was interrupted part-way." };
  }
  replaceFile(files.result, result);
}
