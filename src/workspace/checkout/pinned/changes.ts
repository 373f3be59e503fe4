import { createReadStream, lstatSync } from "node:fs";
import { join } from "node:path";
import { isContentOf, MAX_POINTER_BYTES } from "../../../git/lfs.ts";
import type { Leftovers } from "../leftovers.ts";
import { fromRaw, locate, type RawPath, type Snapshot, type WorkTree } from "../scan.ts";
import { privateIndex, stage } from "../stage.ts";
import type { LfsFile } from "./lfs-files.ts";
import type { Layer } from "./pinned-tree.ts";

interface Comparison {
  baseline: Snapshot;
  now: Snapshot;
  leftovers: Leftovers;
  layers: readonly Layer[];
}

/**
 * Sorts out paths whose stamps have changed: `own` are the project's, and `refused` names each changed submodule or
 * LFS file. Content decides, so that a change which was undone is none.
 */
export async function sortOutPinned(
  tree: WorkTree,
  comparison: Comparison,
  paths: readonly RawPath[],
): Promise<{ own: RawPath[]; refused: string[] }> {
  const { baseline, now, leftovers, layers } = comparison;
  if (layers.length === 0) return { own: [...paths], refused: [] };
  const submodules = [...baseline].filter(([, { kind }]) => kind === "submodule").map(([path]) => path);
  const own: RawPath[] = [];
  const refused: string[] = [];
  const changed: RawPath[] = [];
  const doubtful = new Map(layers.map((layer): [Layer, RawPath[]] => [layer, []]));
  const submoduleOf = (path: RawPath): RawPath | undefined => submodules.find((at) => `${path}/`.startsWith(`${at}/`));

  for (const path of paths) {
    const layer = layers.findLast(({ source }) => path.startsWith(source.prefix));
    const lfs = layer?.lfs.get(path.slice(layer.source.prefix.length));
    const [was, is] = [baseline.get(path), now.get(path)];
    const isAlike = is !== undefined && is.kind === was?.kind && is.size === was.size;
    const isInSubmodule = submoduleOf(path) !== undefined;
    if ((lfs || isInSubmodule) && leftovers.isLeftover(path, now)) continue;
    if (lfs && isAlike && (await isIntact(locate(tree.dir, path), lfs))) continue;
    if (isInSubmodule) {
      if (layer && isAlike) doubtful.get(layer)?.push(path);
      else changed.push(path);
    } else if (lfs && !(is?.kind === "file" && is.size < MAX_POINTER_BYTES)) {
      refused.push(`${fromRaw(path)} is stored in Git LFS, which cannot be changed`);
    } else {
      // A small file may be the pointer, put back from `git show`, which is no change. Git will tell.
      own.push(path);
    }
  }
  for (const [layer, inLayer] of doubtful) changed.push(...(await differing(tree, layer, inLayer, now)));

  const examples = new Map(changed.toReversed().map((path) => [submoduleOf(path) ?? path, path]));
  for (const [submodule, path] of examples) {
    const example = path === submodule ? "" : ` (see ${fromRaw(path)})`;
    refused.push(`${fromRaw(submodule)} is a submodule, which cannot be changed${example}`);
  }
  return { own, refused };
}

async function isIntact(location: Buffer, { pointer, mode }: LfsFile): Promise<boolean> {
  const isExecutable = (lstatSync(location).mode & 0o100) !== 0;
  return isExecutable === (mode === "100755") && isContentOf(pointer, createReadStream(location));
}

async function differing(tree: WorkTree, layer: Layer, paths: RawPath[], now: Snapshot): Promise<RawPath[]> {
  if (paths.length === 0) return [];
  const { prefix, git } = layer.source;
  const inner = { git, scratch: tree.scratch, dir: join(tree.dir, fromRaw(prefix)) };
  const entries = new Map(paths.map((path) => [path.slice(prefix.length), now.get(path)]));
  return (await stage(privateIndex(inner), inner, layer.commit, entries)).map(({ path }) => prefix + path);
}
