import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import type { Dispatch, FinishedJob, Jobs } from "../control/host.ts";
import type { Run } from "../core/pipeline/effects.ts";
import type { Batch } from "../core/pipeline/state.ts";
import { jobFiles, livePid, SILENCE_MS } from "./job-files.ts";
import { JobPool } from "./job-pool.ts";

export interface LocalJobsOptions {
  gitDir: string;
  issueFolder: string;
  /** The script that calls `serveJobs`. */
  program: string;
  env: NodeJS.ProcessEnv;
}

/** Runs each job in a child process. */
export class LocalJobs implements Jobs {
  readonly #options: LocalJobsOptions;
  readonly #pool: JobPool;
  /** Whether each job that we started is still being worked on. */
  readonly #started = new Map<string, () => boolean>();

  constructor(options: LocalJobsOptions) {
    this.#options = options;
    this.#pool = new JobPool(options.program, options.env);
  }

  async dispatch(batch: Batch, { stateRef }: Dispatch): Promise<Run> {
    const { gitDir, issueFolder } = this.#options;
    const run = `${batch.id}-${batch.at}`;
    for (const { id: job } of batch.jobs) {
      const files = jobFiles(issueFolder, run, job);
      if (this.#started.has(job) || existsSync(files.progress)) continue;
      mkdirSync(files.folder, { recursive: true });
      this.#started.set(job, await this.#pool.start({ gitDir, issueFolder, stateRef, run, job }, files.log));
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
    const isAtWork = this.#started.get(job);
    if (isAtWork) return isAtWork();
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
