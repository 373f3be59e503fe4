/** A repository's files at one commit. */
export interface Snapshot {
  /** Every tracked path. */
  files: readonly string[];
  /** Null for a file that is absent or is not text. Each call may start a process, so read no more than is needed. */
  read(path: string): Promise<string | null>;
  /** The files that contain `text` exactly. Without it, a check reads files one by one, and gives up sooner. */
  search?(text: string): Promise<string[]>;
}

/** A change as the static checks see it. They only read: none runs the repository's code. */
export interface ChangeView {
  base: Snapshot;
  head: Snapshot;
  /** Added, changed and deleted paths; a rename counts as both of its names. */
  changed: readonly string[];
}
