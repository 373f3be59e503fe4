import { MAX_NOTES, type Misfit } from "../../../core/jobs/evidence.ts";
import { SEVERITIES } from "../../../core/jobs/reports.ts";
import type { ChangeView } from "../../../workspace/checkout/change.ts";
import { type Check, introducedFaults } from "./check.ts";
import { isPage, isScript } from "./paths.ts";
import { Tree } from "./tree.ts";

const MAX_TITLE = 250;

/** Finds the parts of a change that do not fit together, gravest first. It is quiet wherever it cannot know. */
export async function findMisfits(change: ChangeView, plannedFiles: readonly string[]): Promise<Misfit[]> {
  const [base, head] = [new Tree(change.base), new Tree(change.head)];
  const misfits = [...new Set(plannedFiles)].flatMap((path): Misfit[] => {
    if (path.endsWith("/") || [base, head].some((tree) => tree.has(path) || tree.isFolder(path))) return [];
    return [{ severity: "major", path, line: null, title: `The plan names \`${path}\`, which does not exist` }];
  });
  // Each check brings its parsers, which other repositories need not load.
  const checks: Check[] = head.files.some(isScript) ? [(await import("./modules/check.ts")).importCheck] : [];
  if (head.files.some(isPage))
    checks.push((await import("./pages/links.ts")).linkCheck, (await import("./pages/names.ts")).nameCheck);
  for (const check of checks) misfits.push(...(await introducedFaults(check, { ...change, base, head })));
  return misfits
    .sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity))
    .slice(0, MAX_NOTES)
    .map(({ severity, path, line, title }) => ({ severity, path, line, title: title.slice(0, MAX_TITLE) }));
}
