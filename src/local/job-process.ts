import { appendFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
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

interface Site {
  env: NodeJS.ProcessEnv;
  promptsDir: string;
}

/** The child's side of `JobPool`. A signal interrupts the job in hand, and is the end of this process. */
export function serveJobs(site: Site): void {
  const interruption = new AbortController();
  let busy = true;
  const retire = (): void => void (process.connected && process.disconnect?.());
  for (const name of ["SIGINT", "SIGTERM"]) {
    process.on(name, () => {
      interruption.abort();
      if (!busy) retire();
    });
  }
  async function take(job: JobArguments): Promise<void> {
    busy = true;
    await workOnJob(job, site, interruption.signal);
    busy = false;
    if (interruption.signal.aborted) retire();
    // The command that started us may be gone.
    else process.send?.("idle", () => {});
  }
  process.on("message", take);
  void take(JSON.parse(process.argv[2] ?? ""));
}

/** A job reports through files, so its work outlives the command that started it. */
async function workOnJob(
  { gitDir, issueFolder, stateRef, run, job }: JobArguments,
  { env, promptsDir }: Site,
  signal: AbortSignal,
): Promise<void> {
  const files = jobFiles(issueFolder, run, job);
  const progress: Progress = { pid: process.pid, line: "starting", usage: [] };
  if (!createFile(files.progress, progress)) return;
  const report = (news: Partial<Progress> = {}): void => replaceFile(files.progress, Object.assign(progress, news));
  const heartbeat = setInterval(report, HEARTBEAT_MS);
  // Standard error leads to the log of this process's first job.
  const logCrash = (error: Error): void => appendFileSync(files.log, `${error.stack ?? error}\n`);
  process.on("uncaughtExceptionMonitor", logCrash);

  const result = await runJob({
    remote: gitDir,
    stateRef,
    job,
    run: { id: run, attempt: 1 },
    env,
    promptsDir,
    tempDir: tmpdir(),
    answersFirst: true,
    shelf: { folder: join(env.XDG_CACHE_HOME || join(env.HOME || homedir(), ".cache"), "sdlc", "prepared") },
    attachmentsDir: files.attachments,
    signal,
    log(line) {
      appendFileSync(files.log, `${line}\n`);
      report({ line });
    },
    onUsage: (usage) => report({ usage }),
  });
  clearInterval(heartbeat);
  if (signal.aborted && result?.failure) {
    result.failure = { kind: "interrupted", message: "It was interrupted part-way." };
  }
  replaceFile(files.result, result);
  process.off("uncaughtExceptionMonitor", logCrash);
}
