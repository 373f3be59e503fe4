import type { Config } from "../../config/schema.ts";
import { unplannedRisks } from "../evidence.ts";
import type { Batch, Job, State, Work } from "../state.ts";
import { limitsOf, runningJobs, workName } from "../view.ts";
import { isFree } from "./chain.ts";
import { mostReviewers } from "./reviewers.ts";

// A run also has room for the jobs that will follow its first ones if all goes well, which saves a control job and a
// wait each time. They are only expected: the rules decide, as ever, once the jobs before them have ended.

/** In the audit log, before the ids. It is all that tells of a job that began and ended between two turns. */
export const WENT_ON = "went on to ";

const VERIFY: Work = { kind: "verify", phase: "head" };

/** What would start after `works` and their `chain`, step by step. */
export function expectedAfter(
  state: State,
  config: Config,
  works: readonly Work[],
  chain: readonly string[],
): Work[][] {
  // Outside a sandbox, one job could write another's result. A doubt about a risk needs a look at the branch first.
  const isSafe = config.sandbox !== "none" && unplannedRisks(state).length === 0;
  if (!state.runners?.lookAhead || state.mispredicted || !isSafe || runningJobs(state).length > 0) return [];
  if (state.variants?.start === null) return [];
  const seats = Array.from({ length: mostReviewers(config) }, (_, seat): Work => ({ kind: "review", seat }));
  const review = state.mode === "build" || state.proving.withReview ? [seats] : [];
  if (works.some((work) => workName(work) === "verify")) return review;
  const started = works.flatMap((work) => (work.kind === "task" ? work.task : []));
  if (started.length === 0) return [];
  const open = state.tasks.filter(({ id, done }) => !done && !started.includes(id) && !chain.includes(id));
  // A merge rests on the repository's CI, which needs the time of the verification to show up.
  if (open.length === 0) return config.auto_merge ? [] : [[VERIFY], ...review];
  // A task that lacks only a developer starts when the first job ends, which is before the run could go on.
  const undone = state.tasks.filter(({ done }) => !done);
  if (started.length > 1 && open.some((task) => isFree(task, undone))) return [];
  const free = open.filter((task) => isFree(task, open)).slice(0, limitsOf(state, config).developers);
  return [free.map(({ id }) => ({ kind: "task", task: id }))];
}

/** The expected jobs whose turn has come. */
export function dueIn({ jobs, next = [] }: Batch): Job[] {
  const [first] = next;
  return jobs.length > 0 ? [] : next.filter(({ work }) => work.kind === first?.work.kind);
}

/** The run that expects just these works now. It may have more seats for reviewers than are needed. */
export function batchExpecting({ batches }: State, works: readonly Work[]): Batch | undefined {
  return batches.find((batch) => {
    const due = dueIn(batch).map(({ work }) => workName(work));
    const hasSpare = due.length > works.length && works[0]?.kind !== "review";
    return !hasSpare && works.every((work) => due.includes(workName(work)));
  });
}

/** The ids of the jobs for each runner. Reviewers and auditors mostly wait for their model, so they share one. */
export function runnersFor(jobs: readonly Job[], { sharesRunners }: Batch): string[][] {
  const together = jobs.filter(({ work }) => sharesRunners && "seat" in work);
  const groups = [together, ...jobs.filter((job) => !together.includes(job)).map((job) => [job])];
  return groups.filter(({ length }) => length > 0).map((group) => group.map(({ id }) => id));
}
