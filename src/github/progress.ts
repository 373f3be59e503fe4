import type { Octokit } from "@octokit/rest";
import type { Attempt, Progress } from "../control/host.ts";
import { type Repository, unless, unlessRejected } from "./client.ts";
import type { Memory } from "./memory.ts";

const SHOW_PROGRESS = `
  mutation ShowProgress(
    $status: ID!, $body: String!, $issue: ID!, $labels: [ID!]!, $unlabels: Boolean!, $command: ID!, $reacts: Boolean!
  ) {
    addReaction(input: { subjectId: $command, content: THUMBS_UP }) @include(if: $reacts) { clientMutationId }
    removeLabelsFromLabelable(input: { labelableId: $issue, labelIds: $labels }) @include(if: $unlabels) {
      clientMutationId
    }
    updateIssueComment(input: { id: $status, body: $body }) { clientMutationId }
  }`;

/** The new label takes a request of its own: only REST creates one that is missing, and its answer has the old one's id. */
export async function showProgress(
  octokit: Octokit,
  where: Repository,
  memory: Memory,
  { id, comment, body, relabel, acknowledge }: Progress,
  { guard }: Attempt,
): Promise<boolean> {
  const [issue, status] = [memory.get(`issue ${id}`), memory.get(`comment ${comment}`)];
  const command = acknowledge === null ? status : memory.get(`comment ${acknowledge}`);
  if (!issue || !status || !command) return false;
  const labels: string[] = [];
  if (relabel) {
    const adding = { ...where, issue_number: Number(id), labels: [relabel.add], request: { guard } };
    const added = await unless([403, 404, 410, 422], octokit.issues.addLabels(adding));
    if (!added) return false;
    const old = added.data.find(({ name }) => name.toLowerCase() === relabel.remove?.toLowerCase());
    if (old) labels.push(old.node_id);
  }
  const wanted = { unlabels: labels.length > 0, reacts: acknowledge !== null };
  const variables = { status, body, issue, labels, command, ...wanted, request: { guard } };
  return (await unlessRejected(octokit.graphql(SHOW_PROGRESS, variables))) !== null;
}
