import type { Change } from "../../core/jobs/result.ts";

/** A throw-away checkout of the order's `commit`. The order's `base` is fetched too. */
export interface Workspace {
  /** The work tree. Commands see it at this same path and start in it. */
  readonly dir: string;
  /** Every tracked path at a commit, symlinks and submodules included. */
  listFiles(commit: string): Promise<string[]>;
  /** A regular file's text at a commit, or null. A symlink is followed within the commit, never outside it. */
  readFile(commit: string, path: string): Promise<string | null>;
  /** A unified diff with renames found, of `paths` only when given. Cut with a notice at 5 MB. */
  diff(from: string, to: string, paths?: readonly string[]): Promise<string>;
  /** Added, changed and deleted paths; a rename counts as both of its names. */
  changedPaths(from: string, to: string): Promise<string[]>;
  /**
   * The work tree against the pinned commit, without ignored files and what set-up and builds leave behind.
   * May be called any number of times, also after the deadline.
   * Throws `UncollectableChange` when a change cannot be carried in a result.
   */
  changes(): Promise<Change[]>;
  /** Like `changes`, but leaves out what cannot be carried. For keeping the work of a job that was stopped. */
  salvage(): Promise<Change[]>;
}

/** A changed submodule or LFS file, or too large a change. The message tells the agent what to undo. */
export class UncollectableChange extends Error {}
