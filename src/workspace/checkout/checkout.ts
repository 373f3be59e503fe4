import { posix } from "node:path";
import type { Change } from "../../core/jobs/result.ts";
import type { TreeEntry } from "../../git/objects.ts";
import { commitChanges } from "../../git/write.ts";
import { type Collected, collect } from "./collect.ts";
import type { Hunk } from "./history.ts";
import { Leftovers, type Maker } from "./leftovers.ts";
import { type Edits, overlay } from "./overlay.ts";
import { bringsPins, hasPins } from "./pinned/detect.ts";
import type { Layer, PinnedTree } from "./pinned/pinned-tree.ts";
import { isTracked, type RawPath, type Snapshot, scan, toRaw, untrackedIn, type WorkTree } from "./scan.ts";
import type { Snapshot as CommitSnapshot } from "./snapshot.ts";
import { snapshotOf } from "./snapshot.ts";
import { fetchStore, type Store, type StoreOptions } from "./store.ts";
import { UncollectableChange, type Workspace } from "./workspace.ts";

export interface Checkout extends Workspace {
  /** What is checked out: the commit that was asked for, or one made for the job. */
  commit: string;
  /** That commit is the base with edits. */
  isOnBase?: boolean;
  /** The files, links and submodules of `commit`. */
  entries(): Promise<Map<RawPath, TreeEntry>>;
  /** The top-most paths that `commit` does not track, ignored ones included. Nothing in `.git` or a submodule. */
  untracked(): Promise<RawPath[]>;
  /** A sentence for each submodule or LFS file that could not be had, with the cause. `reset(edits)` may add some. */
  readonly missing: string[];
  snapshot(commit: string, expected?: readonly string[]): Promise<CommitSnapshot>;
  hunks(from: string, to: string, path: string): Promise<Hunk[]>;
  /** Makes the tracked files those of `commit` with `edits`, whatever commands did to them. Other files stay. */
  reset(edits?: Edits): Promise<void>;
  /**
   * Commits `changes` here, and gives the same folder as a checkout of that commit. Whatever else lies in it counts
   * as made by set-up. Null where there are submodules or LFS files.
   */
  advance(changes: readonly Change[], message: string): Promise<Checkout | null>;
  /** Tracked files that commands have changed since the last `reset`. */
  rewritten(): Promise<string[]>;
  /** Marks a file or `folder/` as meant, so that it is never taken for a leftover. */
  intend(claim: string): void;
  /** Counts a change to this tracked file even when set-up made it. */
  keep(path: string): void;
  /** Runs one of the repository's commands, and keeps what it leaves behind out of the changes. */
  disregarding<T>(maker: Maker, run: () => Promise<T>): Promise<T>;
  /** Work on the tree takes turns, so that no command can swap a path between our check and our use of it. */
  inTurn<T>(work: () => Promise<T>): Promise<T>;
}

export interface CheckoutOptions extends StoreOptions {
  commit: string;
  base: string;
  /** Checks out `base` with these edits, in place of `commit`. */
  onBase?: Edits | undefined;
}

const PROBLEMS_SHOWN = 10;

export async function checkOut(options: CheckoutOptions): Promise<Checkout> {
  const { base, commit, onBase } = options;
  const store = await fetchStore([commit, base], options);
  if (!onBase) return checkOutFrom(store, commit);
  return { ...(await checkOutFrom(store, await overlay(store, base, onBase))), isOnBase: true };
}

export async function checkOutFrom(store: Store, commit: string): Promise<Checkout> {
  const { dir, scratch, git } = store;
  const { entries, ...history } = store.history;
  const [files] = await Promise.all([entries(commit), store.checkOut(commit)]);

  const missing: string[] = [];
  let pinned: PinnedTree | undefined;
  async function checkOutPinned(target: string): Promise<void> {
    pinned ??= await (await import("./pinned/index.ts")).openPinnedTree(store, missing);
    await pinned.checkOut(target);
  }
  if (hasPins(dir, files)) await checkOutPinned(commit);
  const layers = pinned?.layers() ?? [];

  const tree: WorkTree = { dir, scratch, git, tracked: await trackedIn(files, layers) };
  const found = await scan(tree, (folder) => tree.tracked.has(`${folder}/`));
  const baseline = new Map([...found].filter(([path, entry]) => isTracked(tree, path, entry)));
  const leftovers = new Leftovers(baseline);
  leftovers.record("setup", baseline, found);
  const snapshot = (): Promise<Snapshot> => scan(tree, (folder) => leftovers.enters(folder));
  const inTurn = createQueue();
  const collected = (): Promise<Collected> =>
    inTurn(async () => collect(tree, { commit, baseline, leftovers, layers, now: await snapshot() }));

  return {
    ...history,
    commit,
    missing,
    entries: async () => files,
    untracked: async () => untrackedIn(tree),
    snapshot: (at, expected) => snapshotOf(git, at, expected),
    async reset(edits) {
      const target = edits ? await overlay(store, commit, edits) : commit;
      await (pinned || (edits && (await bringsPins(store, edits))) ? checkOutPinned(target) : store.checkOut(target));
    },
    advance: async (changes, message) =>
      pinned
        ? null
        : checkOutFrom(store, await commitChanges(git, { parents: [commit], tree: "parent", message }, changes)),
    rewritten: store.rewritten,
    dir,
    inTurn,
    intend: (claim) => leftovers.intend(toRaw(claim)),
    keep: (path) => leftovers.keep(toRaw(path)),
    changes: async () => complete(await collected()),
    salvage: async () => (await collected()).changes,
    async disregarding(maker, run) {
      const before = await snapshot();
      const outcome = await run();
      leftovers.record(maker, before, await snapshot());
      return outcome;
    },
  };
}

async function trackedIn(files: Map<RawPath, TreeEntry>, layers: readonly Layer[]): Promise<Map<RawPath, string>> {
  const all = [...files.values()];
  for (const { source, commit } of layers.slice(1)) {
    for (const [path, entry] of await source.entries(commit)) all.push({ ...entry, path: source.prefix + path });
  }
  const tracked = new Map<RawPath, string>();
  for (const { path, mode } of all) {
    tracked.set(path, mode);
    for (let folder = posix.dirname(path); !tracked.has(`${folder}/`); folder = posix.dirname(folder)) {
      tracked.set(`${folder}/`, "040000");
    }
  }
  return tracked;
}

function createQueue(): Checkout["inTurn"] {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const outcome = last.then(work);
    last = outcome.catch(() => {});
    return outcome;
  };
}

function complete({ changes, problems }: Collected): Change[] {
  if (problems.length === 0) return changes;
  const shown = problems.slice(0, PROBLEMS_SHOWN).map((problem) => `- ${problem}`);
  if (problems.length > shown.length) shown.push(`- and ${problems.length - shown.length} more`);
  throw new UncollectableChange(`These changes cannot be committed; undo them:\n${shown.join("\n")}`);
}
