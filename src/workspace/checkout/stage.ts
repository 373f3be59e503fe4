import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Change } from "../../core/jobs/result.ts";
import type { Git } from "../../git/run.ts";
import { copyEntry, type Entry, type RawPath, type Snapshot, toRecords, type WorkTree } from "./scan.ts";

export interface Staged {
  path: RawPath;
  mode: Change["mode"];
  /** Null for a deletion. */
  blob: string | null;
}

export function contentStamp(snapshot: Snapshot, path: RawPath): string | undefined {
  const entry = snapshot.get(path);
  return entry?.kind === "folder" ? undefined : entry?.stamp;
}

/** A git whose work tree is an empty staging folder, and whose index is not the one that commands see. */
export function privateIndex({ git, scratch }: Pick<WorkTree, "git" | "scratch">): Git {
  const staging = join(scratch, "staging");
  rmSync(staging, { recursive: true, force: true });
  mkdirSync(staging);
  return git.with({ cwd: staging, variables: { GIT_WORK_TREE: ".", GIT_INDEX_FILE: join(scratch, "index") } });
}

/**
 * Those of `paths`, given as they are now, that differ from `commit`.
 * Git, not we, turns files into blobs, so the repository's rules for line endings and encodings apply.
 */
export async function stage(
  git: Git,
  { dir, scratch }: Pick<WorkTree, "dir" | "scratch">,
  commit: string,
  paths: ReadonlyMap<RawPath, Entry | undefined>,
): Promise<Staged[]> {
  const present: RawPath[] = [];
  const deleted: RawPath[] = [];
  for (const [path, entry] of paths) {
    const isPresent = entry !== undefined && entry.kind !== "folder";
    if (isPresent) copyEntry(path, entry, dir, join(scratch, "staging"));
    (isPresent ? present : deleted).push(path);
  }
  await git(["read-tree", commit]);
  if (deleted.length > 0) await git(["update-index", "--force-remove", "-z", "--stdin"], { input: toRecords(deleted) });
  await git(["update-index", "--add", "--replace", "-z", "--stdin"], { input: toRecords(present) });
  const difference = await git(["diff-index", "--cached", "--raw", "--no-renames", "-z", commit]);
  const records = difference.toString("latin1").matchAll(/:(\d+) (\d+) \w+ (\w+) (\w)\0([^\0]+)\0/g);
  return [...records].map(([, oldMode, newMode, blob = "", status, path = ""]) => ({
    path,
    mode: (status === "D" ? oldMode : newMode) as Change["mode"],
    blob: status === "D" ? null : blob,
  }));
}
