import type { Failure, Output } from "../../jobs/result.ts";
import { isRepositoryPath } from "../../paths.ts";
import type { Problem } from "../jobs/setbacks.ts";
import type { Job } from "../state.ts";
import { moveHead, requestCommit, type Turn } from "../turn.ts";
import { currentCommit } from "../view.ts";

/** `changes` turn the new base into the merged tree. Control checks that they are the branch's own files. */
export function landMerge(
  turn: Turn,
  job: Job,
  onto: string,
  { changes, report }: Extract<Output, { kind: "task" }>,
  failure: Failure | null,
): Problem | null {
  const { state } = turn;
  if (job.commit !== currentCommit(state))
    return { kind: "crash", paid: false, message: "The branch moved during the merge." };
  if (!report) return failure ?? { kind: "crash", message: "The job's result holds no report." };
  if (report.status === "blocked" || report.status === "needs_context") {
    return { kind: "model", final: true, message: report.summary };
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
