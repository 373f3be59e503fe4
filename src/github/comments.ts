import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import type { Comment } from "../core/pipeline/facts.ts";
import { graphqlErrorTypes, type Repository } from "./client.ts";

export const COMMENTS_FRAGMENT = `
  fragment Comments on IssueCommentConnection {
    pageInfo { hasPreviousPage startCursor }
    nodes { id fullDatabaseId body createdAt lastEditedAt viewerDidAuthor author { __typename login } }
  }`;

const EARLIER_COMMENTS = `
  query EarlierComments($owner: String!, $repo: String!, $number: Int!, $before: String) {
    repository(owner: $owner, name: $repo) {
      issueOrPullRequest(number: $number) {
        ... on Issue { comments(last: 100, before: $before) { ...Comments } }
        ... on PullRequest { comments(last: 100, before: $before) { ...Comments } }
      }
    }
  } ${COMMENTS_FRAGMENT}`;

export const nodes = <T extends z.ZodType>(node: T) =>
  z.object({ nodes: z.array(node) }).transform((list) => list.nodes);

/** A person's login. Bots and deleted accounts are nobody. */
export const person = z
  .object({ __typename: z.string(), login: z.string() })
  .nullable()
  .transform((actor) => (actor?.__typename === "User" ? actor.login : null));

export const commentsSchema = z.object({
  pageInfo: z.object({ hasPreviousPage: z.boolean(), startCursor: z.string().nullable() }),
  nodes: z.array(
    z.object({
      id: z.string(),
      fullDatabaseId: z.coerce.number(),
      body: z.string(),
      createdAt: z.string(),
      lastEditedAt: z.string().nullable(),
      viewerDidAuthor: z.boolean(),
      author: person,
    }),
  ),
});
export type CommentPage = z.infer<typeof commentsSchema>;

type ThreadAt = Repository & { number: number };

/** `last` and as many earlier pages as it takes to reach the comment `oldest`. */
export async function commentsBackTo(
  octokit: Octokit,
  at: ThreadAt,
  last: CommentPage,
  oldest: number,
): Promise<Comment[]> {
  const pages = [last];
  for (let page = last; page.pageInfo.hasPreviousPage && (page.nodes[0]?.fullDatabaseId ?? 0) > oldest; ) {
    page = await earlierComments(octokit, at, page.pageInfo.startCursor);
    pages.unshift(page);
  }
  return pages
    .flatMap((page) => page.nodes)
    .map(({ fullDatabaseId: id, author, body, createdAt, lastEditedAt }) => ({
      id,
      thread: String(at.number),
      author,
      body,
      edited: lastEditedAt !== null,
      at: Date.parse(createdAt),
    }));
}

export function marker(key: string): string {
  return `<!-- sdlc:${key} -->`;
}

/** The id of a comment of ours that ends with the key's marker. Anyone can copy a marker into a comment of theirs. */
export async function findOwnComment(octokit: Octokit, at: ThreadAt, key: string): Promise<number | null> {
  let before: string | null = null;
  do {
    const page: CommentPage | null = await earlierComments(octokit, at, before).catch((error: unknown) => {
      // An issue that has gone has no comments, and posting one will say so.
      if (graphqlErrorTypes(error)?.includes("NOT_FOUND")) return null;
      throw error;
    });
    if (!page) return null;
    const found = page.nodes.find(
      ({ viewerDidAuthor, body }) => viewerDidAuthor && body.trimEnd().endsWith(marker(key)),
    );
    if (found) return found.fullDatabaseId;
    before = page.pageInfo.hasPreviousPage ? page.pageInfo.startCursor : null;
  } while (before);
  return null;
}

async function earlierComments(octokit: Octokit, at: ThreadAt, before: string | null): Promise<CommentPage> {
  const schema = z.object({ repository: z.object({ issueOrPullRequest: z.object({ comments: commentsSchema }) }) });
  return schema.parse(await octokit.graphql(EARLIER_COMMENTS, { ...at, before })).repository.issueOrPullRequest
    .comments;
}
