import { canSee } from "../auth.ts";
import { Conversation } from "../conversation.ts";
import { HttpError } from "../errors.ts";
import { ZERO_OID } from "../git.ts";
import { isOid } from "../git-files.ts";
import { type Caller, isPull, type Json, type MergeMethod, type Pull, type Repo } from "../model.ts";
import { nodeId } from "../payloads.ts";
import { moveRefs } from "../refs.ts";
import type { World } from "../world.ts";
import { demandAll, QueryError, resolved } from "./errors.ts";
import { Nodes } from "./nodes.ts";

interface RefUpdate {
  name: string;
  afterOid: string;
  beforeOid?: string | null;
  force?: boolean;
}

interface AutoMerge {
  pullRequestId: string;
  mergeMethod: string;
  expectedHeadOid?: string | null;
}

type Input<Fields> = { input: Fields & { clientMutationId?: string } };

/** The top-level fields of Query and Mutation. */
export function rootFields(world: World, caller: Caller): Json {
  const visible = world.repos.filter((repo) => canSee(caller, repo));
  const findPull = (id: string) => {
    const pulls = visible.flatMap((repo) => repo.issues.filter(isPull).map((issue) => ({ repo, issue })));
    return resolved(
      pulls.find(({ issue }) => nodeId("PR", issue.id) === id),
      `a node with the global id of '${id}'`,
    );
  };
  const findComment = (id: string) => {
    const comments = visible.flatMap((repo) =>
      repo.issues.flatMap((issue) => issue.comments.map((comment) => ({ repo, issue, comment }))),
    );
    return resolved(
      comments.find(({ comment }) => nodeId("IC", comment.id) === id),
      `a node with the global id of '${id}'`,
    );
  };

  const setDraft = (draft: boolean) => {
    return ({ input: { pullRequestId, clientMutationId } }: Input<{ pullRequestId: string }>) => {
      const { repo, issue } = findPull(pullRequestId);
      demandAll(caller, repo, "pull_requests:write", "contents:write");
      new Conversation(world, repo, caller).setDraft(issue, draft);
      return { clientMutationId, pullRequest: new Nodes(world, repo, caller).issueOrPull(issue) };
    };
  };

  return {
    viewer: { login: caller.user.login, databaseId: caller.user.id },
    repository: ({ owner, name }: { owner: string; name: string }) => {
      const match = visible.find((repo) => repo === world.findRepo(owner, name));
      return new Nodes(world, resolved(match, `a Repository with the name '${owner}/${name}'`), caller).repository();
    },
    markPullRequestReadyForReview: setDraft(false),
    convertPullRequestToDraft: setDraft(true),
    minimizeComment: ({ input }: Input<{ subjectId: string; classifier: string }>) => {
      const { repo, issue, comment } = findComment(input.subjectId);
      demandAll(caller, repo, issue.pull ? "pull_requests:write" : "issues:write");
      comment.minimized = input.classifier;
      const minimizedComment = new Nodes(world, repo, caller).comment(issue, comment);
      return { clientMutationId: input.clientMutationId, minimizedComment };
    },
    enablePullRequestAutoMerge: ({ input }: Input<AutoMerge>) => {
      const { repo, issue } = findPull(input.pullRequestId);
      demandAll(caller, repo, "pull_requests:write", "contents:write");
      const refusal = autoMergeRefusal(repo, issue, input);
      if (refusal) throw new QueryError("UNPROCESSABLE", refusal);
      issue.pull.autoMerge = { method: input.mergeMethod.toLowerCase() as MergeMethod, by: caller.user };
      return {
        clientMutationId: input.clientMutationId,
        pullRequest: new Nodes(world, repo, caller).issueOrPull(issue),
      };
    },
    updateRefs: ({ input }: Input<{ repositoryId: string; refUpdates: RefUpdate[] }>) => {
      const match = visible.find(({ id }) => nodeId("R", id) === input.repositoryId);
      const repo = resolved(match, `a node with the global id of '${input.repositoryId}'`);
      demandAll(caller, repo, "contents:write");
      updateRefs(world, repo, caller, input.refUpdates);
      return { clientMutationId: input.clientMutationId };
    },
  };
}

function autoMergeRefusal(repo: Repo, { state, pull }: Pull, { expectedHeadOid }: AutoMerge): string | undefined {
  if (!repo.allowAutoMerge) return "Auto merge is not allowed for this repository";
  if (state !== "open") return "Pull request is closed";
  if (pull.draft) return "Pull request is a draft";
  if ((expectedHeadOid ?? pull.headSha) !== pull.headSha) return "Head branch was modified";
  // Auto-merge is only for waiting: what can be merged now has to be merged directly.
  return repo.mergeBlocked ? undefined : "Pull request is in clean status";
}

function updateRefs(world: World, repo: Repo, caller: Caller, updates: RefUpdate[]): void {
  // The loser of a race is told nothing that sets it apart from an outage.
  const failure = new QueryError(undefined, "Something went wrong while executing your query.");
  const tips = repo.git.refs();
  const moves = updates.map(({ name: ref, beforeOid, afterOid: after, force }) => {
    const before = beforeOid ?? tips.get(ref) ?? ZERO_OID;
    if (![before, after].every(isOid)) throw new Error(`${ref} has a malformed oid`);
    if (!force && ![before, after].includes(ZERO_OID) && !repo.git.isAncestor(before, after)) throw failure;
    return { ref, before, after };
  });
  try {
    moveRefs(world, repo, caller, moves);
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    throw error.status === 403 ? new QueryError("FORBIDDEN", error.message) : failure;
  }
}
