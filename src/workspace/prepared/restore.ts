import { join, posix } from "node:path";
import { belongsToTests } from "../../core/file-kinds.ts";
import type { Checkout } from "../checkout/checkout.ts";
import { fromRaw } from "../checkout/scan.ts";
import type { Sandbox } from "../sandbox/index.ts";
import { discard, unpack } from "./archives.ts";
import { changedAmong, touch, type Versions } from "./reads.ts";
import { readRecord, type Shelf } from "./shelf.ts";

/** Which steps a restored tree spares this commit. */
export interface Spared {
  setup: boolean;
  build: boolean;
}

/**
 * When a tree that was built is built again: `always` where the build is evidence; `stale` when a file that it read has
 * changed; `stale source` for an agent, who will build its own change before it runs a test anyway.
 */
export type Rebuild = "always" | "stale" | "stale source";

export interface Wanted {
  shelf: Shelf;
  key: string;
  versions: Versions;
  rebuild: Rebuild;
  /** A tree on which set-up would have to run again is of no use. */
  onlyIfSetUp?: boolean | undefined;
}

/** Copies a prepared tree into an untouched checkout. Null when there is none that fits, and nothing was copied. */
export async function restore(checkout: Checkout, sandbox: Sandbox, wanted: Wanted): Promise<Spared | null> {
  const { shelf, key, versions, rebuild } = wanted;
  await shelf.remote?.fetch(key);
  const record = readRecord(shelf, key);
  if (!record) return null;
  const { setup, build } = record;
  const fits = (path: string): boolean =>
    !versions.has(path) && !versions.has(`${path}/`) && versions.has(`${posix.dirname(path)}/`);
  const changed = changedAmong(setup.reads, versions);
  // Running set-up again would not remove what it made of a file that is gone.
  if (!setup.made.every(fits) || changed.some((path) => !versions.has(path))) return null;

  // What a step leaves inside a submodule is not kept.
  const hasSubmodule = [...versions.values()].some((version) => version.startsWith("160000 "));
  const isSetUp = changed.length === 0 && !hasSubmodule;
  if (wanted.onlyIfSetUp && !isSetUp) return null;
  const changedForBuild = changedAmong(build?.reads ?? [], versions);
  const isStale = changedForBuild.some((path) => rebuild === "stale" || !belongsToTests(fromRaw(path)));
  const isBuilt = isSetUp && rebuild !== "always" && !isStale && Boolean(build?.made.every(fits));
  touch(
    checkout.dir,
    [...changed, ...changedForBuild].filter((path) => versions.has(path)),
  );
  const folder = join(shelf.folder, key);
  // A new build must not find the old one's results, which would still pass for its own if it failed.
  const ofBuild = isBuilt ? undefined : build?.caches.filter(fits);
  if ((await unpack(sandbox, folder, "setup")) && (!build || (await unpack(sandbox, folder, "build", ofBuild)))) {
    return { setup: isSetUp, build: isBuilt };
  }
  await discard(sandbox, await checkout.untracked());
  return null;
}
