import { statSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { attachmentsName } from "../core/jobs/attachments.ts";
import { usageSchema } from "../core/jobs/result.ts";
import { readJson } from "./files.ts";

/** A job rewrites its progress file at least this often. */
export const HEARTBEAT_MS = 2000;
/** After this much silence the process id may be someone else's. */
export const SILENCE_MS = 30_000;

const progressSchema = z.object({ pid: z.int(), line: z.string(), usage: z.array(usageSchema) });
export type Progress = z.infer<typeof progressSchema>;

export interface JobFiles {
  folder: string;
  progress: string;
  result: string;
  log: string;
  attachments: string;
}

export function jobFiles(issueFolder: string, run: string, job: string): JobFiles {
  const folder = join(issueFolder, "runs", run);
  const file = (kind: string): string => join(folder, `${job}.${kind}`);
  return {
    folder,
    progress: file("progress.json"),
    result: file("result.json"),
    log: file("log"),
    attachments: join(folder, attachmentsName(job)),
  };
}

export function readProgress(files: JobFiles): Progress | null {
  return readJson(files.progress, progressSchema);
}

/** The process that is at work on the job, if any. */
export function livePid(files: JobFiles): number | null {
  const progress = readProgress(files);
  if (!progress || Date.now() - statSync(files.progress).mtimeMs > SILENCE_MS) return null;
  return isAlive(progress.pid) ? progress.pid : null;
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
