import { posix } from "node:path";
import { addUp, executedIn, failuresIn, namesEveryFailure, type Report } from "../report.ts";
import { readJunit } from "./junit.ts";

// A runner that writes JUnit XML usually prints the same results, and nothing says which file goes with which summary.

export interface Document {
  path: string;
  text: string;
}

/** Each run once. `printed` has the runs of each runner. Printed names win, so that they do not depend on a flag. */
export function withDocuments(printed: readonly Report[][], documents: readonly Document[]): Report[] {
  const runs = printed.flat();
  const unpaired = new Set(runs);
  const folders = new Map<string, Report[]>();
  for (const { path, text } of documents) {
    const folder = posix.dirname(path);
    folders.set(folder, [...(folders.get(folder) ?? []), ...readJunit(text)]);
  }
  const results = new Set(runs);

  /** Whether these files, together, are one printed run or all that are left of one runner's. */
  function pair(files: readonly Report[]): boolean {
    const written = addUp(files);
    const left = printed.map((own) => own.filter((run) => unpaired.has(run)));
    const twins = [...left.flat().map((run) => [run]), ...left].find((group) => isSameRun(addUp(group), written));
    if (!written || !twins) return false;
    for (const run of twins) unpaired.delete(run);
    if (!twins.every(namesEveryFailure) && written.failed > 0) {
      for (const run of twins) results.delete(run);
      results.add(written);
    }
    return true;
  }

  // A run may write one file, a file for each class, or a folder for each module.
  const single = [...folders.values()].flatMap((files) => (pair(files) ? [] : files.filter((file) => !pair([file]))));
  if (pair(single)) return [...results];
  // Runners do not always count as their files do, so one that tells of a printed failure is a twin all the same.
  const names = lettersOfFailures(addUp([...unpaired]));
  const isTold = (file: Report): boolean =>
    names !== "" && file.failed > 0 && failuresIn(file).every(({ name }) => isAmong(name, names));
  return [...results, ...single.filter((file) => !isTold(file))];
}

function isSameRun(printed: Report | null, written: Report | null): boolean {
  if (!printed || !written || printed.failed !== written.failed || executedIn(printed) !== executedIn(written)) {
    return false;
  }
  const [first] = failuresIn(written);
  return !first || !namesEveryFailure(printed) || isAmong(first.name, lettersOfFailures(printed));
}

/** The two forms of a name start and join suites differently, so only the letters of the test's own title count. */
function isAmong(written: string, printed: string): boolean {
  return printed.includes(lettersOf(written.split(" > ").at(-1) ?? ""));
}

function lettersOfFailures(report: Report | null): string {
  return failuresIn(report)
    .map(({ name }) => ` ${lettersOf(name)}`)
    .join("");
}

function lettersOf(name: string): string {
  return name.replace(/[^\p{L}\p{N}]/gu, "");
}
