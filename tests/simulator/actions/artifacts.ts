import { createHash } from "node:crypto";
import type { Job } from "./model.ts";

export interface Artifact {
  id: number;
  name: string;
  job: Job;
  /** A zip, unless it was uploaded with `skipArchive`. */
  content: Buffer;
  contentType: string;
  digest: string;
  createdAt: Date;
  expiresAt: Date;
}

export type Upload = Pick<Artifact, "name" | "content" | "contentType"> & { expiresAt?: Date };

export const NAME_TAKEN = "an artifact with this name already exists on the workflow run";

const RETENTION_MS = 90 * 24 * 60 * 60 * 1000;

/** Names are unique within an attempt, so a re-run can leave a run with two artifacts of one name. */
export function isNameTaken(job: Job, name: string): boolean {
  return job.run.artifacts.some((artifact) => artifact.name === name && artifact.job.attempt === job.attempt);
}

export function storeArtifact(job: Job, upload: Upload, id: number, now: Date): Artifact {
  if (isNameTaken(job, upload.name)) throw new Error(NAME_TAKEN);
  const expiresAt = upload.expiresAt ?? new Date(now.getTime() + RETENTION_MS);
  const artifact = { ...upload, id, job, digest: digestOf(upload.content), createdAt: now, expiresAt };
  job.run.artifacts.push(artifact);
  return artifact;
}

export function digestOf(content: Buffer): string {
  return `sha256:${createHash("sha256").update(content).digest("hex")}`;
}
