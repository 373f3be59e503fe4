import type { Octokit } from "@octokit/rest";
import { unzipSync } from "fflate";
import type { FinishedJob } from "../control/host.ts";
import { MAX_RESULT_BYTES, resultFile } from "../core/jobs/result.ts";
import { type Repository, unless } from "./client.ts";

/** The results of `jobs`, from the artifact of the runner that they shared or that one had to itself. */
export async function downloadResults(
  octokit: Octokit,
  where: Repository,
  { id: artifact_id, size_in_bytes, runner }: { id: number; size_in_bytes: number; runner: string },
  jobs: readonly string[],
): Promise<FinishedJob[]> {
  const unusable = (id: string, why: string): FinishedJob => ({
    id,
    result: null,
    mayHaveSpent: true,
    message: `Its result ${why}.`,
  });
  if (size_in_bytes > MAX_RESULT_BYTES)
    return jobs.map((id) => unusable(id, `is larger than ${MAX_RESULT_BYTES} bytes`));
  const request = { ...where, artifact_id, archive_format: "zip", request: { parseSuccessResponseBody: false } };
  const download = await unless([404, 410], octokit.actions.downloadArtifact(request));
  if (!download) return jobs.map((id) => unusable(id, "has expired"));
  const zip = new Uint8Array(await new Response(download.data as ReadableStream).arrayBuffer());
  return jobs.map((id) => {
    const file = resultFile(runner, id);
    const result = unpack(zip, file);
    if (result) return { id, result };
    if (result === undefined && id !== runner)
      return { id, result: null, mayHaveSpent: false, message: "It found nothing to do." };
    return unusable(id, `is not a zip with a ${file} of at most ${MAX_RESULT_BYTES} bytes`);
  });
}

/**
 * Undefined when the zip is sound and has no such file. It inflates no more than the size that the zip declares, so a
 * bomb cannot grow past the limit.
 */
export function unpack(zip: Uint8Array, file: string): Uint8Array | null | undefined {
  let found = 0;
  try {
    const files = unzipSync(zip, {
      filter: ({ name, originalSize }) => name === file && found++ === 0 && originalSize <= MAX_RESULT_BYTES,
    });
    return found > 0 ? (files[file] ?? null) : undefined;
  } catch {
    return null;
  }
}
