import type { Failure, Output } from "../../jobs/result.ts";
import { isRepositoryPath } from "../../paths.ts";
import type { Job } from "../state.ts";
import { moveHead, requestCommit, stop, type Turn } from "../turn.ts";
import { currentCommit } from "../view.ts";

/** `changes` turn the new base into the merged tree. Control checks that they are the branch's own files. */
export function landMerge(
  turn: Turn,
  job: Job,
  onto: string,
  { changes, report }: Extract<Output, { kind: "task" }>,
  failure: Failure | null,
): (Failure & { paid?: boolean }) | null {
  const { state } = turn;
  if (job.commit !== currentCommit(state))
    return { kind: "crash", paid: false, message: "The branch moved during the merge." };
  if (!report) return failure ?? { kind: "crash", message: "The job's result holds no report." };
  if (report.status === "blocked" || report.status === "needs_context") {
    stop(turn, { cause: "merge", message: report.summary });
    return null;
  }
  if (!changes.every(({ path }) => isRepositoryPath(path)))
    return { kind: "crash", message: "The result names a path outside the repository." };
  const merge = { onto, from: state.base.commit };
  const title = `Merge ${state.base.branch} into ${state.branch}`;
  const sha = requestCommit(turn, { key: job.id, changes, merge, title, body: report.summary });
  moveHead(turn, { sha, task: null, files: null });
  state.base.commit = onto;
  turn.reasons.push(`merged ${state.base.branch}`);
  return null;
}

/** GitHub refuses a merge commit that carries workflow changes, and no retry can help. True if that is what happened. */
export function abandonMerge(turn: Turn, refusal: string): boolean {
  const merging = turn.state.batches
    .flatMap(({ jobs }) => jobs)
    .filter(({ id, work }) => work.kind === "merge" && turn.facts.commits.has(id));
  for (const job of merging) job.wanted = false;
  if (merging.length > 0) stop(turn, { cause: "merge", message: refusal });
  return merging.length > 0;
}
