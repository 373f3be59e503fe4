import { canSee } from "../auth.ts";
import { Conversation, presentIssues } from "../conversation.ts";
import { HttpError } from "../errors.ts";
import { ZERO_OID } from "../git.ts";
import { isOid } from "../git-files.ts";
import { dequeue, enqueue, queueEntryOf, queueRefusal } from "../merge-queue.ts";
import { unmetRule, usesMergeQueue } from "../mergeability.ts";
import { type Caller, isPull, type Json, type MergeMethod, type Pull, type Repo } from "../model.ts";
import { labelId, nodeId } from "../payloads.ts";
import { moveRefs } from "../refs.ts";
import type { Site } from "../site.ts";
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
export function rootFields(world: Site, caller: Caller): Json {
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
      presentIssues(repo).flatMap((issue) => issue.comments.map((comment) => ({ repo, issue, comment }))),
    );
    return resolved(
      comments.find(({ comment }) => nodeId("IC", comment.id) === id),
      `a node with the global id of '${id}'`,
    );
  };

  const issueToChange = (id: string) => {
    const issues = visible.flatMap((repo) => presentIssues(repo).map((issue) => ({ repo, issue })));
    const found = resolved(
      issues.find(({ issue }) => nodeId("I", issue.id) === id),
      `a node with the global id of '${id}'`,
    );
    demandAll(caller, found.repo, "issues:write");
    return found;
  };

  const pullToChange = (id: string) => {
    const { repo, issue } = findPull(id);
    demandAll(caller, repo, "pull_requests:write", "contents:write");
    return { repo, issue };
  };

  const setDraft = (draft: boolean) => {
    return ({ input: { pullRequestId, clientMutationId } }: Input<{ pullRequestId: string }>) => {
      const { repo, issue } = pullToChange(pullRequestId);
      refuse(issue.state === "open" ? undefined : "Pull request is closed");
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
    // An error in a list is reported at its place, and the rest stands.
    nodes: ({ ids }: { ids: string[] }) =>
      ids.map((id) => {
        const repo = visible.find((each) => nodeId("R", each.id) === id);
        const missing = `Could not resolve to a node with the global id of '${id}'.`;
        return repo ? new Nodes(world, repo, caller).repository() : new QueryError("NOT_FOUND", missing);
      }),
    markPullRequestReadyForReview: setDraft(false),
    convertPullRequestToDraft: setDraft(true),
    minimizeComment: ({ input }: Input<{ subjectId: string; classifier: string }>) => {
      const { repo, issue, comment } = findComment(input.subjectId);
      demandAll(caller, repo, issue.pull ? "pull_requests:write" : "issues:write");
      comment.minimized = input.classifier;
      const minimizedComment = new Nodes(world, repo, caller).comment(issue, comment);
      return { clientMutationId: input.clientMutationId, minimizedComment };
    },
    updateIssueComment: ({ input }: Input<{ id: string; body: string }>) => {
      const { repo, issue, comment } = findComment(input.id);
      demandAll(caller, repo, issue.pull ? "pull_requests:write" : "issues:write");
      validated(() => new Conversation(world, repo, caller).editComment(issue, comment, input.body));
      return { clientMutationId: input.clientMutationId };
    },
    addReaction: ({ input }: Input<{ subjectId: string; content: string }>) => {
      const { repo, issue, comment } = findComment(input.subjectId);
      demandAll(caller, repo, issue.pull ? "pull_requests:write" : "issues:write");
      if (input.content !== "THUMBS_UP") throw new Error(`${input.content} is not simulated`);
      if (!comment.reactions.some(({ user, content }) => user === caller.user && content === "+1"))
        comment.reactions.push({ id: world.nextId(), content: "+1", user: caller.user });
      return { clientMutationId: input.clientMutationId };
    },
    removeLabelsFromLabelable: ({ input }: Input<{ labelableId: string; labelIds: string[] }>) => {
      const { repo, issue } = issueToChange(input.labelableId);
      for (const name of issue.labels.filter((each) => input.labelIds.includes(labelId(each))))
        new Conversation(world, repo, caller).setLabel(issue, name, false);
      return { clientMutationId: input.clientMutationId };
    },
    createIssue: ({ input }: Input<{ repositoryId: string; parentIssueId: string; title: string; body: string }>) => {
      const { repo, issue: parent } = issueToChange(input.parentIssueId);
      if (input.repositoryId !== nodeId("R", repo.id)) throw new Error("a sub-issue elsewhere is not simulated");
      const issue = validated(() => new Conversation(world, repo, caller).open(input.title, input.body));
      parent.subIssues = [...(parent.subIssues ?? []), issue];
      return { clientMutationId: input.clientMutationId, issue: new Nodes(world, repo, caller).issueOrPull(issue) };
    },
    addBlockedBy: ({ input }: Input<{ issueId: string; blockingIssueId: string }>) => {
      const [{ issue }, { issue: blocker }] = [issueToChange(input.issueId), issueToChange(input.blockingIssueId)];
      refuse(issue.blockedBy?.includes(blocker) ? "Target issue has already been taken" : undefined);
      issue.blockedBy = [...(issue.blockedBy ?? []), blocker];
      return { clientMutationId: input.clientMutationId };
    },
    updatePullRequest: ({ input }: Input<{ pullRequestId: string; body: string }>) => {
      const { repo, issue } = findPull(input.pullRequestId);
      demandAll(caller, repo, "pull_requests:write");
      validated(() => new Conversation(world, repo, caller).edit(issue, { body: input.body }));
      return { clientMutationId: input.clientMutationId };
    },
    enablePullRequestAutoMerge: ({ input }: Input<AutoMerge>) => {
      const { repo, issue } = pullToChange(input.pullRequestId);
      refuse(movedHead(issue, input) ?? autoMergeRefusal(world, repo, issue));
      const method = input.mergeMethod.toLowerCase() as MergeMethod;
      issue.pull.autoMerge = { method, by: caller, enabledAt: world.timestamp() };
      world.merges.advance(repo);
      return {
        clientMutationId: input.clientMutationId,
        pullRequest: new Nodes(world, repo, caller).issueOrPull(issue),
      };
    },
    disablePullRequestAutoMerge: ({ input }: Input<{ pullRequestId: string }>) => {
      const { repo, issue } = pullToChange(input.pullRequestId);
      refuse(issue.pull.autoMerge ? undefined : "Can't disable auto-merge for this pull request.");
      issue.pull.autoMerge = undefined;
      const pullRequest = new Nodes(world, repo, caller).issueOrPull(issue);
      return { clientMutationId: input.clientMutationId, pullRequest };
    },
    enqueuePullRequest: ({ input }: Input<Omit<AutoMerge, "mergeMethod">>) => {
      const { repo, issue } = pullToChange(input.pullRequestId);
      refuse(movedHead(issue, input) ?? queueRefusal(world, repo, issue));
      const { id } = enqueue(world, repo, caller, issue);
      return { clientMutationId: input.clientMutationId, mergeQueueEntry: { id: `MQE_${id}` } };
    },
    dequeuePullRequest: ({ input }: Input<{ id: string }>) => {
      const { repo, issue } = pullToChange(input.id);
      const entry = queueEntryOf(repo, issue);
      if (!entry) throw new QueryError("UNPROCESSABLE", "Pull request is not in the merge queue");
      dequeue(world, repo, entry);
      return { clientMutationId: input.clientMutationId, mergeQueueEntry: { id: `MQE_${entry.id}` } };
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

function refuse(reason: string | undefined): void {
  if (reason) throw new QueryError("UNPROCESSABLE", reason);
}

function validated<T>(act: () => T): T {
  try {
    return act();
  } catch (error) {
    throw error instanceof HttpError ? new QueryError("UNPROCESSABLE", error.message) : error;
  }
}

function movedHead({ pull }: Pull, { expectedHeadOid }: Pick<AutoMerge, "expectedHeadOid">): string | undefined {
  return (expectedHeadOid ?? pull.headSha) === pull.headSha ? undefined : "Head branch was modified";
}

function autoMergeRefusal(site: Site, repo: Repo, issue: Pull): string | undefined {
  const { state, pull } = issue;
  if (!repo.allowAutoMerge) return "Auto merge is not allowed for this repository";
  if (state !== "open") return "Pull request is closed";
  if (pull.draft) return "Pull request is a draft";
  // Auto-merge is only for waiting: what can be merged now has to be merged directly.
  return unmetRule(site, repo, issue) || usesMergeQueue(repo, issue) ? undefined : "Pull request is in clean status";
}

function updateRefs(world: Site, repo: Repo, caller: Caller, updates: RefUpdate[]): void {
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
