import type { Config } from "../config/schema.ts";
import type { Halt } from "../epic.ts";
import type { Budget } from "../jobs/order.ts";
import { combined, portion, remainder, spent, total } from "../money.ts";
import type { Scope } from "../ownership.ts";
import { REPAIR_TASK } from "../plan.ts";
import type { Batch, ChangeRequest, Job, Round, Setback, State, TaskState, Work } from "./state.ts";

// Values derived from the state, so that none is stored twice.

/** Null until the work branch exists. */
export function branchHead(state: Pick<State, "commits">): string | null {
  return state.commits.at(-1)?.sha ?? null;
}

/** Its own halt or its epic's, whichever is stronger. */
export function haltOf({ halted, phase }: State): Halt {
  return phase?.halted === "cancelled" ? "cancelled" : (halted ?? phase?.halted ?? null);
}

/** Variants were asked for, and none has been picked. */
export function isComparing({ variants }: State): boolean {
  return variants?.picked === null;
}

/** The tests are written, and the variants are being built or wait for the pick. */
export function hasForked(state: State): boolean {
  return isComparing(state) && Boolean(state.variants?.start);
}

/** A variant's own, without the tests that all start from. */
export function commitsSinceFork({ commits }: Pick<State, "commits">, variants: State["variants"]): State["commits"] {
  return commits.slice(variants?.start?.commits.length);
}

export function currentCommit(state: State): string {
  return branchHead(state) ?? state.base.commit;
}

/** The last round, if it was about the head. */
export function currentRound(state: State): Round | null {
  const last = state.rounds.at(-1);
  return last?.commit === currentCommit(state) ? last : null;
}

/** The round that the rules act on. Null while the evidence has yet to be judged. */
export function verdictOf(state: State): Round | null {
  return state.evidence.judged === "yes" ? currentRound(state) : null;
}

/** The rounds that people see and limits count: each as it was last judged. */
export function countedRounds({ rounds }: Pick<State, "rounds">): Round[] {
  return rounds.filter((_, index) => !rounds[index + 1]?.rejudged);
}

export function roundCount(state: State): number {
  return countedRounds(state).length;
}

export function workName(work: Work): string {
  if (work.kind === "task") return `task-${work.task}`;
  if (work.kind === "verify" && work.phase !== "head") return work.phase;
  return "seat" in work ? `${work.kind}-${work.seat + 1}` : work.kind;
}

export function runningJobs(state: State): Job[] {
  return state.batches.flatMap((batch) => batch.jobs);
}

/** With those that its run is expected to go on to. */
export function allJobsIn({ jobs, next = [] }: Batch): Job[] {
  return [...jobs, ...next];
}

export function hasOwnJob(state: State, work: Work): boolean {
  return runningJobs(state).some((job) => workName(job.work) === workName(work));
}

/** Also true of a task that a running job may go on to. */
export function isRunning(state: State, work: Work): boolean {
  const isChained = work.kind === "task" && runningJobs(state).some(({ chain }) => chain?.includes(work.task));
  return isChained || hasOwnJob(state, work);
}

/** How the message of a setback begins when set-up was its cause. */
export const SETUP_FAILED = "Set-up failed.";

export function setbacksOf(state: State, work: Work): Setback[] {
  return state.setbacks.filter((setback) => setback.work === workName(work));
}

export function hasCommitted(state: State, task: string): boolean {
  return state.commits.some((commit) => commit.task === task);
}

/** Maintainers' requests that still block the gate. */
export function openRequests({ requests, accepted, dismissed }: State): ChangeRequest[] {
  const waived = [...accepted.map(({ key }) => key), ...dismissed.map(({ id }) => id)];
  return requests.filter(({ id, status }) => status !== "changed" && !waived.includes(id));
}

/** Each attempt has the whole cost limit, on top of what those before it spent. A phase has what its epic grants. */
export function limitsOf({ earlier, raised, phase }: State, { limits }: Config): Config["limits"] {
  const { usd, tokens } = total(earlier.map((attempt) => attempt.spent));
  const granted = phase && { cost_usd: phase.grant.budget.usd, unpriced_tokens: phase.grant.budget.tokens };
  const money = { cost_usd: limits.cost_usd + usd, unpriced_tokens: limits.unpriced_tokens + tokens };
  return { ...limits, ...money, ...raised, ...granted };
}

export function spentOnAttempt({ ledger, earlier }: State): Budget {
  return remainder(
    spent(ledger),
    earlier.map((attempt) => attempt.spent),
  );
}

/** With what an epic's phases have spent. */
export function spentInAll({ ledger, epic }: State): Budget {
  return total([spent(ledger), ...(epic?.phases ?? []).flatMap(({ report }) => report?.spent ?? [])]);
}

/** The part of the limit for the work in hand. What is left is divided among the variants to come, with a part for after the pick. */
export function allowanceOf(state: State, config: Config): { from: Budget; size: Budget } {
  const { cost_usd, unpriced_tokens } = limitsOf(state, config);
  const limit = { usd: cost_usd, tokens: unpriced_tokens };
  const { variants } = state;
  if (!variants || !hasForked(state)) return { from: total([]), size: limit };
  const parts = variants.directions.length - variants.built.length + 1;
  return { from: variants.spentBefore, size: portion(remainder(limit, [variants.spentBefore]), 1 / parts) };
}

/** What is neither spent nor promised to a running job. */
export function freeBudget(state: State, config: Config): Budget {
  const { from, size } = allowanceOf(state, config);
  const promised = state.batches.flatMap(({ jobs }) => {
    const hasFirstJobs = jobs.some(({ beyond }) => !beyond);
    return jobs.map(({ share, beyond }) => (hasFirstJobs && beyond) || share);
  });
  const today = state.place ? state.place.spentBefore + state.place.allowanceUsd : Infinity;
  const ceiling = combined(Math.min, total([from, size]), { usd: today, tokens: Infinity });
  return remainder(ceiling, [spent(state.ledger), ...promised]);
}

export function ownersOf(state: State): Scope["owners"] {
  return state.tasks.map(({ id, role, files, extraFiles }) => ({
    id,
    role,
    files: [...files, ...extraFiles.map(({ path }) => path)],
  }));
}

export function scopeOf(state: State, task: TaskState, config: Config): Scope {
  return {
    task: task.id,
    repair: task.id === REPAIR_TASK,
    owners: ownersOf(state),
    protectedPaths: config.protected_paths,
  };
}

export type Stage =
  | "planning"
  | "testing"
  | "building"
  | "verifying"
  | "reviewing"
  | "auditing"
  | "queued"
  | "phases"
  | "waiting"
  | "stopped"
  | "ready"
  | "reviewed"
  | "audited"
  | "ended";

export function stageOf(state: State): Stage {
  if (state.hold) return state.hold.kind;
  if (state.mode === "audit") return "auditing";
  if (state.proposal) return "planning";
  const running = runningJobs(state).map(({ work }) => workName(work));
  if (running.includes("baseline") || running.includes("red")) return "testing";
  if (running.includes("merge")) return "building";
  const open = state.tasks.filter((task) => !task.done);
  if (open.length > 0) return open.some(({ role }) => role === "tester") ? "testing" : "building";
  return state.evidence.verified ? "reviewing" : "verifying";
}
