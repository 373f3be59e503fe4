import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import type { Post, Sources, Topic } from "../control/sources.ts";
import { READING_LIMITS } from "../core/reading.ts";
import { fetchAttachment } from "./attachments.ts";
import { graphqlErrorTypes, type Repository } from "./client.ts";
import { person } from "./comments.ts";

const POST = "body bodyHTML createdAt lastEditedAt author { __typename login } editor { __typename login }";
const TOPIC = `
  url title ${POST}
  timelineItems(last: 100, itemTypes: [RENAMED_TITLE_EVENT]) {
    nodes { ... on RenamedTitleEvent { createdAt actor { __typename login } } }
  }
  comments(last: ${READING_LIMITS.comments}) { totalCount nodes { ${POST} isMinimized viewerDidAuthor } }`;
const READ_TOPIC = `
  query ReadTopic($owner: String!, $repo: String!, $number: Int!) {
    repository(owner: $owner, name: $repo) {
      issueOrPullRequest(number: $number) {
        __typename
        ... on Issue { issueState: state ${TOPIC} }
        ... on PullRequest { state ${TOPIC} }
      }
    }
  }`;

const time = z.string().transform(Date.parse);
const postSchema = z.object({
  body: z.string(),
  bodyHTML: z.string(),
  createdAt: time,
  lastEditedAt: time.nullable(),
  author: person,
  editor: person,
});
const topicSchema = postSchema.extend({
  __typename: z.string(),
  url: z.url(),
  title: z.string(),
  state: z.string().optional(),
  issueState: z.string().optional(),
  timelineItems: z.object({ nodes: z.array(z.object({ createdAt: time, actor: person })) }),
  comments: z.object({
    totalCount: z.int(),
    nodes: z.array(postSchema.extend({ isMinimized: z.boolean(), viewerDidAuthor: z.boolean() })),
  }),
});
const answerSchema = z.object({ repository: z.object({ issueOrPullRequest: topicSchema.nullable() }) });

export function githubSources(octokit: Octokit, where: Repository): Sources {
  async function numbered(number: number): Promise<Topic | null> {
    try {
      const found = answerSchema.parse(await octokit.graphql(READ_TOPIC, { ...where, number })).repository;
      return found.issueOrPullRequest && topicOf(found.issueOrPullRequest);
    } catch (error) {
      if (graphqlErrorTypes(error)?.every((type) => type === "NOT_FOUND" || type === "FORBIDDEN")) return null;
      throw error;
    }
  }
  return {
    numbered,
    issue: (id) => numbered(Number(id)),
    image: async (address, { html = "" }, { url }) =>
      url ? fetchAttachment(address, html, new URL(url)) : "unreadable",
  };
}

function topicOf(node: z.infer<typeof topicSchema>): Topic {
  const { url, title, comments, timelineItems } = node;
  const description = postOf(node);
  description.edits.push(...timelineItems.nodes.map(({ actor, createdAt }) => ({ by: actor, at: createdAt })));
  const state = node.state ?? node.issueState;
  return {
    url,
    kind: node.__typename === "Issue" ? "issue" : "pull request",
    state: state === "OPEN" ? "open" : state === "MERGED" ? "merged" : "closed",
    title,
    description,
    comments: comments.nodes
      // With a person's token, the viewer's comments are that person's.
      .filter(({ viewerDidAuthor, author }) => !viewerDidAuthor || author !== null)
      .map((comment) => ({ ...postOf(comment), isHidden: comment.isMinimized })),
    unread: comments.totalCount - comments.nodes.length,
  };
}

function postOf({ body, bodyHTML, createdAt, lastEditedAt, author, editor }: z.infer<typeof postSchema>): Post {
  // Only the last editor is on record, and the author may have edited it just before them.
  const edits = lastEditedAt === null ? [] : [author, editor].map((by) => ({ by, at: lastEditedAt }));
  return { by: author, at: createdAt, text: body, html: bodyHTML, edits };
}
