import { type Change, MAX_CHANGED_BYTES, MAX_CHANGED_FILES } from "../../core/jobs/result.ts";
import { readBlobs } from "../../git/objects.ts";
import { type Git, splitRecords } from "../../git/run.ts";
import { hasChangedManifest, isLockFile, type Leftovers } from "./leftovers.ts";
import { sortOutPinned } from "./pinned/changes.ts";
import type { Layer } from "./pinned/pinned-tree.ts";
import { fromRaw, type RawPath, type Snapshot, toRaw, toRecords, type WorkTree } from "./scan.ts";
import { contentStamp, privateIndex, type Staged, stage } from "./stage.ts";

export interface Collected {
  changes: Change[];
  /** Why something that changed is not among `changes`. */
  problems: string[];
}

export interface Comparison {
  commit: string;
  baseline: Snapshot;
  now: Snapshot;
  leftovers: Leftovers;
  layers: readonly Layer[];
}

const LIMITS = `${MAX_CHANGED_FILES} files and ${MAX_CHANGED_BYTES / 1e6} MB`;

export async function collect(tree: WorkTree, comparison: Comparison): Promise<Collected> {
  const { baseline, now, leftovers } = comparison;
  const problems: string[] = [];
  const keepIf = (keep: boolean, path: RawPath, problem: string): boolean => {
    if (!keep) problems.push(`${fromRaw(path)} ${problem}`);
    return keep;
  };
  const sizeOf = (path: RawPath): number => now.get(path)?.size ?? 0;
  const withinLimits = (paths: RawPath[]): RawPath[] => {
    let bytes = 0;
    return paths
      .toSorted((a, b) => sizeOf(a) - sizeOf(b))
      .filter((path, index) => {
        bytes += sizeOf(path);
        return keepIf(index < MAX_CHANGED_FILES && bytes <= MAX_CHANGED_BYTES, path, `is over the limit of ${LIMITS}`);
      });
  };

  const stirred = [...new Set([...baseline.keys(), ...now.keys()])].filter(
    (path) => contentStamp(baseline, path) !== contentStamp(now, path),
  );
  const { own, refused } = await sortOutPinned(tree, comparison, stirred);
  problems.push(...refused);
  const touched = own.filter((path) => isLockFile(path) || !leftovers.isLeftover(path, now));
  // A file of a new size has surely changed, so the limits can spare us copying it.
  const resized = new Set(touched.filter((path) => baseline.get(path)?.size !== now.get(path)?.size));
  const candidates = [...withinLimits([...resized]), ...touched.filter((path) => !resized.has(path))];
  if (candidates.length === 0) return { changes: [], problems };

  const git = privateIndex(tree);
  const staged = await stage(git, tree, comparison.commit, new Map(candidates.map((path) => [path, now.get(path)])));
  const changed = staged.map(({ path }) => path);
  const inLfs = await storedInLfs(git, tree, changed);
  const carried = new Set(
    withinLimits(
      changed
        .filter((path) => !leftovers.isLeftover(path, now) || hasChangedManifest(path, changed))
        .filter((path) => keepIf(!inLfs.has(path), path, "is stored in Git LFS, which cannot be changed"))
        .filter((path) => keepIf(toRaw(fromRaw(path)) === path, path, "has a name that is not UTF-8")),
    ),
  );
  const kept = staged.filter(({ path }) => carried.has(path));
  return { changes: await withContent(tree.git, kept), problems };
}

async function storedInLfs(git: Git, { tracked }: WorkTree, paths: RawPath[]): Promise<Set<RawPath>> {
  if (![...tracked.keys(), ...paths].some((path) => /\.gitattributes$/i.test(path))) return new Set();
  const output = await git(["check-attr", "--cached", "-z", "--stdin", "filter"], { input: toRecords(paths) });
  const fields = splitRecords(output, "latin1");
  return new Set(paths.filter((_, index) => fields[index * 3 + 2] === "lfs"));
}

async function withContent(git: Git, staged: Staged[]): Promise<Change[]> {
  const ids = staged.flatMap(({ blob }) => blob ?? []);
  const blobs = await readBlobs(git, ids);
  const contents = new Map(ids.map((id, index) => [id, blobs[index]?.toString("base64")]));
  return staged.map(({ path, mode, blob }) => {
    const content = blob === null ? null : contents.get(blob);
    if (content === undefined) throw new Error(`Git lost the new content of ${fromRaw(path)}.`);
    return { path: fromRaw(path), mode, content };
  });
}
