import { fork } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { takeShortcuts } from "./shortcuts.ts";
import { addCounts, type Outcome, SEEDS_TO_A_PROLOGUE, simulateMany } from "./simulate.ts";

/** Seeds that a process is given at a time. */
const LOT = 5 * SEEDS_TO_A_PROLOGUE;
const PROGRESS_MS = 15_000;

interface Report extends Outcome {
  /** All that the process has used so far. */
  cpuSeconds: number;
}

async function simulateLot(seeds: number[], trace?: (line: string) => void): Promise<Report> {
  const outcome = await simulateMany(seeds, { trace });
  const { user, system } = process.cpuUsage();
  return { ...outcome, cpuSeconds: (user + system) / 1e6 };
}

async function main(): Promise<void> {
  const text = { type: "string" } as const;
  const { values } = parseArgs({ options: { seeds: text, from: text, seed: text, processes: text } });
  const replay = values.seed !== undefined;
  const [from, seeds] = (replay ? [values.seed, 1] : [values.from ?? 1, values.seeds ?? 10_000]).map(Number);
  const processes = Number(values.processes ?? availableParallelism());
  if (![from, seeds, processes].every(Number.isSafeInteger) || seeds < 1 || processes < 1) {
    console.error("Usage: npm run simulate -- [--seeds 10000] [--from 1] [--processes CORES] | --seed N");
    process.exit(2);
  }

  const counts = { "seeds passed": 0, "seeds failed": 0 };
  const cpuSeconds: number[] = [];
  const done = (): number => counts["seeds passed"] + counts["seeds failed"];
  function take(report: Report, slot: number): void {
    for (const violation of report.violations) console.log(violation);
    addCounts(counts, report.counts);
    cpuSeconds[slot] = report.cpuSeconds;
  }

  let next = from;
  async function keepBusy(slot: number): Promise<void> {
    // Nearly all that a seed allocates dies young, and helper threads would only compete with the other processes.
    const child = fork(import.meta.filename, {
      execArgv: [...process.execArgv, "--max-semi-space-size=64", "--min-semi-space-size=64", "--single-threaded-gc"],
    });
    child.on("exit", (code, signal) => {
      if (code === 0) return;
      console.error(`A simulating process ended with ${signal ?? code}.`);
      process.exit(1);
    });
    while (next < from + seeds) {
      const end = Math.min(from + seeds, (Math.floor(next / LOT) + 1) * LOT);
      child.send(Array.from({ length: end - next }, (_, index) => next + index));
      next = end;
      take((await once(child, "message"))[0], slot);
    }
    child.disconnect();
  }

  setInterval(
    () => console.error(`${done()} of ${seeds} seeds, ${counts["seeds failed"]} failed`),
    PROGRESS_MS,
  ).unref();
  if (replay) take(await simulateLot([from], console.log), 0);
  else {
    await Promise.all(Array.from({ length: Math.min(processes, Math.ceil(seeds / LOT)) }, (_, slot) => keepBusy(slot)));
    for (const [what, times] of Object.entries(counts).sort()) console.log(`${String(times).padStart(9)}  ${what}`);
  }
  const cpu = Math.round(cpuSeconds.reduce((sum, each) => sum + each, 0));
  console.log(`${counts["seeds failed"]} of ${done()} seeds failed, in ${cpu} CPU-seconds.`);
  if (counts["seeds failed"] === 0) return;
  if (!replay) console.log("Replay one with: npm run simulate -- --seed N");
  process.exitCode = 1;
}

takeShortcuts();
if (process.send) process.on("message", async (seeds: number[]) => process.send?.(await simulateLot(seeds)));
else await main();
