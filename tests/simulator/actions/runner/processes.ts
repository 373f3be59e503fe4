import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import type { JobLog } from "./log.ts";

export interface ProcessOptions {
  cwd: string;
  env: Record<string, string>;
  /** Aborting it interrupts the process, and kills it if it does not leave. */
  signal: AbortSignal;
}

// The real runner's delays.
const TERMINATE_AFTER_MS = 7500;
const KILL_AFTER_MS = 10_000;
/** A process left in the background holds the step's output open, and must not hold up the job. */
const DRAIN_MS = 1000;

/** The processes of one job. Each step leads a process group, so that its children end with it. */
export class Processes {
  readonly #log: JobLog;
  readonly #groups = new Set<number>();

  constructor(log: JobLog) {
    this.#log = log;
  }

  /** Throws unless the process exits with 0. */
  async run(command: string, args: string[], { cwd, env, signal }: ProcessOptions): Promise<void> {
    signal.throwIfAborted();
    const child = spawn(command, args, { cwd, env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
    const group = child.pid;
    if (group === undefined) throw (await once(child, "error"))[0];
    this.#groups.add(group);
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on("line", (line) => this.#log.output(line));
    }

    const timers: NodeJS.Timeout[] = [];
    const interrupt = () => {
      signalGroup(group, "SIGINT");
      timers.push(setTimeout(signalGroup, TERMINATE_AFTER_MS, group, "SIGTERM"));
      timers.push(setTimeout(signalGroup, KILL_AFTER_MS, group, "SIGKILL"));
    };
    signal.addEventListener("abort", interrupt);
    const drained = new Promise((resolve) => child.once("close", resolve));
    const [code, fatalSignal] = await once(child, "exit");
    signal.removeEventListener("abort", interrupt);
    for (const timer of timers) clearTimeout(timer);

    if (!signalGroup(group, signal.aborted ? "SIGKILL" : 0)) this.#groups.delete(group);
    await Promise.race([drained, sleep(DRAIN_MS, undefined, { ref: false })]);
    if (code !== 0) throw new Error(`Process completed with exit code ${code ?? fatalSignal}.`);
  }

  killAll(): void {
    for (const group of this.#groups) signalGroup(group, "SIGKILL");
    this.#groups.clear();
  }
}

/** False when the group has no process left. */
function signalGroup(group: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-group, signal);
  } catch {
    return false;
  }
}
