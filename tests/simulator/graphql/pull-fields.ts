import { queueEntryOf } from "../merge-queue.ts";
import { type Mergeability, usesMergeQueue } from "../mergeability.ts";
import type { Caller, Json, Pull, Repo, Review, ReviewComment } from "../model.ts";
import { nodeId } from "../payloads.ts";
import { currentLine, reviewCommentsOf } from "../reviews.ts";
import { actor, authored } from "./authored.ts";
import { connection, type Page } from "./connection.ts";

/** What a pull request has beyond the fields of an issue. */
export function pullFields(repo: Repo, issue: Pull, viewer: Caller, mergeability: () => Mergeability): Json {
  const { pull } = issue;

  const comment = (each: ReviewComment): Json => ({
    ...authored(each, viewer),
    id: nodeId("PRRC", each.id),
    path: each.path,
    line: () => currentLine(repo, issue, each),
    outdated: () => currentLine(repo, issue, each) === undefined,
    originalLine: each.originalLine,
    replyTo: () => {
      const first = reviewCommentsOf(issue).find(({ id }) => id === each.replyTo);
      return first && comment(first);
    },
  });

  const review = (each: Review): Json => ({
    ...authored(each, viewer),
    id: nodeId("PRR", each.id),
    state: each.state,
    submittedAt: each.createdAt,
    commit: { oid: each.commit },
    comments: (page: Page) => connection(each.comments, page, comment),
  });

  return {
    isDraft: pull.draft,
    merged: pull.merged,
    closedAt: issue.closedAt ?? null,
    headRefName: pull.head,
    headRefOid: pull.headSha,
    baseRefName: pull.base,
    baseRefOid: pull.baseSha,
    isCrossRepository: pull.forkOwner !== undefined,
    mergeable: () => mergeability().mergeable,
    mergeStateStatus: () => mergeability().mergeStateStatus,
    isMergeQueueEnabled: usesMergeQueue(repo, issue),
    isInMergeQueue: queueEntryOf(repo, issue) !== undefined,
    autoMergeRequest: pull.autoMerge && {
      mergeMethod: pull.autoMerge.method.toUpperCase(),
      enabledBy: actor(pull.autoMerge.by.user),
      enabledAt: pull.autoMerge.enabledAt,
    },
    reviews: ({ states, author, ...page }: Page & { states?: string[]; author?: string }) => {
      const matching = pull.reviews
        .filter(({ state }) => states?.includes(state) ?? true)
        .filter((each) => !author || each.author.login === author);
      return connection(matching, page, review);
    },
  };
}
