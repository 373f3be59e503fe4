import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { readOptional } from "../sandbox/host.ts";

/** Where prepared trees are kept, each in a folder named by its key. */
export interface SharedShelf {
  folder: string;
  /** A store for jobs that do not share a machine. `fetch` puts the tree in `folder`, once, if the store has it. */
  remote?: Record<"fetch" | "send", (key: string) => Promise<void>>;
}

/** With what one checkout may do there. */
export interface Shelf extends SharedShelf {
  /** It is of the base, and adds the tree that it prepares. */
  fills: boolean;
  sends: boolean;
}

const paths = z.array(z.string());
const reads = z.array(z.tuple([z.string(), z.string()]));
const recordSchema = z.object({
  /** `made`: the top-most untracked paths. */
  setup: z.object({ reads, made: paths }),
  /** Null unless a build passed. `caches` are those of `made` that a new build may start from. */
  build: z.object({ reads, made: paths, caches: paths }).nullable(),
});
export type PreparedRecord = z.infer<typeof recordSchema>;

const RECORD = "record.json";
const MAX_BYTES = 5e9;
/** Without a lock file, the same manifest means newer packages as time goes by. */
const MAX_AGE_MS = 7 * 24 * 3600_000;

export function readRecord(shelf: Shelf, key: string): PreparedRecord | null {
  const folder = join(shelf.folder, key);
  try {
    const record = recordSchema.parse(JSON.parse(readOptional(join(folder, RECORD))));
    // The remote store drops what is not in use, and has its own limits.
    if (!shelf.remote && Date.now() - statSync(join(folder, RECORD)).mtimeMs > MAX_AGE_MS) return null;
    utimesSync(folder, new Date(), new Date());
    return record;
  } catch {
    return null;
  }
}

/** An empty folder that `shelve` can put in place. Only the holder of the key's lock may call this. */
export function newDraft(shelf: Shelf, key: string): string {
  const draft = join(shelf.folder, `${key}.draft`);
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { mode: 0o700 });
  return draft;
}

export function shelve(shelf: Shelf, key: string, draft: string, record: PreparedRecord): void {
  writeFileSync(join(draft, RECORD), JSON.stringify(record), { flag: "wx" });
  rmSync(join(shelf.folder, key), { recursive: true, force: true });
  renameSync(draft, join(shelf.folder, key));
  trim(shelf.folder);
}

/** Keeps the trees that were used last. A job that loses one while it reads has a miss. */
export function trim(folder: string, maxBytes = MAX_BYTES): void {
  const isBeingMade = (name: string): boolean => existsSync(join(folder, name.replace(/\.draft$|$/, ".lock")));
  const trees = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && /^[0-9a-f]{32}(\.draft)?$/.test(entry.name))
    .filter(({ name }) => !(name.endsWith(".draft") && isBeingMade(name)))
    .map(({ name }) => join(folder, name))
    .map((path) => ({ path, used: statSync(path).mtimeMs }))
    .sort((a, b) => b.used - a.used);
  let room = maxBytes;
  for (const { path, used } of trees) {
    const bytes = readdirSync(path).reduce((sum, name) => sum + statSync(join(path, name)).size, 0);
    if (bytes <= room && Date.now() - used <= MAX_AGE_MS && !path.endsWith(".draft")) room -= bytes;
    else rmSync(path, { recursive: true, force: true });
  }
}
