import type { Snapshot } from "../../workspace/checkout/snapshot.ts";

/** A change as the static checks see it. They only read: none runs the repository's code. */
export interface ChangeView {
  base: Snapshot;
  head: Snapshot;
  /** Added, changed and deleted paths; a rename counts as both of its names. */
  changed: readonly string[];
}
