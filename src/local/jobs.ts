import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync } from "node:fs";
import type { Dispatch, FinishedJob, Jobs } from "../control/host.ts";
import type { Run } from "../core/pipeline/effects.ts";
import type { Batch } from "../core/pipeline/state.ts";
import { jobFiles, livePid, SILENCE_MS } from "./job-files.ts";
import type { JobArguments } from "./job-process.ts";

export interface LocalJobsOptions {
  gitDir: string;
  issueFolder: string;
  /** The program and first arguments that lead to `workOnJob`. */
  command: [string, ...string[]];
  env: NodeJS.ProcessEnv;
}

/** Runs each job as a child process. */
export class LocalJobs implements Jobs {
  readonly #options: LocalJobsOptions;
  readonly #children = new Map<string, ChildProcess>();

  constructor(options: LocalJobsOptions) {
    this.#options = options;
  }

  async dispatch(batch: Batch, { stateRef }: Dispatch): Promise<Run> {
    const { gitDir, issueFolder, command, env } = this.#options;
    const [program, ...first] = command;
    const run = `${batch.id}-${batch.at}`;
    for (const { id: job } of batch.jobs) {
      const files = jobFiles(issueFolder, run, job);
      if (this.#children.has(job) || existsSync(files.progress)) continue;
      mkdirSync(files.folder, { recursive: true });
      const log = openSync(files.log, "a");
      const order: JobArguments = { gitDir, issueFolder, stateRef, run, job };
      // In its own process group, so that Ctrl-C reaches it through us and not in the middle of a git command.
      const child = spawn(program, [...first, JSON.stringify(order)], {
        env,
        detached: true,
        stdio: ["ignore", log, log],
      });
      closeSync(log);
      await once(child, "spawn");
      child.unref();
      this.#children.set(job, child);
    }
    return { id: run, attempt: 1, url: null };
  }

  async finished(batch: Batch, run: Run): Promise<FinishedJob[]> {
    return batch.jobs
      .filter(({ id }) => !this.isRunning(batch, id))
      .map(({ id }): FinishedJob => {
        const files = jobFiles(this.#options.issueFolder, run.id, id);
        const result = existsSync(files.result) ? readFileSync(files.result) : null;
        if (result && result.toString() !== "null") return { id, result };
        const mayHaveSpent = !result && existsSync(files.progress);
        return { id, result: null, mayHaveSpent, message: `Its process ended without a result. See ${files.log}.` };
      });
  }

  isRunning(batch: Batch, job: string): boolean {
    if (!batch.run) return false;
    const files = jobFiles(this.#options.issueFolder, batch.run.id, job);
    if (existsSync(files.result)) return false;
    const child = this.#children.get(job);
    if (child) return child.exitCode === null && child.signalCode === null;
    return existsSync(files.progress) ? livePid(files) !== null : Date.now() - batch.at < SILENCE_MS;
  }

  async cancel(run: Run): Promise<void> {
    const { folder } = jobFiles(this.#options.issueFolder, run.id, "");
    const jobs = (existsSync(folder) ? readdirSync(folder) : []).flatMap((name) => /^(.*)\.log$/.exec(name)?.[1] ?? []);
    for (const job of jobs) {
      const files = jobFiles(this.#options.issueFolder, run.id, job);
      // A job that has not started yet will find that it is no longer wanted.
      const pid = existsSync(files.result) ? null : livePid(files);
      if (pid) process.kill(pid, "SIGINT");
    }
  }
}
