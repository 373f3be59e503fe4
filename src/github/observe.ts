import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import type { ObservationQuery } from "../control/host.ts";
import type { Comment, Labelling, Observation } from "../core/pipeline/facts.ts";
import { graphqlErrorTypes, type Repository } from "./client.ts";

const COMMENTS = `
  fragment Comments on IssueCommentConnection {
    pageInfo { hasPreviousPage startCursor }
    nodes { fullDatabaseId body lastEditedAt viewerDidAuthor author { __typename login } }
  }`;

/** One request for everything, because GITHUB_TOKEN gets 1,000 an hour. */
const OBSERVE = `
  query Observe($owner: String!, $repo: String!, $number: Int!, $branch: String!, $ref: String!, $started: Boolean!) {
    repository(owner: $owner, name: $repo) {
      defaultBranchRef { name target { oid } }
      ref(qualifiedName: $ref) @include(if: $started) { target { oid } }
      pullRequests(headRefName: $branch, last: 20) @include(if: $started) {
        nodes { id number url state isDraft isCrossRepository }
      }
      issue(number: $number) {
        title body state lastEditedAt
        author { __typename login }
        labels(first: 100) { nodes { name } }
        timelineItems(last: 100, itemTypes: [LABELED_EVENT]) {
          nodes { ... on LabeledEvent { id createdAt actor { __typename login } label { name } } }
        }
        comments(last: 50) { ...Comments }
      }
    }
  } ${COMMENTS}`;

const EARLIER_COMMENTS = `
  query EarlierComments($owner: String!, $repo: String!, $number: Int!, $before: String) {
    repository(owner: $owner, name: $repo) { issue(number: $number) { comments(last: 100, before: $before) { ...Comments } } }
  } ${COMMENTS}`;

const nodes = <T extends z.ZodType>(node: T) => z.object({ nodes: z.array(node) }).transform((list) => list.nodes);
/** A person's login. Bots and deleted accounts are nobody. */
const person = z
  .object({ __typename: z.string(), login: z.string() })
  .nullable()
  .transform((actor) => (actor?.__typename === "User" ? actor.login : null));
const target = z.object({ oid: z.string() });

const commentsSchema = z.object({
  pageInfo: z.object({ hasPreviousPage: z.boolean(), startCursor: z.string().nullable() }),
  nodes: z.array(
    z.object({
      fullDatabaseId: z.coerce.number(),
      body: z.string(),
      lastEditedAt: z.string().nullable(),
      viewerDidAuthor: z.boolean(),
      author: person,
    }),
  ),
});
type CommentPage = z.infer<typeof commentsSchema>;

const issueSchema = z.object({
  title: z.string(),
  body: z.string(),
  state: z.string(),
  lastEditedAt: z.string().nullable(),
  author: person,
  labels: nodes(z.object({ name: z.string() })),
  timelineItems: nodes(
    z.object({ id: z.string(), createdAt: z.string(), actor: person, label: z.object({ name: z.string() }) }),
  ),
  comments: commentsSchema,
});

const observedSchema = z.object({
  repository: z.object({
    defaultBranchRef: z.object({ name: z.string(), target }).nullable(),
    ref: z.object({ target }).nullish(),
    pullRequests: nodes(
      z.object({
        id: z.string(),
        number: z.int(),
        url: z.string(),
        state: z.enum(["OPEN", "CLOSED", "MERGED"]),
        isDraft: z.boolean(),
        isCrossRepository: z.boolean(),
      }),
    ).optional(),
    issue: issueSchema,
  }),
});

const PULL_STATES = { OPEN: "open", CLOSED: "closed", MERGED: "merged" } as const;

export async function observe(
  octokit: Octokit,
  where: Repository,
  query: ObservationQuery,
): Promise<Observation | null> {
  const { branch, label, commentsFrom } = query;
  const issueAt = { ...where, number: Number(query.id) };
  let answer: unknown;
  try {
    const work = { branch: branch ?? "", ref: `refs/heads/${branch}`, started: branch !== null };
    answer = await octokit.graphql(OBSERVE, { ...issueAt, ...work });
  } catch (error) {
    if (graphqlErrorTypes(error)?.includes("NOT_FOUND")) return null;
    throw error;
  }
  const { defaultBranchRef, ref, pullRequests = [], issue } = observedSchema.parse(answer).repository;
  // A fork can have a branch of the same name.
  const pulls = pullRequests.filter(({ isCrossRepository }) => !isCrossRepository);
  const pull = pulls.find(({ state }) => state === "OPEN") ?? pulls.at(-1);
  const comments = await commentsBackTo(commentsFrom, issue.comments, (before) =>
    earlierComments(octokit, issueAt, before),
  );
  return {
    issue: { title: issue.title, body: issue.body, author: issue.author, open: issue.state === "OPEN" },
    labelling: labellingOf(issue, label),
    comments: comments.map(
      ({ fullDatabaseId, author, body, lastEditedAt }): Comment => ({
        id: fullDatabaseId,
        author,
        body,
        edited: lastEditedAt !== null,
      }),
    ),
    base: defaultBranchRef && { branch: defaultBranchRef.name, commit: defaultBranchRef.target.oid },
    head: ref?.target.oid ?? null,
    pull: pull
      ? { number: pull.number, nodeId: pull.id, url: pull.url, draft: pull.isDraft, state: PULL_STATES[pull.state] }
      : null,
  };
}

/** The id of a comment that we wrote and that ends with `marker`. Anyone can copy a marker into a comment of theirs. */
export async function findOwnComment(
  octokit: Octokit,
  issueAt: Repository & { number: number },
  marker: string,
): Promise<number | null> {
  let before: string | null = null;
  do {
    const page: CommentPage = await earlierComments(octokit, issueAt, before);
    const found = page.nodes.find(({ viewerDidAuthor, body }) => viewerDidAuthor && body.trimEnd().endsWith(marker));
    if (found) return found.fullDatabaseId;
    before = page.pageInfo.hasPreviousPage ? page.pageInfo.startCursor : null;
  } while (before);
  return null;
}

function labellingOf(issue: z.infer<typeof issueSchema>, label: string): Labelling | null {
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

async function commentsBackTo(
  oldest: number,
  last: CommentPage,
  earlier: (before: string | null) => Promise<CommentPage>,
): Promise<CommentPage["nodes"]> {
  const pages = [last];
  for (let page = last; page.pageInfo.hasPreviousPage && (page.nodes[0]?.fullDatabaseId ?? 0) > oldest; ) {
    page = await earlier(page.pageInfo.startCursor);
    pages.unshift(page);
  }
  return pages.flatMap((page) => page.nodes);
}

async function earlierComments(
  octokit: Octokit,
  issueAt: Repository & { number: number },
  before: string | null,
): Promise<CommentPage> {
  const schema = z.object({ repository: z.object({ issue: z.object({ comments: commentsSchema }) }) });
  return schema.parse(await octokit.graphql(EARLIER_COMMENTS, { ...issueAt, before })).repository.issue.comments;
}
