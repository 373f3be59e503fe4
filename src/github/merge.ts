import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import { type Pulls, Refusal } from "../control/host.ts";
import type { Pull } from "../core/pipeline/effects.ts";
import type { Mergeability } from "../core/pipeline/facts.ts";
import { graphqlErrorTypes, type Repository, refusable, saidBy, statusOf } from "./client.ts";

const MERGEABILITY = `
  query Mergeability($owner: String!, $repo: String!, $number: Int!) {
    repository(owner: $owner, name: $repo) {
      pullRequest(number: $number) {
        state headRefOid baseRefName isDraft mergeable mergeStateStatus
        isMergeQueueEnabled isInMergeQueue autoMergeRequest { enabledAt }
      }
    }
  }`;
const ENQUEUE = `
  mutation Enqueue($id: ID!, $commit: GitObjectID!) {
    enqueuePullRequest(input: { pullRequestId: $id, expectedHeadOid: $commit }) { clientMutationId }
  }`;
const DEQUEUE = `mutation Dequeue($id: ID!) { dequeuePullRequest(input: { id: $id }) { clientMutationId } }`;
const DISABLE_AUTO_MERGE = `
  mutation DisableAutoMerge($id: ID!) { disablePullRequestAutoMerge(input: { pullRequestId: $id }) { clientMutationId } }`;

const REMEDY = "Merge it yourself, or change auto_merge in the settings.";

const standingSchema = z.object({
  state: z.string(),
  headRefOid: z.string(),
  baseRefName: z.string(),
  isDraft: z.boolean(),
  mergeable: z.string(),
  mergeStateStatus: z.string(),
  isMergeQueueEnabled: z.boolean(),
  isInMergeQueue: z.boolean(),
  autoMergeRequest: z.unknown(),
});
const answerSchema = z.object({ repository: z.object({ pullRequest: standingSchema }) });

/** Any other state, known today or not, counts as blocked. */
const RULES: Record<string, Mergeability["rules"]> = {
  CLEAN: "clean",
  HAS_HOOKS: "clean",
  UNSTABLE: "unstable",
  UNKNOWN: "unknown",
};

/** GitHub works this out only once it has been asked. */
export function conflictsOf(mergeable: string): boolean | null {
  return mergeable === "UNKNOWN" ? null : mergeable === "CONFLICTING";
}

export function githubMerges(
  octokit: Octokit,
  where: Repository,
): Pick<Pulls, "mergeability" | "merge" | "callOffMerge"> {
  async function standing({ number }: Pull): Promise<z.infer<typeof standingSchema>> {
    return answerSchema.parse(await octokit.graphql(MERGEABILITY, { ...where, number })).repository.pullRequest;
  }

  return {
    async mergeability(pull) {
      const found = await standing(pull);
      return {
        open: found.state === "OPEN",
        draft: found.isDraft,
        head: found.headRefOid,
        base: found.baseRefName,
        conflicts: conflictsOf(found.mergeable),
        rules: RULES[found.mergeStateStatus] ?? "blocked",
        hasQueue: found.isMergeQueueEnabled,
      };
    },

    merge: (pull, { commit, method, viaQueue }, guard) =>
      refusable("merge the pull request", REMEDY, async () => {
        try {
          const request = { guard };
          if (viaQueue) await octokit.graphql(ENQUEUE, { id: pull.nodeId, commit, request });
          else {
            const merge = { ...where, pull_number: pull.number, sha: commit, merge_method: method, request };
            await octokit.pulls.merge(merge);
          }
          return { kind: viaQueue ? "done" : "merged" };
        } catch (error) {
          if (![405, 409].includes(statusOf(error) ?? 0) && !graphqlErrorTypes(error)) throw error;
          // GitHub gives one answer for a rule that will never let us, and for a pull request that has just changed.
          const now = await standing(pull);
          if (now.state === "MERGED") return { kind: "merged" };
          if (now.isInMergeQueue) return { kind: "done" };
          const mergeable = ["clean", "unstable"].includes(RULES[now.mergeStateStatus] ?? "");
          const unchanged = now.state === "OPEN" && now.headRefOid === commit && !now.isDraft && mergeable;
          if (!unchanged || /branch was modified/i.test(saidBy(error))) return { kind: "lapsed" };
          throw new Refusal(`GitHub would not merge the pull request (${saidBy(error)}). ${REMEDY}`);
        }
      }),

    callOffMerge: (pull) =>
      refusable("call off the merge", "Take the pull request out of the merge queue yourself.", async () => {
        const { isInMergeQueue, autoMergeRequest } = await standing(pull);
        if (isInMergeQueue) await octokit.graphql(DEQUEUE, { id: pull.nodeId });
        // The first release left merges with GitHub's own auto-merge.
        else if (autoMergeRequest) await octokit.graphql(DISABLE_AUTO_MERGE, { id: pull.nodeId });
      }),
  };
}
