import { spawn } from "node:child_process";
import type { Duplex } from "node:stream";
import { BoundedOutput } from "./output.ts";
import { forwardPorts } from "./ports.ts";

export interface Execution {
  /** Null when the command was killed. */
  exitCode: number | null;
  /** Standard output and error, interleaved. */
  output: string;
  stopped: "time" | "cancelled" | null;
}

export interface ProcessOptions {
  /** Absolute paths, because the command's own PATH holds folders that it can write to. */
  programs: { bash: string; cat: string };
  cwd: string;
  env: Record<string, string>;
  timeoutMs: number;
  maxOutput: number;
  signal?: AbortSignal | undefined;
  /** Gives the command descriptors 3 to 5, and is called at once with their other ends. */
  connect?: ((pipes: Duplex[]) => void) | undefined;
  /** Those that `argv` opens, with `openerFor`. */
  ports: readonly number[];
}

/**
 * Node gives a child sockets for its output, on which `> /dev/stderr` fails, so a real pipe is put in between.
 * Its reader outlives SIGTERM, to pass on the last of the output. The signal is ignored before the reader is
 * forked, since a quick command can end before the reader has run at all.
 */
const THROUGH_PIPE = `reader=$1; shift; trap '' TERM; exec > >(exec "$reader") 2>&1; trap - TERM; exec "$@"`;
const GRACE_MS = 1000;

/** Runs `argv` in a process group of its own, with no input, and ends the whole group afterwards. */
export function runProcess(argv: readonly string[], options: ProcessOptions): Promise<Execution> {
  const { programs, cwd, env, signal, connect, ports } = options;
  if (signal?.aborted) return Promise.resolve({ exitCode: null, output: "", stopped: "cancelled" });
  const pipes = Array<"pipe">(connect ? 5 : 2).fill("pipe");
  return new Promise((resolve, reject) => {
    const child = spawn(programs.bash, ["--norc", "-c", THROUGH_PIPE, "sdlc", programs.cat, ...argv], {
      cwd,
      env,
      detached: true,
      stdio: ["ignore", ...pipes, ...(ports.length > 0 ? (["ipc"] as const) : [])],
    });
    const output = new BoundedOutput(options.maxOutput);
    const streams = child.stdio.slice(1, pipes.length + 1) as Duplex[];
    const notes: string[] = [];
    let stopped: Execution["stopped"] = null;
    let lastResort: NodeJS.Timeout | undefined;

    function endGroup(reason: Execution["stopped"]): void {
      if (lastResort) return;
      stopped = reason;
      signalGroup(child.pid, "SIGTERM");
      lastResort = setTimeout(() => {
        signalGroup(child.pid, "SIGKILL");
        for (const stream of streams) stream.destroy();
      }, GRACE_MS);
    }
    function release(): void {
      clearTimeout(timeLimit);
      clearTimeout(lastResort);
      signal?.removeEventListener("abort", cancel);
    }
    const cancel = (): void => endGroup("cancelled");
    const timeLimit = setTimeout(() => endGroup("time"), options.timeoutMs);

    signal?.addEventListener("abort", cancel);
    for (const stream of streams.slice(0, 2)) stream.on("data", (chunk: Buffer) => output.add(chunk));
    // A broken pipe means that the command has ended, which is reported below.
    for (const stream of streams.slice(2)) stream.on("error", () => {});
    connect?.(streams.slice(2));
    if (ports.length > 0) forwardPorts(child, ports, (line) => notes.push(line));
    child.on("exit", () => endGroup(null));
    child.on("error", (error) => {
      release();
      reject(error);
    });
    child.on("close", (exitCode) => {
      release();
      signalGroup(child.pid, "SIGKILL");
      if (exitCode !== 0) for (const line of notes) output.add(Buffer.from(`\n${line}`));
      resolve({ exitCode: stopped ? null : exitCode, output: output.text(), stopped });
    });
  });
}

function signalGroup(leader: number | undefined, signal: NodeJS.Signals): void {
  try {
    if (leader) process.kill(-leader, signal);
  } catch {
    // The group is already empty.
  }
}
