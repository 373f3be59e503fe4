import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { JobResult } from "../src/core/jobs/result.ts";
import { withTempFolder } from "../src/workspace/folders.ts";

// The client is large, and loading it first would delay the work.

/** Long enough for control to come back from a weekend's outage. */
const RETENTION_DAYS = 3;
const ATTACHMENT_RETENTION_DAYS = 7;

export async function uploadAttachments(name: string, folder: string): Promise<void> {
  const files = (await readdir(folder)).map((file) => join(folder, file));
  if (files.length === 0) return;
  const { default: artifacts } = await import("@actions/artifact");
  await artifacts.uploadArtifact(name, files, folder, { retentionDays: ATTACHMENT_RETENTION_DAYS });
}

export async function uploadResults(runner: string, results: readonly JobResult[], tempDir: string): Promise<void> {
  const { default: artifacts } = await import("@actions/artifact");
  const { artifactOf, resultFile } = await import("../src/core/jobs/result.ts");
  await withTempFolder(tempDir, async (folder) => {
    const fileOf = ({ job }: JobResult): string => join(folder, resultFile(runner, job));
    for (const result of results) await writeFile(fileOf(result), JSON.stringify(result));
    await artifacts.uploadArtifact(artifactOf(runner), results.map(fileOf), folder, { retentionDays: RETENTION_DAYS });
  });
}

/** Of an earlier job of this run, which had a runner to itself. */
export async function downloadResult(job: string, tempDir: string): Promise<unknown> {
  const { default: artifacts } = await import("@actions/artifact");
  const { artifactOf, RESULT_FILE } = await import("../src/core/jobs/result.ts");
  const { artifact } = await artifacts.getArtifact(artifactOf(job));
  return withTempFolder(tempDir, async (path) => {
    await artifacts.downloadArtifact(artifact.id, { path });
    return JSON.parse(await readFile(join(path, RESULT_FILE), "utf8"));
  });
}
