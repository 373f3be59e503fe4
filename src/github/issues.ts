import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import { type Issues, type OpenIssue, Refusal } from "../control/host.ts";
import { AUDIT_LIMITS } from "../core/audit.ts";
import { graphqlErrorTypes, type Repository, refusable } from "./client.ts";
import { marker, nodes } from "./comments.ts";

const REMEDY = "Give the bot write access to issues, and check that the repository has them turned on.";

const SUB_ISSUES = `
  query SubIssues($owner: String!, $repo: String!, $number: Int!) {
    repository(owner: $owner, name: $repo) {
      id
      issue(number: $number) {
        id
        subIssues(first: 100) { nodes { id number body viewerDidAuthor blockedBy(first: 50) { nodes { id } } } }
      }
    }
  }`;
/** With its parent in the one request, so that an issue whose answer was lost is found among the sub-issues. */
const OPEN_SUB_ISSUE = `
  mutation OpenSubIssue($repository: ID!, $parent: ID!, $title: String!, $body: String!) {
    createIssue(input: { repositoryId: $repository, parentIssueId: $parent, title: $title, body: $body }) {
      issue { id number }
    }
  }`;
const BLOCK = `
  mutation Block($issue: ID!, $by: ID!) { addBlockedBy(input: { issueId: $issue, blockingIssueId: $by }) { clientMutationId } }`;
const BACKLOG = `
  query Backlog($owner: String!, $repo: String!, $labels: [String!], $after: String) {
    repository(owner: $owner, name: $repo) {
      url
      issues(first: 100, after: $after, states: [OPEN], labels: $labels, orderBy: { field: CREATED_AT, direction: ASC }) {
        totalCount
        pageInfo { hasNextPage endCursor }
        nodes { number title body comments(last: 10) { nodes { body isMinimized author { __typename } } } }
      }
    }
  }`;

const identified = z.object({ id: z.string() });
const numbered = identified.extend({ number: z.int() });
const subIssueSchema = numbered.extend({
  body: z.string(),
  viewerDidAuthor: z.boolean(),
  blockedBy: nodes(identified),
});
const subIssuesSchema = z.object({
  repository: identified.extend({ issue: identified.extend({ subIssues: nodes(subIssueSchema) }) }),
});
const openedSchema = z.object({ createIssue: z.object({ issue: numbered }) });
const remarkSchema = z.object({
  body: z.string(),
  isMinimized: z.boolean(),
  author: z.object({ __typename: z.string() }).nullable(),
});
const backlogSchema = z.object({
  repository: z.object({
    url: z.url(),
    issues: z.object({
      totalCount: z.int(),
      pageInfo: z.object({ hasNextPage: z.boolean(), endCursor: z.string().nullable() }),
      nodes: z.array(z.object({ number: z.int(), title: z.string(), body: z.string(), comments: nodes(remarkSchema) })),
    }),
  }),
});

export function githubIssues(octokit: Octokit, where: Repository): Issues {
  return {
    openPhase: (parent, { title, body, after }, { key, guard }) =>
      refusable("open a sub-issue", REMEDY, async () => {
        const listed = await unlessGone(octokit.graphql(SUB_ISSUES, { ...where, number: Number(parent) }));
        if (!listed)
          throw new Refusal("GitHub would not open a sub-issue, since the issue was transferred or deleted.");
        const { repository } = subIssuesSchema.parse(listed);
        const found = repository.issue.subIssues.find(
          (issue) => issue.viewerDidAuthor && issue.body.includes(marker(key)),
        );
        const request = { guard };
        const fields = {
          repository: repository.id,
          parent: repository.issue.id,
          title,
          body: `${body}\n\n${marker(key)}`,
        };
        const { id, number } =
          found ?? openedSchema.parse(await octokit.graphql(OPEN_SUB_ISSUE, { ...fields, request })).createIssue.issue;
        for (const by of after) {
          if (!found?.blockedBy.some((blocker) => blocker.id === by))
            await unlessGone(octokit.graphql(BLOCK, { issue: id, by, request }));
        }
        return { issue: String(number), nodeId: id };
      }),

    close: (id, { guard }) =>
      refusable("close the issue", REMEDY, async () => {
        const closing = { issue_number: Number(id), state: "closed", state_reason: "completed" } as const;
        await octokit.issues.update({ ...where, ...closing, request: { guard } });
      }),

    backlog: (label) =>
      refusable("list the open issues", "Give the bot access to issues.", () => backlogOf(octokit, where, label)),
  };
}

/** Null when an issue that the request names was transferred or deleted. Trying again would hold up the epic for hours. */
async function unlessGone(request: Promise<unknown>): Promise<unknown> {
  try {
    return await request;
  } catch (error) {
    if (graphqlErrorTypes(error)?.includes("NOT_FOUND")) return null;
    throw error;
  }
}

async function backlogOf(octokit: Octokit, where: Repository, label: string | null): ReturnType<Issues["backlog"]> {
  const issues: OpenIssue[] = [];
  for (let after: string | null = null; ; ) {
    const answer: unknown = await octokit.graphql(BACKLOG, { ...where, labels: label ? [label] : null, after });
    const { url, issues: page } = backlogSchema.parse(answer).repository;
    for (const { comments, ...issue } of page.nodes) {
      const said = comments.filter(({ isMinimized, author }) => !isMinimized && author?.__typename !== "Bot");
      issues.push({ ...issue, comments: said.slice(-AUDIT_LIMITS.comments).map(({ body }) => body) });
    }
    if (!page.pageInfo.hasNextPage || issues.length >= AUDIT_LIMITS.issues)
      return { url, issues, total: page.totalCount };
    after = page.pageInfo.endCursor;
  }
}
