import { combined, portion, total } from "../../money.ts";
import { baselineBasis, basisOf } from "../basis.ts";
import { isRedDeferred, redKey } from "../evidence.ts";
import { onlyProves } from "../proof.ts";
import type { Batch, Job, State, Stop, Work } from "../state.ts";
import { act, held, type Step, stopped, WAIT } from "../step.ts";
import { dropNext, emit, type Turn } from "../turn.ts";
import { currentCommit, hasForked, isRunning, runningJobs, workName } from "../view.ts";
import { deferredStep, deferStep, placeStep } from "./admission.ts";
import { chainAfter } from "./chain.ts";
import { questionOf } from "./digest.ts";
import { nextJobId, useJobId } from "./job-ids.ts";
import { batchExpecting, dueIn, expectedAfter, WENT_ON } from "./next-jobs.ts";
import { orderFor } from "./orders.ts";
import { panelOf } from "./reviewers.ts";
import { givenUp } from "./setbacks.ts";
import { isPaid, shareOf } from "./shares.ts";

export const BASELINE: Work = { kind: "verify", phase: "baseline" };

/** Starts, as one batch, whichever of `wanted` is not running, unless any of it cannot be tried or paid for. */
export function jobsStep(turn: Turn, wanted: readonly Work[]): Step {
  const { state, config } = turn;
  const works = wanted.filter((work) => !isRunning(state, work));
  if (works.length === 0) return WAIT;
  const deferred = deferredStep(turn);
  if (deferred) return deferred;
  const [failure] = works.flatMap((work) => givenUp(turn, work) ?? []);
  if (failure) return giveUpStep(turn, failure);
  const shares = works.filter(isPaid).map((work) => shareOf(state, config, work, works));
  if (shares.some(({ usd, tokens }) => usd <= 0 || tokens <= 0)) {
    return runningJobs(state).length > 0 ? WAIT : giveUpStep(turn, { cause: "cost" });
  }
  const expecting = batchExpecting(state, works);
  if (expecting) return goOnStep(turn, expecting, works);
  // Expected jobs have no money set aside, so nothing else may start while they could.
  const inTheWay = state.batches.find(({ next }) => next);
  if (inTheWay) return dropStep(turn, inTheWay);
  // A proof spends nothing, so it neither waits for a place nor keeps one from others.
  const place = onlyProves(state) && !works.some(isPaid) ? null : placeStep(turn);
  return place ?? act(`started ${idsOf(state, works)}`, () => startBatch(turn, works));
}

export function goOnStep(turn: Turn, batch: Batch, works: readonly Work[]): Step {
  const reason = `${WENT_ON}${idsOf(turn.state, works)}`;
  return { kind: "act", reason, run: () => goOn(turn, batch, works), goesOnTo: works };
}

function idsOf(state: State, works: readonly Work[]): string {
  return works.map((work) => nextJobId(state, work)).join(", ");
}

export function dropStep(turn: Turn, batch: Batch): Step {
  return act(`did not go on to ${batch.next?.map(({ id }) => id).join(", ")}`, () => dropNext(turn, batch));
}

/** Running out of the day's budget needs no person: there is more tomorrow. A phase's epic does the asking for it. */
export function giveUpStep(turn: Turn, why: Stop): Step {
  const { place, phase } = turn.state;
  if (why.cause !== "cost") return stopped(why);
  if (place?.short) return deferStep(turn);
  return phase && !hasForked(turn.state) ? held({ kind: "queued", notBefore: null, forEpic: true }) : stopped(why);
}

function startBatch(turn: Turn, works: readonly Work[]): void {
  const { state, config, now } = turn;
  const jobs = newJobs(turn, works);
  const expected = expectedAfter(state, config, works, jobs[0]?.chain ?? []).flatMap((step) =>
    step.map((work) => ({ step, job: plainJob(turn, work, step) })),
  );
  if (state.proposal && works.some(({ kind }) => kind === "plan")) state.proposal.plannedBlind = !state.baseline;
  const id = `${state.id}-${++state.counters.batch}`;
  const batch: Batch = { id, at: now, run: null, jobs, ...(state.runners?.share && { sharesRunners: true }) };
  state.batches.push(batch);
  const next = expected.map(({ step, job }) => ({ ...job, beyond: shareOf(state, config, job.work, step) }));
  if (next.length > 0) batch.next = next;
  emit(turn, { kind: "dispatch", batch: id });
}

/** The run has these jobs already, and they may even have ended. They get no more than was expected. */
function goOn(turn: Turn, batch: Batch, works: readonly Work[]): void {
  const { state, config } = turn;
  const due = dueIn(batch);
  const most = portion(total(due.map(({ share }) => share)), 1 / works.length);
  const jobs = newJobs(turn, works).map((job) => {
    const share = combined(Math.min, job.share, most);
    return { ...job, share, question: questionOf(orderFor(job, state, config), state) };
  });
  const spare = due.filter(({ id }) => !jobs.some((job) => job.id === id));
  batch.jobs = [...jobs, ...spare.map((job) => ({ ...job, share: total([]), beyond: total([]), wanted: false }))];
  batch.next = batch.next?.filter((job) => !due.includes(job));
  if (!batch.next?.length) delete batch.next;
}

function plainJob({ state, config }: Turn, work: Work, works: readonly Work[]): Job {
  const commit = workName(work) === "baseline" ? state.base.commit : currentCommit(state);
  return { id: nextJobId(state, work), work, commit, share: shareOf(state, config, work, works), wanted: true };
}

function newJobs(turn: Turn, works: readonly Work[]): Job[] {
  const { state, config } = turn;
  const chain = chainAfter(state, works);
  if (works.some(({ kind }) => kind === "review")) state.evidence.panel = panelOf(state, config);
  const jobs = works.map((work) => ({
    ...plainJob(turn, work, works),
    ...(runsRed(state, work) && { key: redKey(state) }),
    ...(workName(work) === "baseline" && { basis: baselineBasis(state, config) }),
    ...(workName(work) === "verify" && { basis: basisOf(state, config) }),
    ...(chain.length > 0 && { chain }),
  }));
  for (const job of jobs) useJobId(state, job);
  return jobs;
}

function runsRed(state: State, work: Work): boolean {
  return workName(work) === "red" || (workName(work) === "verify" && isRedDeferred(state));
}
