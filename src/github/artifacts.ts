import type { Octokit } from "@octokit/rest";
import { unzipSync } from "fflate";
import type { FinishedJob } from "../control/host.ts";
import { MAX_RESULT_BYTES, RESULT_FILE } from "../core/jobs/result.ts";
import { type Repository, unless } from "./client.ts";

type Download = { result: Uint8Array } | Omit<Extract<FinishedJob, { result: null }>, "id">;

export async function downloadResult(
  octokit: Octokit,
  where: Repository,
  artifact: { id: number; size_in_bytes: number },
): Promise<Download> {
  const unusable = (why: string): Download => ({ result: null, mayHaveSpent: true, message: `Its result ${why}.` });
  if (artifact.size_in_bytes > MAX_RESULT_BYTES) return unusable(`is larger than ${MAX_RESULT_BYTES} bytes`);
  const request = {
    ...where,
    artifact_id: artifact.id,
    archive_format: "zip",
    request: { parseSuccessResponseBody: false },
  };
  const download = await unless([404, 410], octokit.actions.downloadArtifact(request));
  if (!download) return unusable("has expired");
  const result = unpack(new Uint8Array(await new Response(download.data as ReadableStream).arrayBuffer()));
  return result ? { result } : unusable(`is not a zip with a ${RESULT_FILE} of at most ${MAX_RESULT_BYTES} bytes`);
}

/** Inflates no more than the size that the zip declares, so a bomb cannot grow past the limit. */
export function unpack(zip: Uint8Array): Uint8Array | null {
  let taken = 0;
  try {
    const files = unzipSync(zip, {
      filter: ({ name, originalSize }) => name === RESULT_FILE && originalSize <= MAX_RESULT_BYTES && taken++ === 0,
    });
    return files[RESULT_FILE] ?? null;
  } catch {
    return null;
  }
}
