import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import type { ObservationQuery } from "../control/host.ts";
import { isHere } from "../core/epic.ts";
import type { Comment, Labelling, Observation, PullReview } from "../core/pipeline/facts.ts";
import type { Repository } from "./client.ts";
import { type CommentPage, commentsBackTo } from "./comments.ts";
import { rememberSubjects } from "./conventions.ts";
import type { Memory } from "./memory.ts";
import { conflictsOf } from "./merge.ts";
import {
  type IssueNode,
  OBSERVE,
  type Observed,
  observedSchema,
  type Relative,
  type ReviewNode,
} from "./observe-query.ts";

const PULL_STATES = { OPEN: "open", CLOSED: "closed", MERGED: "merged" } as const;

const GONE = { title: "", body: "", author: null, state: "gone" } as const;

export async function observe(
  octokit: Octokit,
  where: Repository,
  memory: Memory,
  query: ObservationQuery,
): Promise<Observation> {
  const { id, branch, label, commentsFrom } = query;
  const found = observedSchema.parse(await ask(octokit, where, query)).repository;
  remember(memory, id, found);
  const { defaultBranchRef, pullRequests = [], pullRequest, issueOrPullRequest: topic } = found;
  const read = async (number: number | null, page: CommentPage | undefined): Promise<Comment[]> =>
    number && page ? commentsBackTo(octokit, { ...where, number }, page, commentsFrom(String(number))) : [];
  const comments = [...(await read(query.pull, pullRequest?.comments)), ...(await read(Number(id), topic?.comments))];
  const common = { defaultBranch: defaultBranchRef?.name ?? "", comments: comments.sort((a, b) => a.id - b.id) };
  const issueOf = ({ title, body, author }: NonNullable<typeof topic>, state: string): Observation["issue"] => ({
    title,
    body,
    author,
    state: state === "OPEN" ? "open" : "closed",
  });

  if (topic?.__typename === "PullRequest") {
    return {
      ...common,
      issue: issueOf(topic, topic.state),
      subject: { branch: topic.headRefName, fork: topic.isCrossRepository },
      labelling: null,
      base: { branch: topic.baseRefName, commit: topic.baseRefOid },
      head: topic.headRefOid,
      inTheWay: null,
      pull: null,
      reviews: [],
      conflicts: false,
    };
  }
  // A fork can have a branch of the same name.
  const pulls = pullRequests.filter(({ isCrossRepository }) => !isCrossRepository);
  const open = pulls.find(({ state }) => state === "OPEN");
  const pull = open ?? pulls.at(-1);
  const wanted = query.base && found.wanted ? { name: query.base, ...found.wanted } : null;
  const named = open?.baseRef ?? wanted;
  const base = named ?? defaultBranchRef;
  const head = found.ref?.target.oid ?? null;
  const removal = topic?.timelineItems.findLast(isEvent("UnlabeledEvent", label));
  const [below] = found.below ?? [];
  const isCurrent = pullRequest && open?.number === query.pull && pullRequest.headRefOid === head;
  return {
    ...common,
    issue: topic ? issueOf(topic, topic.issueState) : GONE,
    subject: null,
    ...(topic && familyOf(topic)),
    labelling: topic && labellingOf(topic, label),
    ...(removal && { unlabelledAt: Date.parse(removal.createdAt) }),
    base: base && { branch: base.name, commit: base.target.oid },
    ...(query.base && !named && { missingBase: query.base }),
    head,
    inTheWay: found.above?.name ?? (below ? `${branch}/${below.name}` : null),
    pull: pull
      ? {
          number: pull.number,
          nodeId: pull.id,
          url: pull.url,
          draft: pull.isDraft,
          state: PULL_STATES[pull.state],
          ...(pull.closedAt && { closedAt: Date.parse(pull.closedAt) }),
        }
      : null,
    reviews: pullRequest?.reviews.flatMap(reviewOf) ?? [],
    conflicts: isCurrent ? conflictsOf(pullRequest.mergeable) : null,
  };
}

function familyOf({ repository, parent, subIssues }: IssueNode): Pick<Observation, "parent" | "subIssues"> {
  const known = ({ number, issueState, repository: { nameWithOwner } }: Relative): { id: string; isOpen: boolean } => ({
    id: nameWithOwner === repository.nameWithOwner ? String(number) : `${nameWithOwner}#${number}`,
    isOpen: issueState === "OPEN",
  });
  const above = parent && known(parent).id;
  return {
    ...(isHere(above) && { parent: above }),
    subIssues: subIssues.flatMap((issue) => {
      const blockedBy = (issue?.blockedBy ?? []).flatMap((blocker) => (blocker ? known(blocker) : []));
      return issue ? { ...known(issue), nodeId: issue.id, title: issue.title, blockedBy } : [];
    }),
  };
}

/** What the turn's writes, and the next turn, would otherwise have to ask for. */
function remember(memory: Memory, id: string, found: Observed): void {
  const { settings, defaultBranchRef, wanted, ref, pullRequest, issueOrPullRequest: topic } = found;
  const text = settings === null ? "" : settings.text;
  memory.set("settings", settings?.isTruncated ? undefined : (text ?? undefined));
  rememberSubjects(memory, found.recent);
  for (const tip of [defaultBranchRef, wanted, ref]) if (tip) memory.set(`tree ${tip.target.oid}`, tip.target.tree.oid);
  if (topic?.__typename === "Issue") memory.set(`issue ${id}`, topic.id);
  const comments = [topic, pullRequest].flatMap((thread) => thread?.comments.nodes ?? []);
  for (const comment of comments) memory.set(`comment ${comment.fullDatabaseId}`, comment.id);
}

const missingSchema = z.object({
  errors: z.array(z.object({ type: z.string(), path: z.array(z.unknown()) })),
  data: z.unknown(),
});

async function ask(
  octokit: Octokit,
  where: Repository,
  { id, branch, pull, base }: ObservationQuery,
): Promise<unknown> {
  const ref = `refs/heads/${branch}`;
  const work = { started: branch !== null, branch: branch ?? "", ref, below: `${ref}/` };
  try {
    return await octokit.graphql(OBSERVE, {
      ...where,
      number: Number(id),
      ...work,
      hasPull: pull !== null,
      pull: pull ?? 0,
      hasBase: Boolean(base),
      base: `refs/heads/${base}`,
    });
  } catch (error) {
    // An issue that is gone comes as an error beside the rest of the answer. So does a pull request that is too new,
    // and a related issue in a repository that the token may not read.
    const missing = missingSchema.safeParse(error).data;
    const isHarmless = ({ type, path }: { type: string; path: unknown[] }): boolean =>
      path.length === 2
        ? type === "NOT_FOUND"
        : /^(NOT_FOUND|FORBIDDEN) (parent|subIssues)$/.test(`${type} ${path[2]}`);
    if (missing?.errors.every(isHarmless)) return missing.data;
    throw error;
  }
}

function isOurs(found: { name: string } | undefined, label: string): boolean {
  return found?.name.toLowerCase() === label.toLowerCase();
}

function isEvent(type: string, label: string): (item: IssueNode["timelineItems"][number]) => boolean {
  return (item) => item.__typename === type && isOurs(item.label, label);
}

function labellingOf(issue: IssueNode, label: string): Labelling | null {
  if (!issue.labels.some((found) => isOurs(found, label))) return null;
  const index = issue.timelineItems.findLastIndex(isEvent("LabeledEvent", label));
  const event = issue.timelineItems[index];
  if (!event) return { id: "unknown", by: null, editorsSince: [issue.author], at: 0 };
  const renamers = issue.timelineItems.slice(index).flatMap((item) => (item.label ? [] : [item.actor]));
  // Only the text's last editor is on record, and its author may have edited it just before them.
  const editors =
    issue.lastEditedAt !== null && issue.lastEditedAt >= event.createdAt ? [issue.author, issue.editor] : [];
  return { id: event.id, by: event.actor, editorsSince: [...renamers, ...editors], at: Date.parse(event.createdAt) };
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
