import type { Checkout } from "./checkout.ts";
import type { Hunk } from "./history.ts";
import type { Snapshot } from "./snapshot.ts";

/** The files before and after a change. They are read from commits, so no command can affect them. */
export interface ChangeView {
  base: Snapshot;
  head: Snapshot;
  /** Added, changed and deleted paths; a rename counts as both of its names. */
  changed: readonly string[];
}

export interface Diff extends ChangeView {
  commits: { base: string; head: string };
  hunks(path: string): Promise<Hunk[]>;
}

/** From `base` to what is checked out. */
export async function readDiff(checkout: Checkout, base: string): Promise<Diff> {
  const changed = await checkout.changedPaths(base, checkout.commit);
  return {
    base: await checkout.snapshot(base, changed),
    head: await checkout.snapshot(checkout.commit, changed),
    changed,
    commits: { base, head: checkout.commit },
    hunks: (path) => checkout.hunks(base, checkout.commit, path),
  };
}
