import { execFile, execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { EXIT_CODES } from "../../src/cli/summary.ts";
import { configSchema } from "../../src/core/config/schema.ts";
import { STATE_FILE } from "../../src/core/jobs/order.ts";
import { failedSetup } from "../../src/core/pipeline/evidence.ts";
import { scriptedSettings, startScriptedModel } from "../../tests/support/scripted-model.ts";
import { replayAgents } from "./agents.ts";
import { stageChange } from "./change.ts";
import { floorSchema, measureFloor } from "./floor.ts";
import type { Entry } from "./list.ts";

const summarySchema = z.looseObject({
  id: z.string(),
  status: z.enum(["ready", "stopped", "waiting"]),
  reason: z.string(),
  iterations: z.number(),
  findings: z.array(z.looseObject({ title: z.string() })),
  criteria: z.array(z.looseObject({ status: z.string(), evidence: z.string().nullish() })),
});

export const replaySchema = z.object({
  /** What `sdlc run --json` printed. Null after a crash, bad input or the time limit. */
  summary: summarySchema.nullable(),
  log: z.string(),
  seconds: z.number(),
  /** The plan came with more to accept, such as an old failure that cannot be compared. */
  acceptedWithPlan: z.boolean().optional(),
  floor: floorSchema.optional(),
});
export type Replay = z.infer<typeof replaySchema>;

const TIMEOUT_MINUTES = 40;

export interface ReplayOptions {
  cli: string;
  /** Turns mutants off, and measures the floor. */
  time: boolean;
  signal: AbortSignal;
}

/** One run of `sdlc run` in the empty folder `root`. The plan is approved once, and nobody answers anything else. */
export async function replay(entry: Entry, root: string, { cli, time, signal }: ReplayOptions): Promise<Replay> {
  const folder = (name: string): string => mkdirSync(join(root, name), { recursive: true }) ?? "";
  const environment = (cache: string): NodeJS.ProcessEnv => ({ ...process.env, XDG_CACHE_HOME: folder(cache) });
  const change = stageChange(join(root, "clone"), entry);
  const settings = { ...entry.standIn?.settings };
  if (time) settings.limits = { ...Object(settings.limits), mutant_seconds: 0 };
  const config = configSchema.parse(settings);

  const [issueFile, settingsFile] = [join(root, "issue.md"), join(root, "settings.yml")];
  const model = await startScriptedModel(replayAgents(change, entry));
  writeFileSync(issueFile, `# ${change.title}\n`);
  writeFileSync(settingsFile, JSON.stringify({ ...settings, ...scriptedSettings(model) }));
  const env = environment("cache");
  const sdlc = (...args: string[]): Promise<Replay> =>
    runCli([cli, ...args, "--repo", change.dir, "--config", settingsFile, "--json"], env, signal);
  async function approvingThePlan(): Promise<Replay> {
    const first = await sdlc("run", issueFile, "--yes");
    const { id, status } = first.summary ?? {};
    if (status !== "waiting" || !waitsForPlan(change.dir, `${config.ref_prefix}${id}`)) return first;
    // `--yes` leaves a plan to a person when there is more to accept with it. That is still one approval.
    const { summary, log, seconds } = await sdlc("reply", String(id), "/approve");
    return { summary, log: first.log + log, seconds: first.seconds + seconds, acceptedWithPlan: true };
  }
  const run = await approvingThePlan().finally(model.close);
  if (!time || run.summary?.status !== "ready") return run;
  // It comes second, so that a registry's warm cache can only count against the product.
  const floor = await measureFloor(change, config, { root: folder("floor"), env: environment("floor-cache"), signal });
  return { ...run, floor };
}

function waitsForPlan(dir: string, stateRef: string): boolean {
  const state = execFileSync("git", ["-C", dir, "show", `${stateRef}:${STATE_FILE}`], { maxBuffer: 2 ** 26 });
  const { hold, baseline } = JSON.parse(state.toString());
  // No gate passes without set-up, so nobody would approve that.
  return hold?.subject === "plan" && !failedSetup(baseline?.commands ?? []);
}

function runCli(args: string[], env: NodeJS.ProcessEnv, signal: AbortSignal): Promise<Replay> {
  const started = performance.now();
  const limits = { timeout: TIMEOUT_MINUTES * 60_000, maxBuffer: 2 ** 26 };
  return new Promise((resolve) => {
    // `execFile`'s own `signal` would not wait for the command to end its jobs.
    const stop = (): void => void child.kill();
    const child = execFile(process.execPath, args, { env, ...limits }, (_, stdout, stderr) => {
      signal.removeEventListener("abort", stop);
      const log = child.killed ? `${stderr}\nIt was stopped, at the latest after ${TIMEOUT_MINUTES} minutes.` : stderr;
      resolve({ summary: readSummary(stdout, child.exitCode), log, seconds: (performance.now() - started) / 1000 });
    });
    signal.addEventListener("abort", stop);
  });
}

/** An answer counts only with the exit code that goes with it. */
function readSummary(stdout: string, exitCode: number | null): Replay["summary"] {
  try {
    const summary = summarySchema.parse(JSON.parse(stdout));
    return exitCode === EXIT_CODES[summary.status] ? summary : null;
  } catch {
    return null;
  }
}
