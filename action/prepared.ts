import { rmSync } from "node:fs";
import { join } from "node:path";
import type { SharedShelf } from "../src/workspace/prepared/shelf.ts";

/** Relative to the runner's workspace: the cache tells entries apart by their path too, and that one can differ. */
const FOLDER = ".sdlc-prepared";

/** Gives `use` a shelf that is backed by the Actions cache. The workflow lets only the baseline's job write to that. */
export async function withCachedShelf<T>(run: string, use: (shelf: SharedShelf) => Promise<T>): Promise<T> {
  const folder = join(process.cwd(), FOLDER);
  const clear = (): void => rmSync(folder, { recursive: true, force: true });
  const prefix = (key: string): string => `sdlc-prepared-${key}-`;
  async function download(key: string): Promise<void> {
    const { isFeatureAvailable, restoreCache } = await import("@actions/cache");
    if (isFeatureAvailable()) await restoreCache([join(FOLDER, key)], prefix(key) + run, [prefix(key)]);
  }
  const downloads = new Map<string, Promise<void>>();
  const remote: SharedShelf["remote"] = {
    fetch(key) {
      const only = downloads.get(key) ?? download(key);
      downloads.set(key, only);
      return only;
    },
    // An entry cannot be replaced, so one that no longer fits is outranked by a newer one.
    async send(key) {
      const { isFeatureAvailable, saveCache } = await import("@actions/cache");
      if (isFeatureAvailable()) await saveCache([join(FOLDER, key)], prefix(key) + run);
    },
  };
  // A self-hosted runner keeps its workspace from job to job.
  clear();
  try {
    return await use({ folder, remote });
  } finally {
    clear();
  }
}
