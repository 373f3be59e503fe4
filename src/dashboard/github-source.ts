import type { Octokit } from "@octokit/rest";
import { unzipSync } from "fflate";
import { z } from "zod";
import { attachmentsName, MAX_ATTACHMENTS_BYTES } from "../core/jobs/attachments.ts";
import { STATE_FILE } from "../core/jobs/order.ts";
import { type Repository, unless } from "../github/client.ts";
import { readFile } from "../github/contents.ts";
import { readSettings } from "../github/settings.ts";
import { admission } from "./attachments.ts";
import type { Attachments, Source } from "./source.ts";

export const GITHUB_POLL_MS = 5000;

const blobSchema = z.object({ text: z.string().nullish(), isTruncated: z.boolean().optional() });
const blobsSchema = z.object({ repository: z.record(z.string(), blobSchema.nullable()) });

export function githubSource(octokit: Octokit, where: Repository, options: Pick<Source, "signer" | "pollMs">): Source {
  return {
    ...options,
    settings: async () => (await readSettings(octokit, where)).config,

    async refs(prefix) {
      const query = { ...where, ref: prefix.replace(/^refs\//, "") };
      // An empty repository answers 409.
      const refs = await unless([409], octokit.paginate(octokit.git.listMatchingRefs, query));
      return (refs ?? []).map(({ ref, object }) => [ref, object.sha]);
    },

    async commits(revision) {
      const { data } = await octokit.repos.listCommits({ ...where, sha: revision, per_page: 100 });
      return data.map(({ sha, parents, commit }) => ({
        revision: sha,
        parent: parents[0]?.sha ?? null,
        message: commit.message,
      }));
    },

    // REST would take a request for each.
    async states(revisions) {
      const fields = revisions.map(
        (revision, at) =>
          `s${at}: object(expression: "${revision}:${STATE_FILE}") { ... on Blob { text isTruncated } }`,
      );
      const query = `query States($owner: String!, $repo: String!) {
        repository(owner: $owner, name: $repo) { ${fields.join("\n")} }
      }`;
      const { repository } = blobsSchema.parse(await octokit.graphql(query, { ...where }));
      const texts: string[] = [];
      for (const [at, revision] of revisions.entries()) {
        const blob = repository[`s${at}`];
        const whole = blob?.isTruncated && (await readFile(octokit, where, STATE_FILE, revision));
        texts.push(whole ? new TextDecoder().decode(whole) : (blob?.text ?? ""));
      }
      return texts;
    },

    async attachments({ run, job }) {
      const query = { ...where, run_id: Number(run.id), name: attachmentsName(job) };
      const artifact = (await unless([404], octokit.actions.listWorkflowRunArtifacts(query)))?.data.artifacts[0];
      if (!artifact) return "none";
      if (artifact.expired) return "expired";
      if (artifact.size_in_bytes > MAX_ATTACHMENTS_BYTES) return "unusable";
      const request = { parseSuccessResponseBody: false };
      const download = await unless(
        [404, 410],
        octokit.actions.downloadArtifact({ ...where, artifact_id: artifact.id, archive_format: "zip", request }),
      );
      if (!download) return "expired";
      return unpack(new Uint8Array(await new Response(download.data as ReadableStream).arrayBuffer()));
    },
  };
}

/** No entry inflates beyond the size that it declares, so a bomb cannot grow past the allowance. */
function unpack(zip: Uint8Array): Attachments {
  const admits = admission();
  try {
    const files = unzipSync(zip, { filter: (file) => admits(file.name, Math.max(file.size, file.originalSize)) });
    return new Map(Object.entries(files));
  } catch {
    return "unusable";
  }
}
