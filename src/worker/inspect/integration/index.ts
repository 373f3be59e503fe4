import type { Misfit } from "../../../core/jobs/evidence.ts";
import { MAX_NOTES } from "../../../core/jobs/evidence.ts";
import type { ChangeView } from "../change.ts";

/** Finds the parts of a change that do not fit together. */
export async function findMisfits(change: ChangeView, plannedFiles: readonly string[]): Promise<Misfit[]> {
  const known = new Set([...change.base.files, ...change.head.files]);
  return plannedFiles
    .filter((path) => !path.endsWith("/") && !known.has(path))
    .map(
      (path): Misfit => ({
        severity: "major",
        path,
        line: null,
        title: "The plan names this file, but it does not exist",
      }),
    )
    .slice(0, MAX_NOTES);
}
