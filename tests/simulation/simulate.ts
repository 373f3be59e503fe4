import { DAY_MS } from "../../src/core/roster.ts";
import { brokenInvariants } from "./invariants.ts";
import { close, cooperate, openIssue } from "./people.ts";
import { BOT, MAIN } from "./records.ts";
import { startReplicas } from "./replicas.ts";
import { startRunners } from "./runners.ts";
import { HOUR, MINUTE, SECOND } from "./scheduler.ts";
import { stageShown, untruth } from "./status.ts";
import { type Options, World } from "./world.ts";

const SWEEP_INTERVAL_MS = 5 * MINUTE;
const MAX_SWEEPS = 8;
const MAX_REPLIES = 20;

export interface Outcome {
  violations: string[];
  /** How often each fault struck, and how each pipeline ended. */
  counts: Record<string, number>;
}

export function setUp(world: World): { sweep(): void } {
  const settings = `limits: ${JSON.stringify(world.limits)}`;
  world.log(settings);
  world.github.push(MAIN, { ".github/sdlc.yml": settings }, 0);
  startRunners(world);
  return startReplicas(world);
}

export async function simulateMany(seeds: readonly number[], options: Options = {}): Promise<Outcome> {
  const all: Outcome = { violations: [], counts: {} };
  for (const seed of seeds) {
    const { violations, counts } = await simulate(seed, options);
    all.violations.push(...violations.map((violation) => `seed ${seed}: ${violation}`));
    const verdict = violations.length > 0 ? "seeds failed" : "seeds passed";
    for (const [what, times] of Object.entries({ ...counts, [verdict]: 1 }))
      all.counts[what] = (all.counts[what] ?? 0) + times;
  }
  return all;
}

/** One repository, from its labels through a storm of faults to its ready pull requests. */
export async function simulate(seed: number, options: Options = {}): Promise<Outcome> {
  const world = new World(seed, options);
  const { github, violations, counts } = world;
  world.now += world.pick([12 * HOUR, 12 * HOUR, DAY_MS - 5 * MINUTE]);
  const { sweep } = setUp(world);
  const run = async (): Promise<void> => {
    if (!(await world.runUntilIdle())) violations.push("stuck: control never comes to rest");
  };
  const reply = (): boolean => github.issues.filter((issue) => cooperate(world, issue)).length > 0;
  const finished = (): boolean => github.issues.every((issue) => !issue.open || stageShown(github, issue) === "ready");

  world.stormAfter = world.pick([0, 0, 70, 130]);
  world.calmAfter = world.stormAfter + world.between(100, 300);
  openIssue(world);
  if (world.chance(0.25)) world.after(world.between(0, 40 * SECOND), () => openIssue(world));
  await run();
  for (let turns = 0; counts.requests < world.calmAfter && !finished() && turns < 8; turns++) {
    // A sweep that comes with a reply races the replica that the reply wakes.
    if (!reply() || world.chance(0.3)) world.after(world.between(0, 5 * SECOND), sweep);
    await run();
  }
  if (world.chance(0.15)) {
    // Few storms last until a pipeline ends, so this one gets a last gust.
    [world.stormAfter, world.calmAfter] = [0, counts.requests + 40];
    close(world, world.pick(github.issues));
    await run();
  }

  world.calmAfter = 0;
  world.log("faults have stopped");
  await sweepUntilQuiet(world, sweep, run);
  for (let replies = 0; violations.length === 0; replies++) {
    for (const issue of github.issues) {
      const problem = untruth(github, issue);
      if (problem) violations.push(`stuck: ${problem} (#${issue.number})`);
    }
    const replied = violations.length === 0 && reply();
    if (violations.length > 0 || (!replied && finished())) break;
    if (replies === MAX_REPLIES) violations.push("stuck: doing what the status asks does not lead to ready");
    if (!replied) {
      world.note("waited for the next day");
      world.after(DAY_MS - (world.now % DAY_MS), sweep);
    }
    await run();
    if (github.issues.some((issue) => untruth(github, issue))) await sweepUntilQuiet(world, sweep, run);
  }

  violations.push(...brokenInvariants(world));
  for (const issue of github.issues) world.count(`pipelines ${stageShown(github, issue)}`);
  if (github.comments.some(({ by, body }) => by === BOT && body.startsWith("**The pipeline cannot go on")))
    violations.push("stuck: it took a passing fault for a final one");
  return { violations, counts };
}

/** Until a sweep stores nothing. A job that no runner takes is given up on only after hours, so those are let pass. */
async function sweepUntilQuiet(world: World, sweep: () => void, run: () => Promise<void>): Promise<void> {
  const { github } = world;
  for (let sweeps = 0; sweeps < MAX_SWEEPS; sweeps++) {
    const commits = github.commits.size;
    const unclaimed = (): boolean => github.runs.some(({ jobs }) => jobs.some(({ end }) => !end));
    world.after(sweeps > 0 && unclaimed() ? 6 * HOUR : sweeps === 0 ? 20 * MINUTE : SWEEP_INTERVAL_MS, sweep);
    await run();
    if (github.commits.size === commits && !unclaimed()) return;
  }
}
