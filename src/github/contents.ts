import type { Octokit } from "@octokit/rest";
import { type Repository, unless } from "./client.ts";

/** A file's bytes at `ref`, or on the default branch. Null when there is no such file. */
export async function readFile(
  octokit: Octokit,
  where: Repository,
  path: string,
  ref?: string,
): Promise<Uint8Array | null> {
  const found = await unless([404], octokit.repos.getContent({ ...where, path, ...(ref && { ref }) }));
  if (!found || Array.isArray(found.data) || found.data.type !== "file") return null;
  if (found.data.encoding === "base64") return Buffer.from(found.data.content, "base64");
  // Files over 1 MB come without their content.
  const blob = await octokit.git.getBlob({ ...where, file_sha: found.data.sha });
  return Buffer.from(blob.data.content, "base64");
}
