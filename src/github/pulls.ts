import type { Octokit } from "@octokit/rest";
import { z } from "zod";
import type { Attempt, PullContent, Pulls } from "../control/host.ts";
import type { Pull } from "../core/pipeline/effects.ts";
import { publishCheck } from "./checks.ts";
import { readCi } from "./ci.ts";
import { type Repository, refusable, unless, unlessRejected } from "./client.ts";
import { marker } from "./comments.ts";
import { readConventions } from "./conventions.ts";
import { githubMerges } from "./merge.ts";

const MARK_READY = `
  mutation MarkReady($id: ID!) { markPullRequestReadyForReview(input: { pullRequestId: $id }) { clientMutationId } }`;
const MARK_DRAFT = `
  mutation MarkDraft($id: ID!) { convertPullRequestToDraft(input: { pullRequestId: $id }) { clientMutationId } }`;

const FINISH_PULL = `
  mutation FinishPull($id: ID!, $body: String!) {
    updatePullRequest(input: { pullRequestId: $id, body: $body }) { clientMutationId }
    ready: markPullRequestReadyForReview(input: { pullRequestId: $id }) { pullRequest { state isDraft } }
  }`;
const finishedSchema = z.object({
  ready: z.object({ pullRequest: z.object({ state: z.literal("OPEN"), isDraft: z.literal(false) }) }),
});

const CLOCK_SKEW_MS = 10_000;

interface RestPull {
  number: number;
  node_id: string;
  html_url: string;
  state: string;
  draft?: boolean;
}

export function githubPulls(octokit: Octokit, where: Repository, { hasButtons }: { hasButtons: boolean }): Pulls {
  /** One that a person has closed already counts, or a retry would open another over their decision. */
  async function find(branch: string, since: number): Promise<RestPull | undefined> {
    const { data } = await octokit.pulls.list({ ...where, head: `${where.owner}:${branch}`, state: "all" });
    return (
      data.find(({ state }) => state === "open") ??
      data.find(({ created_at }) => Date.parse(created_at) > since - CLOCK_SKEW_MS)
    );
  }

  async function open(
    { branch, base, draft, since, opening }: PullContent,
    { mayExist, guard }: Attempt,
  ): Promise<RestPull> {
    const existing = mayExist ? await find(branch, since) : undefined;
    if (existing) return existing;
    const content = await opening(await readConventions(octokit, where));
    const request = { ...where, ...content, base, head: branch, request: { guard } };
    // 422: someone has just opened one, or the repository's plan has no drafts.
    const created = await unless([422], octokit.pulls.create({ ...request, draft }));
    return created?.data ?? (await find(branch, since)) ?? (await octokit.pulls.create(request)).data;
  }

  async function update(
    { number, nodeId, url, draft: wasDraft }: Pull,
    { rewrite, draft }: PullContent,
    { guard }: Attempt,
  ): Promise<RestPull> {
    // GitHub has no conditional edit, so the description is read at the last moment.
    const body = rewrite((await octokit.pulls.get({ ...where, pull_number: number })).data.body ?? "");
    if (wasDraft && !draft) {
      const answer = await unlessRejected(octokit.graphql(FINISH_PULL, { id: nodeId, body, request: { guard } }));
      // Otherwise the steps below find out what is in the way.
      if (finishedSchema.safeParse(answer).success)
        return { number, node_id: nodeId, html_url: url, state: "open", draft };
    }
    const { data } = await octokit.pulls.update({ ...where, pull_number: number, body, request: { guard } });
    if (data.state !== "open") return data;
    // Compared with what we last set, so that a person who changed it since is not overruled.
    if (Boolean(data.draft) !== draft && wasDraft !== draft) {
      await octokit.graphql(draft ? MARK_DRAFT : MARK_READY, { id: data.node_id, request: { guard } });
    }
    return { ...data, draft };
  }

  async function compareLink({ base, branch }: PullContent): Promise<string> {
    const { data } = await octokit.repos.get({ ...where });
    const escaped = (name: string): string => name.split("/").map(encodeURIComponent).join("/");
    return `${data.html_url}/compare/${escaped(base)}...${escaped(branch)}?expand=1`;
  }

  return {
    sync: (known, content, attempt) =>
      refusable(
        `${known ? "update" : "open"} the pull request`,
        "Give the bot write access to pull requests.",
        async () => {
          const pull = known ? await update(known, content, attempt) : await unless([403], open(content, attempt));
          if (!pull) return { kind: "pull_forbidden", link: await compareLink(content) };
          const { number, node_id: nodeId, html_url: url } = pull;
          return {
            kind: "pull",
            pull: { number, nodeId, url, draft: Boolean(pull.draft) },
            closed: pull.state !== "open",
          };
        },
      ),
    replyToReview: (number, comment, body, { key, mayExist, guard }) =>
      refusable("answer a review comment", "Give the bot write access to pull requests.", async () => {
        const pull = { ...where, pull_number: number };
        const earlier = mayExist
          ? await octokit.paginate(octokit.pulls.listReviewComments, { ...pull, per_page: 100 })
          : [];
        if (earlier.some(({ user, body }) => user?.type === "Bot" && body.endsWith(marker(key)))) return;
        await octokit.pulls.createReplyForReviewComment({
          ...pull,
          comment_id: comment,
          body: `${body}\n\n${marker(key)}`,
          request: { guard },
        });
      }),

    ci: (commit, query) =>
      refusable("show the repository's checks", "Give the bot access to checks and Actions.", () =>
        readCi(octokit, where, commit, query),
      ),

    ...githubMerges(octokit, where),

    publishCheck: (report, attempt) =>
      refusable("publish a check", "Give the bot write access to checks.", () =>
        publishCheck(octokit, where, hasButtons ? report : { ...report, buttons: [] }, attempt),
      ),
  };
}
