import type { Octokit } from "@octokit/rest";
import type { ObservationQuery } from "../control/host.ts";
import type { Comment, Labelling, Observation, PullReview } from "../core/pipeline/facts.ts";
import { graphqlErrorTypes, type Repository } from "./client.ts";
import { type CommentPage, commentsBackTo } from "./comments.ts";
import { type IssueNode, OBSERVE, observedSchema, type ReviewNode } from "./observe-query.ts";

const PULL_STATES = { OPEN: "open", CLOSED: "closed", MERGED: "merged" } as const;

export async function observe(
  octokit: Octokit,
  where: Repository,
  query: ObservationQuery,
): Promise<Observation | null> {
  const { id, branch, label, commentsFrom } = query;
  let answer: unknown;
  try {
    const work = { started: branch !== null, branch: branch ?? "", ref: `refs/heads/${branch}` };
    answer = await octokit.graphql(OBSERVE, {
      ...where,
      number: Number(id),
      ...work,
      hasPull: query.pull !== null,
      pull: query.pull ?? 0,
    });
  } catch (error) {
    if (graphqlErrorTypes(error)?.includes("NOT_FOUND")) return null;
    throw error;
  }
  const {
    defaultBranchRef,
    ref,
    pullRequests = [],
    pullRequest,
    issueOrPullRequest: topic,
  } = observedSchema.parse(answer).repository;
  const read = (number: number, page: CommentPage): Promise<Comment[]> =>
    commentsBackTo(octokit, { ...where, number }, page, commentsFrom(String(number)));
  const onPull = pullRequest && query.pull ? await read(query.pull, pullRequest.comments) : [];
  const { title, body, author } = topic;
  const common = {
    defaultBranch: defaultBranchRef?.name ?? "",
    comments: [...(await read(Number(id), topic.comments)), ...onPull].sort((a, b) => a.id - b.id),
  };

  if (topic.__typename === "PullRequest") {
    return {
      ...common,
      issue: { title, body, author, open: topic.state === "OPEN" },
      subject: { branch: topic.headRefName, fork: topic.isCrossRepository },
      labelling: null,
      base: { branch: topic.baseRefName, commit: topic.baseRefOid },
      head: topic.headRefOid,
      pull: null,
      reviews: [],
      conflicts: false,
    };
  }
  // A fork can have a branch of the same name.
  const pulls = pullRequests.filter(({ isCrossRepository }) => !isCrossRepository);
  const pull = pulls.find(({ state }) => state === "OPEN") ?? pulls.at(-1);
  const head = ref?.target.oid ?? null;
  return {
    ...common,
    issue: { title, body, author, open: topic.issueState === "OPEN" },
    subject: null,
    labelling: labellingOf(topic, label),
    base: defaultBranchRef && { branch: defaultBranchRef.name, commit: defaultBranchRef.target.oid },
    head,
    pull: pull
      ? { number: pull.number, nodeId: pull.id, url: pull.url, draft: pull.isDraft, state: PULL_STATES[pull.state] }
      : null,
    reviews: pullRequest?.reviews.flatMap(reviewOf) ?? [],
    conflicts: pullRequest?.mergeable === "CONFLICTING" && pullRequest.headRefOid === head,
  };
}

function labellingOf(issue: IssueNode, label: string): Labelling | null {
  const isOurs = ({ name }: { name: string }): boolean => name.toLowerCase() === label.toLowerCase();
  if (!issue.labels.some(isOurs)) return null;
  const event = issue.timelineItems.findLast((item) => isOurs(item.label));
  if (!event) return { id: "unknown", by: null, editedSince: false };
  return {
    id: event.id,
    by: event.actor,
    editedSince: issue.lastEditedAt !== null && issue.lastEditedAt >= event.createdAt,
  };
}

function reviewOf({ fullDatabaseId: id, state, author, body, comments }: ReviewNode): PullReview[] {
  if (!author || state === "PENDING" || state === "DISMISSED") return [];
  const inline = comments.map(({ fullDatabaseId, replyTo, body, path, line, originalLine }) => ({
    id: replyTo?.fullDatabaseId ?? fullDatabaseId,
    body,
    path,
    line: line ?? originalLine,
  }));
  return [{ id, author, requestsChanges: state === "CHANGES_REQUESTED", body, comments: inline }];
}
