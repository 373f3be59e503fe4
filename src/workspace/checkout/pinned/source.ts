import { messageOf } from "../../../core/error-message.ts";
import { readSettings } from "../../../git/config.ts";
import type { TreeEntry } from "../../../git/objects.ts";
import type { Git } from "../../../git/run.ts";
import type { RawPath } from "../scan.ts";
import type { Store } from "../store.ts";

/** One repository of a checkout, the project or a submodule, and where its content may come from. */
export interface Source {
  /** Its folder in the work tree, as `folder/`. Empty for the project. */
  prefix: RawPath;
  gitDir: string;
  /** Cannot see the work tree. */
  git: Git;
  entries(commit: string): Promise<Map<RawPath, TreeEntry>>;
  /** Its http(s) address, if one is known. */
  address: string | null;
  /** Its git folders in the user's repository. */
  copies: string[];
  /** Its commits on the base. Only their settings may name an address. */
  trusted(): Promise<string[]>;
}

/** What the repositories of one checkout share. */
export interface Supply {
  store: Store;
  /** The project's address. */
  home: string | null;
  /** What the limits still allow. */
  left: { submodules: number; lfsBytes: number };
  /** Says that something could not be had, and why. */
  miss(what: string, cause: string): void;
}

/** A settings file at the root of a commit. One that is absent or broken has no settings. */
export async function settingsIn(source: Source, commit: string, file: string): Promise<Map<string, string>> {
  const entry = (await source.entries(commit)).get(file);
  return entry?.mode.startsWith("100") ? readSettings(source.git, entry.id).catch(() => new Map()) : new Map();
}

/** Null when `work` succeeds, and otherwise why not. A cancelled job still stops. */
export async function failureOf({ store }: Supply, work: () => Promise<unknown>): Promise<string | null> {
  try {
    await work();
    return null;
  } catch (error) {
    store.options.signal?.throwIfAborted();
    return messageOf(error);
  }
}

const AT_ONCE = 4;

/** Works through `items` a few at a time. Nothing is still running when it rejects. */
export async function inParallel<T>(items: readonly T[], work: (item: T) => Promise<void>): Promise<void> {
  const queue = items.values();
  const lanes = Array.from({ length: AT_ONCE }, async () => {
    for (const item of queue) await work(item);
  });
  await Promise.allSettled(lanes);
  await Promise.all(lanes);
}

export function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}
