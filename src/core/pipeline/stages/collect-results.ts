import type { JobResult } from "../../jobs/result.ts";
import { addUsage } from "../../money.ts";
import type { JobEnd } from "../facts.ts";
import { useJobId } from "../jobs/job-ids.ts";
import { noteOutcome, type Problem, recordSetback } from "../jobs/setbacks.ts";
import type { Batch, Job } from "../state.ts";
import { holdName, rowOf } from "../table.ts";
import { dropNext, emit, judgeAgain, type Turn, withdraw, withdrawUnfinished } from "../turn.ts";
import { takeVerdicts } from "./audit.ts";
import { landMerge } from "./land-merge.ts";
import { landTasks } from "./land-task.ts";
import { acceptProposal } from "./propose.ts";
import { takeRuns } from "./take-runs.ts";

/** Far beyond any job's own time limit; reached only when no runner ever takes the job. */
const MAX_BATCH_AGE_MS = 6 * 60 * 60 * 1000;

/** Charges every job that has ended, and takes what is acceptable of its result. */
export function collectJobs(turn: Turn): void {
  const { state } = turn;
  const { job_ended } = rowOf(state);
  if (holdName(state) === "cancelled") withdrawUnfinished(turn);
  else if (job_ended === "charge") withdraw(turn, () => true);
  for (const batch of state.batches) {
    const overdue = turn.now - batch.at > MAX_BATCH_AGE_MS;
    // A pause may have left expected jobs to finish.
    const isOver = overdue || (job_ended === "charge" && holdName(state) !== "cancelled");
    if (isOver && batch.jobs.length === 0) dropNext(turn, batch);
    const jobs = batch.jobs.filter(({ wanted }) => job_ended !== "keep" || !wanted);
    if (overdue && batch.run && jobs.some((job) => !turn.facts.ended.has(job.id))) {
      emit(turn, { kind: "cancel", run: batch.run });
      // They wait for a job that never ended, so they have spent nothing.
      delete batch.next;
    }
    for (const job of jobs) {
      const end = turn.facts.ended.get(job.id) ?? (overdue ? OVERDUE : null);
      if (end) collect(turn, batch, job, end);
    }
  }
  state.batches = state.batches.filter((batch) => batch.jobs.length > 0 || batch.next);
}

const OVERDUE: JobEnd = {
  kind: "lost",
  mayHaveSpent: true,
  message: "The job did not end within six hours. Check that a runner is available for the workflow.",
};

function collect(turn: Turn, batch: Batch, job: Job, end: JobEnd): void {
  const { state } = turn;
  batch.jobs = batch.jobs.filter((other) => other !== job);
  turn.reasons.push(`${job.id} ended`);
  if (end.kind === "result" || end.mayHaveSpent) useJobId(state, job);
  if (end.kind === "lost") {
    const paid = end.mayHaveSpent && job.work.kind !== "verify";
    if (paid) state.ledger.lost.push({ job: job.id, ...job.share });
    // One that was to start early, and did not, is simply ordered in the usual way.
    if (job.wanted && (end.mayHaveSpent || !job.question))
      recordSetback(turn, job.work, { kind: "crash", message: end.message, paid: end.mayHaveSpent });
    return;
  }
  if (job.work.kind !== "verify") for (const usage of end.result.usage) addUsage(state.ledger, usage);
  const { output, failure, runners, foresaw } = end.result;
  if (!job.wanted) {
    // Verdicts change nothing, so a halt keeps those that are paid for.
    if (job.work.kind === "audit" && output?.kind === "audit")
      takeVerdicts(state, job.work.issues, output.verdicts, null);
    return;
  }
  if (runners) state.runners = runners;
  else delete state.runners;
  if (foresaw !== undefined && foresaw !== job.question) {
    state.mispredicted = true;
    turn.reasons.push(`${job.id} answered another order`);
    return;
  }
  if (job.work.kind === "task" && output?.kind === "task") landTasks(turn, job, job.work.task, output, failure);
  else noteOutcome(turn, job.work, accept(turn, batch, job, end.result));
}

/** Null when the job's work is finished. */
function accept(turn: Turn, batch: Batch, job: Job, { output, failure }: JobResult): Problem | null {
  const { work } = job;
  const { state } = turn;
  if (work.kind === "plan" && output?.kind === "plan") return acceptProposal(turn, output, failure);
  if (work.kind === "merge" && output?.kind === "task") return landMerge(turn, job, work.onto, output, failure);
  // Merging again would give the same tree.
  if (work.kind === "merge" && failure?.kind === "model" && !output) return { ...failure, final: true };
  if (work.kind === "audit" && output?.kind === "audit")
    return takeVerdicts(state, work.issues, output.verdicts, failure);
  if (failure) return failure;
  if (work.kind === "verify" && output?.kind === "verify") {
    const { kind: _, ...verified } = output;
    return takeRuns(turn, job, work.phase, verified);
  }
  if (work.kind === "review" && output?.kind === "review") {
    const { review } = output;
    const kept = review.browser?.screenshots ? { kept: { job: job.id, runUrl: batch.run?.url ?? null } } : {};
    state.evidence.reviews.push({ seat: work.seat, review, ...kept });
    // A review that comes after the verdict changes it, and has annotations of its own to post.
    state.evidence.published = false;
    judgeAgain(state);
    return null;
  }
  return { kind: "crash", message: `The job's result holds no ${work.kind}.` };
}
