import { Conversation } from "./conversation.ts";
import { found, HttpError } from "./errors.ts";
import type { Caller, MergeMethod, Pull, Repo } from "./model.ts";
import { moveRefs } from "./refs.ts";
import type { World } from "./world.ts";

const CLOSING_KEYWORD = /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?) #(\d+)/gi;

export interface MergeRequest {
  method?: MergeMethod;
  /** The head that the caller expects. */
  sha?: string;
  message?: string;
}

/** Merges a pull request, and closes the issues that its body says it closes. Returns the base's new tip. */
export function mergePull(world: World, repo: Repo, caller: Caller, issue: Pull, request: MergeRequest = {}): string {
  const { git } = repo;
  const { base, headSha, draft } = issue.pull;
  const { method = "merge", sha = headSha, message = `Merge pull request #${issue.number}` } = request;
  const ref = `refs/heads/${base}`;
  const before = found(git.commitOf(ref));
  const treeWith = (commit: string) => {
    const tree = git.mergedTree(before, commit);
    if (!tree || issue.state !== "open") throw new HttpError(405, "Pull Request is not mergeable");
    return tree;
  };
  if (draft) throw new HttpError(405, "Pull Request is still a draft");
  if (sha !== headSha) throw new HttpError(409, "Head branch was modified. Review and try the merge again.");
  const tree = treeWith(headSha);

  const merger = world.gitIdentity(caller.user);
  let after = before;
  if (method === "rebase") {
    for (const commit of git.range(before, headSha).map((each) => git.readCommit(each))) {
      if (commit.parents.length > 1) throw new HttpError(405, "This branch can't be rebased");
      const copy = { message: commit.message, author: commit.author, committer: merger };
      after = git.writeCommit({ ...copy, tree: treeWith(commit.sha), parents: [after] });
    }
  } else {
    const parents = method === "merge" ? [before, headSha] : [before];
    after = git.writeCommit({ tree, parents, message, author: merger });
  }
  issue.pull.autoMerge = undefined;
  moveRefs(world, repo, caller, [{ ref, before, after }]);
  closeAsMerged(world, repo, caller, issue);
  return after;
}

/** Closing keywords count only on the default branch. */
export function closeAsMerged(world: World, repo: Repo, caller: Caller, issue: Pull): void {
  const conversation = new Conversation(world, repo, caller);
  issue.pull.merged = true;
  conversation.setState(issue, "closed");
  if (issue.pull.base !== repo.defaultBranch) return;
  for (const [, number] of issue.body.matchAll(CLOSING_KEYWORD)) {
    const closed = repo.issues[Number(number) - 1];
    if (closed && !closed.gone) conversation.setState(closed, "closed");
  }
}
