import { canSee } from "../auth.ts";
import { Conversation } from "../conversation.ts";
import { HttpError } from "../errors.ts";
import { ZERO_OID } from "../git.ts";
import { isOid } from "../git-files.ts";
import type { Caller, Json, Repo } from "../model.ts";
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

type Input<Fields> = { input: Fields & { clientMutationId?: string } };

/** The top-level fields of Query and Mutation. */
export function rootFields(world: World, caller: Caller): Json {
  const visible = world.repos.filter((repo) => canSee(caller, repo));

  const setDraft = (draft: boolean) => {
    return ({ input: { pullRequestId, clientMutationId } }: Input<{ pullRequestId: string }>) => {
      const candidates = visible.flatMap((repo) => repo.issues.map((issue) => ({ repo, issue })));
      const match = candidates.find(({ issue }) => issue.pull && nodeId("PR", issue.id) === pullRequestId);
      const { repo, issue } = resolved(match, `a node with the global id of '${pullRequestId}'`);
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
    updateRefs: ({ input }: Input<{ repositoryId: string; refUpdates: RefUpdate[] }>) => {
      const match = visible.find(({ id }) => nodeId("R", id) === input.repositoryId);
      const repo = resolved(match, `a node with the global id of '${input.repositoryId}'`);
      demandAll(caller, repo, "contents:write");
      updateRefs(world, repo, caller, input.refUpdates);
      return { clientMutationId: input.clientMutationId };
    },
  };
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
