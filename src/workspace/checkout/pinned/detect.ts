import { lstatSync, readFileSync } from "node:fs";
import type { TreeEntry } from "../../../git/objects.ts";
import type { Edits } from "../overlay.ts";
import { locate, type RawPath, SUBMODULE_MODE, toRaw } from "../scan.ts";
import type { Store } from "../store.ts";

export const MENTIONS_LFS = "filter=lfs";
/** Git ignores a larger one. */
const MAX_ATTRIBUTES_BYTES = 100 * 2 ** 20;

export function isAttributesFile({ path }: { path: RawPath }): boolean {
  return path === ".gitattributes" || path.endsWith("/.gitattributes");
}

/** Whether a commit that was just checked out in `dir` may have submodules or LFS files. Starts no process. */
export function hasPins(dir: string, files: ReadonlyMap<RawPath, TreeEntry>): boolean {
  for (const entry of files.values()) {
    if (entry.mode === SUBMODULE_MODE) return true;
    if (!isAttributesFile(entry)) continue;
    const location = locate(dir, entry.path);
    const stats = lstatSync(location, { throwIfNoEntry: false });
    if (stats?.isFile() && stats.size < MAX_ATTRIBUTES_BYTES && readFileSync(location).includes(MENTIONS_LFS))
      return true;
  }
  return false;
}

/** Whether `edits` may bring some to a commit that has none. */
export async function bringsPins({ history }: Store, edits: Edits): Promise<boolean> {
  for (const [path, edit] of edits) {
    if (isAttributesFile({ path })) return true;
    if ("from" in edit && (await history.entries(edit.from)).get(toRaw(path))?.mode === SUBMODULE_MODE) return true;
  }
  return false;
}
