import { posix } from "node:path";
import type { Snapshot } from "../../../workspace/checkout/snapshot.ts";
import { foldersAbove } from "./paths.ts";

export const MAX_READS = 1500;
/** The most files that are read to answer one question. */
const MAX_CANDIDATES = 300;
/** So few files are cheaper to read, once, than to search for each name. */
const FEW_FILES = 12;
/** A search visits every file, so a larger repository gets fewer of them. */
const SEARCHED_FILES_BUDGET = 1_000_000;
const MAX_SEARCHES = 300;
const MIN_SEARCHES = 10;
/** Bounds the passes over the list of files, which cost no read. */
const MAX_PATHS_VISITED = 10_000_000;

/** The answer would cost more than is allowed. Whatever depends on it goes unreported. */
class OverBudget extends Error {}

export async function withinBudget<T>(work: () => Promise<T[]>): Promise<T[]> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof OverBudget) return [];
    throw error;
  }
}

/** One at a time, so that nothing is read once the answer is known. */
export async function some<T>(items: Iterable<T>, test: (item: T) => Promise<boolean>): Promise<boolean> {
  for (const item of items) if (await test(item)) return true;
  return false;
}

/** Computes `compute` once for each tree and key. */
export function perTree<T>(compute: (tree: Tree, key: string) => T): (tree: Tree, key: string) => T {
  const caches = new WeakMap<Tree, Map<string, T>>();
  return (tree, key) => {
    const cache = caches.get(tree) ?? new Map<string, T>();
    caches.set(tree, cache);
    if (!cache.has(key)) cache.set(key, compute(tree, key));
    return cache.get(key) as T;
  };
}

/** A snapshot with an index, a cache and a budget. The root folder is ".". */
export class Tree {
  readonly files: readonly string[];
  readonly #snapshot: Snapshot;
  readonly #paths: Set<string>;
  readonly #filesByFolder = new Map<string, string[]>();
  readonly #texts = new Map<string, Promise<string | null>>();
  readonly #hits = new Map<string, Set<string>>();
  #pathsVisited = 0;

  constructor(snapshot: Snapshot) {
    this.#snapshot = snapshot;
    this.files = snapshot.files;
    this.#paths = new Set(snapshot.files);
    for (const path of snapshot.files) {
      const parent = posix.dirname(path);
      if (!this.isFolder(parent)) {
        for (const folder of foldersAbove(path)) if (!this.isFolder(folder)) this.#filesByFolder.set(folder, []);
      }
      this.#filesByFolder.get(parent)?.push(path);
    }
  }

  has(path: string): boolean {
    return this.#paths.has(path);
  }

  isFolder(path: string): boolean {
    return this.#filesByFolder.has(path);
  }

  filesIn(folder: string): readonly string[] {
    return this.#filesByFolder.get(folder) ?? [];
  }

  where(test: (path: string) => boolean): string[] {
    this.#spend(this.files.length);
    return this.files.filter(test);
  }

  async read(path: string): Promise<string | null> {
    if (!this.has(path)) return null;
    if (!this.#texts.has(path)) {
      if (this.#texts.size >= MAX_READS) throw new OverBudget();
      this.#texts.set(path, this.#snapshot.read(path));
    }
    return this.#texts.get(path) ?? null;
  }

  /** Those of `among` that contain `text`: all of them, or `OverBudget`. */
  async containing(text: string, among: readonly string[]): Promise<string[]> {
    this.#spend(among.length);
    const unread = among.filter((path) => !this.#texts.has(path));
    const hits = unread.length > FEW_FILES ? await this.#search(text) : null;
    const candidates = hits ? among.filter((path) => hits.has(path)) : among;
    if (candidates.filter((path) => !this.#texts.has(path)).length > MAX_CANDIDATES) throw new OverBudget();
    const texts = await Promise.all(candidates.map((path) => this.read(path)));
    return candidates.filter((_, index) => texts[index]?.includes(text));
  }

  /** Whether one of `among` has a match for `pattern`, which cannot match without `text`. */
  async anyMatches(text: string, among: readonly string[], pattern: RegExp): Promise<boolean> {
    return some(await this.containing(text, among), async (path) => pattern.test((await this.read(path)) ?? ""));
  }

  #spend(paths: number): void {
    this.#pathsVisited += paths;
    if (this.#pathsVisited > MAX_PATHS_VISITED) throw new OverBudget();
  }

  async #search(text: string): Promise<Set<string> | null> {
    const allowed = Math.min(MAX_SEARCHES, Math.max(MIN_SEARCHES, SEARCHED_FILES_BUDGET / this.files.length));
    const fitsInArgument = text.length <= 300 && !/[\0\n]/.test(text);
    if (this.#snapshot.search && fitsInArgument && !this.#hits.has(text) && this.#hits.size < allowed) {
      this.#hits.set(text, new Set(await this.#snapshot.search(text)));
    }
    return this.#hits.get(text) ?? null;
  }
}
