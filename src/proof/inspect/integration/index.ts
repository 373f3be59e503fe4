import { MAX_NOTES, type Misfit } from "../../../core/jobs/evidence.ts";
import { SEVERITIES } from "../../../core/jobs/reports.ts";
import type { ChangeView } from "../change.ts";
import { introducedFaults, type Trees } from "./check.ts";
import { importCheck } from "./modules/check.ts";
import { linkCheck } from "./pages/links.ts";
import { nameCheck } from "./pages/names.ts";
import { isPage } from "./paths.ts";
import { Tree } from "./tree.ts";

const MAX_TITLE = 250;

/** Finds the parts of a change that do not fit together, gravest first. It is quiet wherever it cannot know. */
export async function findMisfits(change: ChangeView, plannedFiles: readonly string[]): Promise<Misfit[]> {
  const trees = { base: new Tree(change.base), head: new Tree(change.head), changed: change.changed };
  const misfits = await missingPlannedFiles(trees, plannedFiles);
  const checks = change.head.files.some(isPage) ? [importCheck, linkCheck, nameCheck] : [importCheck];
  for (const check of checks) misfits.push(...(await introducedFaults(check, trees)));
  return misfits
    .sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity))
    .slice(0, MAX_NOTES)
    .map(({ severity, path, line, title }) => ({ severity, path, line, title: title.slice(0, MAX_TITLE) }));
}

async function missingPlannedFiles({ base, head }: Trees, plannedFiles: readonly string[]): Promise<Misfit[]> {
  const misfits: Misfit[] = [];
  for (const path of new Set(plannedFiles)) {
    if (path.endsWith("/") || [base, head].some((tree) => tree.has(path) || tree.isFolder(path))) continue;
    misfits.push({ severity: "major", path, line: null, title: `The plan names \`${path}\`, which does not exist` });
  }
  return misfits;
}
