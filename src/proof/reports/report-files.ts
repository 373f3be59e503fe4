import { constants } from "node:fs";
import { lstat, open, readdir } from "node:fs/promises";
import { join, posix } from "node:path";

const REPORT_NAME = /\.(xml|sarif|sarif\.json)$/i;
const NOT_SEARCHED = /^(\.git|node_modules|\.?venv|\.tox|__pycache__|\.gradle|\.fingerprint|incremental)$/;
const MAX_ENTRIES = 200_000;
const MAX_FILES = 2000;
const MAX_FILE_BYTES = 8_000_000;
const MAX_TOTAL_BYTES = 24_000_000;
/** File times come from a coarser clock than ours. */
const CLOCK_SLACK_MS = 2000;

export interface ReportFile {
  path: string;
  text: string;
}

/**
 * Call before a command. The function that it returns gives the reports that were written since.
 * A tracked file is never a report, and a leftover of an earlier run counts only once it is written again.
 */
export async function watchReports(dir: string, tracked: readonly string[]): Promise<() => Promise<ReportFile[]>> {
  const ignored = new Set(tracked);
  const started = Date.now() - CLOCK_SLACK_MS;
  const before = await timesOfCandidates(dir, ignored);
  return async () => {
    const written = [...(await timesOfCandidates(dir, ignored))].filter(
      ([path, time]) => time >= started && time !== before.get(path),
    );
    const reports: ReportFile[] = [];
    let room = MAX_TOTAL_BYTES;
    for (const [path] of written.slice(0, MAX_FILES)) {
      const bytes = await readRegularFile(join(dir, path), Math.min(room, MAX_FILE_BYTES)).catch(() => null);
      if (!bytes) continue;
      room -= bytes.length;
      reports.push({ path, text: bytes.toString() });
    }
    return reports;
  };
}

/** Links are neither folders nor files here, so the search stays inside the work tree. */
async function timesOfCandidates(dir: string, ignored: ReadonlySet<string>): Promise<Map<string, number>> {
  const times = new Map<string, number>();
  const folders = ["."];
  let seen = 0;
  for (const folder of folders) {
    for (const entry of await readdir(join(dir, folder), { withFileTypes: true }).catch(() => [])) {
      if (++seen > MAX_ENTRIES) return times;
      const path = posix.join(folder, entry.name);
      if (entry.isDirectory() && !NOT_SEARCHED.test(entry.name)) folders.push(path);
      if (!entry.isFile() || !REPORT_NAME.test(path) || ignored.has(path)) continue;
      const stats = await lstat(join(dir, path)).catch(() => null);
      if (stats) times.set(path, stats.mtimeMs);
    }
  }
  return times;
}

export async function readRegularFile(path: string, maxBytes: number): Promise<Buffer | null> {
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const stats = await file.stat();
    if (!stats.isFile() || stats.size > maxBytes) return null;
    const { buffer, bytesRead } = await file.read(Buffer.alloc(stats.size));
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}
