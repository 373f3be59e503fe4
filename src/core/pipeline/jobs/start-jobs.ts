import type { Budget } from "../../jobs/order.ts";
import { portion } from "../../money.ts";
import { redKey } from "../evidence.ts";
import type { Job, State, Stop, Work } from "../state.ts";
import { emit, stop, type Turn } from "../turn.ts";
import { currentCommit, freeBudget, isRunning, runningJobs, setbacksOf, workName } from "../view.ts";
import { queue, takePlace } from "./admission.ts";
import { givenUp } from "./setbacks.ts";

export const BASELINE: Work = { kind: "verify", phase: "baseline" };

/** How much of the free budget one batch may use. The rest is held back for review and a repair. */
const BATCH_FRACTION: Record<Work["kind"], number> = { plan: 0.3, task: 0.5, merge: 0.5, review: 0.5, verify: 0 };
/** Work that ran out of its share gets one more try, with nearly all that is left. */
const LAST_FRACTION = 0.9;

/** Starts, as one batch, whichever of `wanted` is not running. Stops the pipeline if any cannot be tried again. */
export function startJobs(turn: Turn, wanted: readonly Work[]): void {
  const { state, config, now } = turn;
  const works = wanted.filter((work) => !isRunning(state, work));
  if (works.length === 0) return;
  const [failure] = works.flatMap((work) => givenUp(turn, work) ?? []);
  if (failure) {
    giveUp(turn, failure);
    return;
  }
  if (!takePlace(turn)) return;
  const free = freeBudget(state, config);
  const paid = works.filter(({ kind }) => kind !== "verify").length;
  if (paid > 0 && (free.usd <= 0 || free.tokens <= 0)) {
    if (runningJobs(state).length === 0) giveUp(turn, { cause: "cost" });
    return;
  }
  const shareOf = (work: Work): Budget => {
    const ranOut = setbacksOf(state, work).some(({ kind }) => kind === "cost");
    return portion(free, (ranOut ? LAST_FRACTION : BATCH_FRACTION[work.kind]) / Math.max(paid, 1));
  };
  const jobs = works.map(
    (work): Job => ({
      id: nextJobId(state, work),
      work,
      commit: workName(work) === "baseline" ? state.base.commit : currentCommit(state),
      ...(workName(work) === "red" && { key: redKey(state) }),
      share: shareOf(work),
      wanted: true,
    }),
  );
  const batch = { id: `${state.id}-${++state.counters.batch}`, at: now, run: null, jobs };
  state.batches.push(batch);
  turn.reasons.push(`started ${jobs.map(({ id }) => id).join(", ")}`);
  emit(turn, { kind: "dispatch", batch: batch.id });
}

/** Running out of the day's budget needs no person: there is more tomorrow. */
export function giveUp(turn: Turn, why: Stop): void {
  if (why.cause !== "cost" || !turn.state.place?.short) {
    stop(turn, why);
    return;
  }
  turn.state.setbacks = [];
  queue(turn, "tomorrow");
}

/** Such as task-T1.2, the second job for that task. */
function nextJobId({ counters: { jobs } }: State, work: Work): string {
  const name = workName(work).slice(0, 32);
  jobs[name] = (jobs[name] ?? 0) + 1;
  return `${name}.${jobs[name]}`;
}
