import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import { CONFIG_PATH } from "../core/config/parse.ts";
import { configSchema } from "../core/config/schema.ts";

export const REPOSITORIES_PER_SURVEY = 50;

/** A repository with no settings file has these. */
const { label, workflow } = configSchema.parse({});

const NEWEST = "first: 1, orderBy: { field: UPDATED_AT, direction: DESC }";
const SURVEY = `
  query Survey($ids: [ID!]!, $label: String!, $settings: String!, $workflow: String!) {
    nodes(ids: $ids) {
      ... on Repository {
        id
        settings: object(expression: $settings) { oid }
        workflow: object(expression: $workflow) { oid }
        labelled: issues(first: 1, states: OPEN, labels: [$label]) { totalCount }
        issues(${NEWEST}) { nodes { updatedAt } }
        pullRequests(${NEWEST}) { nodes { updatedAt } }
      }
    }
  }`;

const file = z.object({ oid: z.string() }).nullable();
const newest = z.object({ nodes: z.array(z.object({ updatedAt: z.string() })) });
const repositorySchema = z.object({
  id: z.string(),
  settings: file,
  workflow: file,
  labelled: z.object({ totalCount: z.number() }),
  issues: newest,
  pullRequests: newest,
});
const answerSchema = z.object({ nodes: z.array(repositorySchema.nullable().catch(null)) });
const partialAnswerSchema = z.object({ data: answerSchema });

export interface Glance {
  /** It has settings or the workflow, or somebody has tried the label. */
  inUse: boolean;
  /** Differs once the settings, an issue or a pull request have changed. */
  mark: string;
  changedAt: number;
}

/** One request for many repositories, by their GraphQL ids. One that GitHub could not describe is left out. */
export async function survey(octokit: Octokit, ids: string[]): Promise<Map<string, Glance>> {
  const variables = { ids, label, settings: `HEAD:${CONFIG_PATH}`, workflow: `HEAD:.github/workflows/${workflow}` };
  const answer = await octokit.graphql(SURVEY, variables).catch((error: unknown) => {
    const partial = partialAnswerSchema.safeParse(error).data;
    if (!partial) throw error;
    return partial.data;
  });
  const found = answerSchema.parse(answer).nodes.filter((node) => node !== null);
  return new Map(found.map((node) => [node.id, glanceAt(node)]));
}

function glanceAt(node: z.infer<typeof repositorySchema>): Glance {
  const times = [...node.issues.nodes, ...node.pullRequests.nodes].map(({ updatedAt }) => Date.parse(updatedAt));
  return {
    inUse: node.settings !== null || node.workflow !== null || node.labelled.totalCount > 0,
    mark: JSON.stringify(node),
    changedAt: Math.max(0, ...times),
  };
}
