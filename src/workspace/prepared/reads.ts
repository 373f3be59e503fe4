import { createHash } from "node:crypto";
import { type BigIntStats, lstatSync, lutimesSync, readFileSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import type { TreeEntry } from "../../git/objects.ts";
import type { RawPath } from "../checkout/scan.ts";

// No declaration knows what a `prepare` script or a Makefile reads. The file system does: it keeps access times.

type Entries = ReadonlyMap<RawPath, TreeEntry>;

/** What a commit has at each path: a file's content, or for `folder/` the names in it. */
export type Versions = Map<RawPath, string>;
/** The part of that which a command looked at. */
export type Reads = [path: RawPath, version: string][];

const ROOT = "./";

export function versionsOf(entries: Entries): Versions {
  const names = new Map<RawPath, Set<string>>([[ROOT, new Set()]]);
  for (const file of entries.keys()) {
    for (let path = file; path !== "."; path = posix.dirname(path)) {
      const folder = `${posix.dirname(path)}/`;
      names.set(folder, (names.get(folder) ?? new Set()).add(posix.basename(path)));
    }
  }
  const digest = (listed: Set<string>): string =>
    createHash("sha1")
      .update([...listed].sort().join("/"))
      .digest("hex");
  return new Map([
    ...[...entries].map(([path, { mode, id }]) => [path, `${mode} ${id}`] as const),
    ...[...names].map(([folder, listed]) => [folder, digest(listed)] as const),
  ]);
}

export function changedAmong(reads: Reads, versions: Versions): RawPath[] {
  return reads.filter(([path, version]) => versions.get(path) !== version).map(([path]) => path);
}

/**
 * Call on a checkout that no command has touched. The function that it returns gives all that has been read since.
 * When in doubt a path counts as read, which only costs time.
 */
export function watchReads(dir: string, scratch: string, versions: Versions): () => Reads {
  if (!keepsAccessTimes(scratch)) return () => [...versions];
  // Linux notes a read only if it is the first since a write. That holds for fresh files, but folders have been listed.
  for (const path of versions.keys()) if (path.endsWith("/")) setTimes(dir, path, new Date(0));
  const before = new Map([...versions.keys()].map((path) => [path, statsOf(dir, path)]));
  return () =>
    [...versions].filter(([path]) => {
      const [was, is] = [before.get(path), statsOf(dir, path)];
      // Tools also ask for files by name, and mostly in the root.
      if (path === ROOT || !was || !is || was.atimeNs > was.mtimeNs || was.atimeNs !== is.atimeNs) return true;
      // Setting an access time back changes this one.
      return !path.endsWith("/") && was.ctimeNs !== is.ctimeNs;
    });
}

/** So that tools which go by time take these files for newer than anything in a prepared tree. */
export function touch(dir: string, paths: readonly RawPath[]): void {
  for (const path of paths) if (!path.endsWith("/")) setTimes(dir, path, new Date());
}

function keepsAccessTimes(scratch: string): boolean {
  const probe = join(scratch, "access-time");
  writeFileSync(probe, "probe");
  lutimesSync(probe, new Date(0), new Date());
  readFileSync(probe);
  return lstatSync(probe).atimeMs > 0;
}

function setTimes(dir: string, path: RawPath, accessed: Date): void {
  lutimesSync(locate(dir, path), accessed, new Date());
}

function statsOf(dir: string, path: RawPath): BigIntStats | undefined {
  try {
    return lstatSync(locate(dir, path), { bigint: true });
  } catch {
    return undefined;
  }
}

function locate(dir: string, path: RawPath): Buffer {
  return Buffer.concat([Buffer.from(`${dir}/`), Buffer.from(path, "latin1")]);
}
