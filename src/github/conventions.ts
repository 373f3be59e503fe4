import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import type { Conventions } from "../control/host.ts";
import { type Repository, unlessRejected } from "./client.ts";
import type { Memory } from "./memory.ts";

const EXAMPLES = 30;

/** Part of every observation, so that a commit costs no request for it. */
export const RECENT_COMMITS = `
  recent: defaultBranchRef { target { ... on Commit { history(first: ${EXAMPLES}) { nodes { messageHeadline author { name } } } } } }`;

const commitSchema = z.object({
  messageHeadline: z.string(),
  author: z.object({ name: z.string().nullish() }).nullable(),
});
export const recentCommitsSchema = z
  .object({ target: z.object({ history: z.object({ nodes: z.array(commitSchema) }) }) })
  .nullable();

export function rememberSubjects(memory: Memory, recent: z.infer<typeof recentCommitsSchema>): void {
  // Bots have styles of their own.
  const commits = (recent?.target.history.nodes ?? []).filter(({ author }) => !author?.name?.endsWith("[bot]"));
  memory.set("subjects", commits.map(({ messageHeadline }) => messageHeadline).join("\n"));
}

export async function readSubjects(octokit: Octokit, where: Repository, memory: Memory): Promise<string[]> {
  if (memory.get("subjects") === undefined) {
    const answer = await octokit.graphql(query("RecentCommits", RECENT_COMMITS), { ...where });
    rememberSubjects(
      memory,
      z.object({ repository: z.object({ recent: recentCommitsSchema }) }).parse(answer).repository.recent,
    );
  }
  return (memory.get("subjects") ?? "").split("\n").filter(Boolean);
}

const CONVENTIONS = query(
  "Conventions",
  `pullRequestTemplates { filename body }
  pullRequests(states: MERGED, last: ${EXAMPLES}) { nodes { title author { __typename } } }`,
);
const conventionsSchema = z.object({
  repository: z.object({
    pullRequestTemplates: z
      .array(z.object({ filename: z.string().nullable(), body: z.string().nullable() }))
      .nullable(),
    pullRequests: z.object({
      nodes: z.array(z.object({ title: z.string(), author: z.object({ __typename: z.string() }).nullable() })),
    }),
  }),
});

/** Asked apart from the observation: a template may be another repository's, and a refusal must not stop the work. */
export async function readConventions(octokit: Octokit, where: Repository): Promise<Conventions> {
  const answer = await unlessRejected(octokit.graphql(CONVENTIONS, { ...where }));
  const { pullRequestTemplates, pullRequests } = conventionsSchema.safeParse(answer).data?.repository ?? {};
  return {
    templates: (pullRequestTemplates ?? []).flatMap(({ filename, body }) =>
      filename && body ? { filename, body } : [],
    ),
    titles: (pullRequests?.nodes ?? []).flatMap(({ title, author }) => (author?.__typename === "Bot" ? [] : title)),
  };
}

function query(name: string, fields: string): string {
  return `query ${name}($owner: String!, $repo: String!) { repository(owner: $owner, name: $repo) { ${fields} } }`;
}
