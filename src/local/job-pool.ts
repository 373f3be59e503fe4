import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import type { JobArguments } from "./job-process.ts";

/**
 * A job mostly waits, so helper threads that optimise code, the HTTP parser above all, cost more than they save.
 * Node will not start with a flag that V8 has dropped, so later versions go without.
 */
const V8_FLAGS = Number.parseInt(process.versions.node, 10) <= 24 ? ["--single-threaded", "--liftoff-only"] : [];

/**
 * Child processes that each work on one job at a time. Starting one and loading its libraries costs more than most jobs
 * do, so one that has finished takes the next job. Each ends once it is idle and we are gone.
 */
export class JobPool {
  readonly #program: string;
  readonly #env: NodeJS.ProcessEnv;
  /** Oldest first, since that one has the most libraries loaded. */
  readonly #children: ChildProcess[] = [];
  readonly #idle = new Set<ChildProcess>();

  /** `program` is the script that calls `serveJobs`. */
  constructor(program: string, env: NodeJS.ProcessEnv) {
    this.#program = program;
    this.#env = env;
  }

  /** Resolves to a function that tells whether the job is still being worked on. */
  async start(job: JobArguments, logFile: string): Promise<() => boolean> {
    const log = openSync(logFile, "a");
    const idle = this.#children.find((one) => one.connected && this.#idle.has(one));
    const child = idle ?? this.#spawn(job, log);
    closeSync(log);
    this.#idle.delete(child);
    let done = false;
    child.once("message", () => {
      done = true;
      this.#idle.add(child);
    });
    // If an idle child has just died, the job is found to have ended without a result.
    await (idle ? new Promise((sent) => child.send(job, sent)) : once(child, "spawn"));
    return () => !done && child.exitCode === null && child.signalCode === null;
  }

  /** The first job is an argument: a message would be lost if we were killed before the child listens. */
  #spawn(job: JobArguments, log: number): ChildProcess {
    // In its own process group, so that Ctrl-C reaches it through us and not in the middle of a git command.
    const child = spawn(process.execPath, [...V8_FLAGS, this.#program, JSON.stringify(job)], {
      env: this.#env,
      detached: true,
      stdio: ["ignore", log, log, "ipc"],
    });
    child.unref();
    child.channel?.unref();
    this.#children.push(child);
    return child;
  }
}
