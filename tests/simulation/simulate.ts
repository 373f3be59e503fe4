import { configSchema } from "../../src/core/config/schema.ts";
import { DAY_MS } from "../../src/core/roster.ts";
import { currentPull } from "./attempts.ts";
import { auditShown, untruthOfAudit } from "./audits.ts";
import { runBuild } from "./ci.ts";
import { isAwaited } from "./epics.ts";
import { brokenInvariants } from "./invariants.ts";
import { cooperate } from "./maintainer.ts";
import { askForAudit, doAnything, openIssue } from "./people.ts";
import { runQueue } from "./pulls.ts";
import { heads, type Issue, MAIN, MAINTAINER, RELEASE, stageShown, variantOf } from "./records.ts";
import { type Replicas, startReplicas } from "./replicas.ts";
import { startRunners } from "./runners.ts";
import { HOUR, MINUTE, SECOND } from "./scheduler.ts";
import { untruth } from "./status.ts";
import { type Options, World } from "./world.ts";

/** This many seeds in a row go on from the same prologue, which is run once for them all. */
export const SEEDS_TO_A_PROLOGUE = 20;
const SWEEP_INTERVAL_MS = 5 * MINUTE;
const MAX_SWEEPS = 8;
const MAX_REPLIES = 25;
/** The share of stories that go on until the work is done, which costs more than all the rest of one. */
const FINISHED = 0.2;

/** An audit's cost would otherwise be looked up in a module that is loaded on demand, in real time, while ours runs on. */
const PRICES = { [configSchema.parse({}).model]: { input: 3, output: 15 } };

export interface Outcome {
  violations: string[];
  /** How often each thing happened, and how each pipeline ended. */
  counts: Record<string, number>;
}

export function addCounts(total: Outcome["counts"], more: Outcome["counts"]): void {
  for (const [what, times] of Object.entries(more)) total[what] = (total[what] ?? 0) + times;
}

/** Starts the bot and everything around it, on a new repository or on what a prologue left. */
export function setUp(world: World): Replicas {
  const { github, repository } = world;
  if (github.refs.size === 0) {
    world.log(JSON.stringify(repository));
    const made = { at: 0, by: MAINTAINER };
    github.push(heads(MAIN), { ".github/sdlc.yml": JSON.stringify({ ...repository.settings, prices: PRICES }) }, made);
    github.move(heads(RELEASE), { sha: github.tip(heads(MAIN)) ?? "", ...made });
    // More than one job's worth, at times. Their numbers lie between those of other issues and of pull requests.
    const length = world.pick([0, 3, 3, 30]);
    github.idle = Array.from({ length }, (_, at) => ({ number: 70 + at, label: at % 2 ? "bug" : "idea" }));
  }
  startRunners(world);
  for (const pull of github.pulls) runQueue(world, pull);
  finishBuilds(world);
  return startReplicas(world);
}

export async function simulateMany(seeds: readonly number[], options: Options = {}): Promise<Outcome> {
  const all: Outcome = { violations: [], counts: {} };
  let past: { number: number; world: World } | undefined;
  for (const seed of seeds) {
    const number = Math.floor(seed / SEEDS_TO_A_PROLOGUE);
    if (past?.number !== number) {
      past = { number, world: new World(~number, options) };
      await guarded(past.world, prologue);
      addCounts(all.counts, past.world.counts);
    }
    const world = new World(seed, options, past.world);
    world.violations.push(...past.world.violations);
    if (world.violations.length === 0) await guarded(world, story);
    const violations = new Set(world.violations);
    all.violations.push(...Array.from(violations, (violation) => `seed ${seed}: ${violation}`));
    addCounts(all.counts, { ...world.counts, [violations.size > 0 ? "seeds failed" : "seeds passed"]: 1 });
  }
  return all;
}

/** A request that this GitHub cannot answer fails its seed, and not the whole run. */
async function guarded(world: World, play: (world: World) => Promise<void>): Promise<void> {
  await play(world).catch((error: Error) => world.violations.push(`simulation: ${error.stack}`));
}

/** Takes a new repository to some moment in its pipelines' lives, so that short stories reach every part of them. */
async function prologue(world: World): Promise<void> {
  world.now += world.pick([12 * HOUR, 12 * HOUR, DAY_MS - 10 * MINUTE]);
  const replicas = setUp(world);
  if (world.chance(0.06)) return;
  world.quietAfter = world.between(20, 450);
  world.calmAfter = world.chance(0.2) ? world.quietAfter : 0;
  openIssue(world);
  if (world.chance(0.15)) world.after(world.between(0, 3 * MINUTE), () => openIssue(world));
  const late = (): boolean => world.github.pulls.some(({ draft }) => !draft) && world.chance(0.3);
  await live(world, replicas, 0.85, () => replicas.idle() && (!world.lively || late()));
  // An epic has several pipelines to get through.
  if (!world.github.issues.some(({ parent }) => parent)) return;
  world.quietAfter = world.counts.requests + world.between(0, 500);
  await live(world, replicas, 0.9, () => replicas.idle() && !world.lively);
}

/** A stretch in which anything happens, in a storm or not. Then the truth must be told, and the work finished. */
async function story(world: World): Promise<void> {
  const { github, violations } = world;
  const replicas = setUp(world);
  world.log("the prologue is over");
  world.quietAfter = world.between(15, world.chance(0.1) ? 200 : 60);
  world.calmAfter = world.chance(0.7) ? world.quietAfter : 0;
  for (const pipeline of world.undelivered.splice(0)) world.on.event(pipeline);
  if (github.issues.length === 0) openIssue(world);
  world.after(world.between(0, 30 * SECOND), () => doAnything(world));
  await live(world, replicas, 0.5);

  [world.calmAfter, world.quietAfter] = [0, 0];
  world.log("all is calm");
  if (github.builds.some(({ end }) => !end)) await sweepUntilQuiet(world, replicas);
  finishBuilds(world);
  await run(world);
  await sweepUntilQuiet(world, replicas);
  violations.push(...untruths(world));
  if (world.chance(FINISHED)) await finishWork(world, replicas);
  violations.push(...brokenInvariants(world));
  for (const issue of github.issues) {
    world.count(`pipelines ${outcomeOf(world, issue) ?? "unfinished"}`);
    if (auditShown(github, issue).stage === "audited") world.count("audits reported");
    if (issue.parent && github.pullOf(issue.number)?.merged) world.count("phases merged");
    if (variantOf(github.pullOf(issue.number)?.branch ?? "")) world.count("variants picked");
  }
}

/** Whenever things come to rest, someone does what the bot asks, or anything else. */
async function live(world: World, { sweep }: Replicas, helpful: number, enough?: () => boolean): Promise<void> {
  await run(world, enough);
  for (let turns = 0; world.lively && turns < 12 && !enough?.(); turns++) {
    world.now += SECOND;
    const curious = world.chance(0.3);
    const helped = world.chance(helpful) && world.github.issues.some((issue) => cooperate(world, issue, { curious }));
    if (helped) world.lastActAt = world.now;
    else doAnything(world);
    if (world.strikes("maintainer wants an audit"))
      world.after(world.between(SECOND, MINUTE), () => askForAudit(world));
    // A sweep that comes with a reply races the replica that the reply wakes.
    if (world.chance(helped ? 0.15 : 0.4)) world.after(world.between(0, 5 * SECOND), sweep);
    await run(world, enough);
  }
}

/**
 * A maintainer who does only what the bot asks must get every open issue to a ready or merged pull request,
 * every epic to its end, and every audit to its report.
 */
async function finishWork(world: World, replicas: Replicas): Promise<void> {
  const { github, violations } = world;

  for (let replies = 0; violations.length === 0; replies++) {
    world.now += SECOND;
    const manner = { curious: replies < 2 && world.chance(0.4), undisturbed: true };
    // A reply to an epic changes what its phases ask for, so those wait for the next round.
    const helped = new Set<number | undefined>();
    for (const issue of github.issues)
      if (!helped.has(issue.parent) && cooperate(world, issue, manner)) helped.add(issue.number);
    const replied = helped.size > 0;
    if (!replied && github.issues.every((issue) => outcomeOf(world, issue) && !isAuditing(world, issue))) return;
    if (replies === MAX_REPLIES) violations.push("stuck: doing what the status asks does not lead to ready");
    if (!replied) {
      world.note("waited for the next day");
      world.after(DAY_MS - (world.now % DAY_MS), replicas.sweep);
    }
    await run(world);
    if (untruths(world).length > 0) await sweepUntilQuiet(world, replicas);
    violations.push(...untruths(world));
  }
}

export function untruths(world: World): string[] {
  return world.github.issues.flatMap((issue) => {
    const problem = untruth(world, issue) ?? untruthOfAudit(world.github, issue);
    return problem ? `stuck: ${problem} (#${issue.number})` : [];
  });
}

/** Null while there is work to do. */
function outcomeOf({ github }: World, issue: Issue): string | null {
  if (currentPull(github, issue)?.state === "MERGED") return "merged";
  if (issue.gone || !issue.open) return issue.gone ? "transferred" : "closed";
  if (isAwaited(github, issue)) return null;
  if (issue.parent && stageShown(issue) === "none") return "never started";
  return stageShown(issue) === "ready" ? "ready" : null;
}

function isAuditing({ github }: World, issue: Issue): boolean {
  return issue.open && !issue.gone && !["none", "audited", "ended"].includes(auditShown(github, issue).stage);
}

function finishBuilds(world: World): void {
  for (const build of world.github.builds) if (!build.end) runBuild(world, build);
}

async function run(world: World, enough?: () => boolean): Promise<void> {
  if (!(await world.runUntilIdle(enough))) world.violations.push("stuck: control never comes to rest");
}

/** Until a sweep changes nothing. A job that no runner takes is given up on only after hours, so those are let pass. */
async function sweepUntilQuiet(world: World, { sweep }: Replicas): Promise<void> {
  const { github } = world;
  const unclaimed = (): boolean => github.runs.some(({ jobs }) => jobs.some(({ end }) => !end));
  for (let sweeps = 0; sweeps < MAX_SWEEPS && world.violations.length === 0; sweeps++) {
    const before = github.lastId;
    world.after(sweeps > 0 && unclaimed() ? 6 * HOUR : sweeps === 0 ? 20 * MINUTE : SWEEP_INTERVAL_MS, sweep);
    await run(world);
    if (github.lastId === before && !unclaimed()) return;
  }
}
