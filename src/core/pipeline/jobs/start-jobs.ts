import type { Budget } from "../../jobs/order.ts";
import { portion } from "../../money.ts";
import { baselineBasis, basisOf } from "../basis.ts";
import { isRedDeferred, redKey } from "../evidence.ts";
import { onlyProves } from "../proof.ts";
import type { Job, State, Stop, Work } from "../state.ts";
import { act, type Step, stopped, WAIT } from "../step.ts";
import { isOptional } from "../survivors.ts";
import { emit, type Turn } from "../turn.ts";
import { currentCommit, freeBudget, isRunning, runningJobs, setbacksOf, workName } from "../view.ts";
import { deferredStep, deferStep, placeStep } from "./admission.ts";
import { chainAfter } from "./chain.ts";
import { givenUp } from "./setbacks.ts";

export const BASELINE: Work = { kind: "verify", phase: "baseline" };

/** How much of the free budget one batch may use. The rest is held back for review and a repair. */
const BATCH_FRACTION: Record<Work["kind"], number> = { plan: 0.3, task: 0.5, merge: 0.5, review: 0.5, verify: 0 };
/** Work that ran out of its share gets one more try, with nearly all that is left. */
const LAST_FRACTION = 0.9;
/** Work that the pipeline can do without must leave the reviewers enough, even if its whole share is lost. */
const OPTIONAL_FRACTION = 0.25;

/** Starts, as one batch, whichever of `wanted` is not running, unless any of it cannot be tried or paid for. */
export function jobsStep(turn: Turn, wanted: readonly Work[]): Step {
  const { state, config } = turn;
  const works = wanted.filter((work) => !isRunning(state, work));
  if (works.length === 0) return WAIT;
  const deferred = deferredStep(turn);
  if (deferred) return deferred;
  const [failure] = works.flatMap((work) => givenUp(turn, work) ?? []);
  if (failure) return giveUpStep(turn, failure);
  const free = freeBudget(state, config);
  if (works.some(isPaid) && (free.usd <= 0 || free.tokens <= 0)) {
    return runningJobs(state).length > 0 ? WAIT : giveUpStep(turn, { cause: "cost" });
  }
  const ids = works.map((work) => nextJobId(state, work));
  // A proof spends nothing, so it neither waits for a place nor keeps one from others.
  const place = onlyProves(state) && !works.some(isPaid) ? null : placeStep(turn);
  return place ?? act(`started ${ids.join(", ")}`, () => startBatch(turn, works));
}

/** Running out of the day's budget needs no person: there is more tomorrow. */
export function giveUpStep(turn: Turn, why: Stop): Step {
  return why.cause === "cost" && turn.state.place?.short ? deferStep(turn) : stopped(why);
}

function isPaid({ kind }: Work): boolean {
  return kind !== "verify";
}

function startBatch(turn: Turn, works: readonly Work[]): void {
  const { state, config, now } = turn;
  const free = freeBudget(state, config);
  const shareOf = (work: Work): Budget => {
    const ranOut = setbacksOf(state, work).some(({ kind }) => kind === "cost");
    const optional = work.kind === "task" && isOptional(state.tasks.find(({ id }) => id === work.task)?.repair);
    const fraction = optional ? OPTIONAL_FRACTION : ranOut ? LAST_FRACTION : BATCH_FRACTION[work.kind];
    return portion(free, fraction / (works.filter(isPaid).length || 1));
  };
  const chain = chainAfter(state, works);
  const jobs = works.map((work): Job => {
    const id = nextJobId(state, work);
    state.counters.jobs[jobName(work)] = timesStarted(state, work) + 1;
    return {
      id,
      work,
      commit: workName(work) === "baseline" ? state.base.commit : currentCommit(state),
      ...(runsRed(state, work) && { key: redKey(state) }),
      ...(workName(work) === "baseline" && { basis: baselineBasis(state, config) }),
      ...(workName(work) === "verify" && { basis: basisOf(state, config) }),
      ...(chain.length > 0 && { chain }),
      share: shareOf(work),
      wanted: true,
    };
  });
  if (state.proposal && works.some(({ kind }) => kind === "plan")) state.proposal.plannedBlind = !state.baseline;
  const batch = { id: `${state.id}-${++state.counters.batch}`, at: now, run: null, jobs };
  state.batches.push(batch);
  emit(turn, { kind: "dispatch", batch: batch.id });
}

function runsRed(state: State, work: Work): boolean {
  return workName(work) === "red" || (workName(work) === "verify" && isRedDeferred(state));
}

function jobName(work: Work): string {
  return workName(work).slice(0, 32);
}

function timesStarted({ counters }: State, work: Work): number {
  return counters.jobs[jobName(work)] ?? 0;
}

/** Such as task-T1.2, the second job for that task. */
function nextJobId(state: State, work: Work): string {
  return `${jobName(work)}.${timesStarted(state, work) + 1}`;
}
