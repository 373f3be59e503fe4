import { checkOfChange } from "../core/change-proof.ts";
import { kindOf } from "../core/file-kinds.ts";
import type { Diff } from "../workspace/checkout/change.ts";
import type { Edits } from "../workspace/checkout/overlay.ts";
import { executedIn } from "../workspace/results/report.ts";
import { candidateChecks } from "../workspace/stacks/narrow.ts";
import { readTestFiles, swapTests, type TestFile, withNewModules } from "./change/test-files.ts";
import { passed } from "./execute.ts";
import { resultsOf, type Tried, tryChecks } from "./experiments/checks.ts";
import type { Subject } from "./experiments/index.ts";
import { forRed, type Site, Tree } from "./tree.ts";

/** Checks out the base with `onBase`, or else `commit` or the order's, apart from the job's own tree. */
export type OpenSite = (onBase?: Edits, commit?: string) => Promise<Site>;

const NO_TEST = "The change adds or changes no test, so nothing shows that it works.";
const NO_CHECK = "No command was found that runs the changed tests. Name one with `--check`, or after `/prove`.";

type Own = Subject & { problem: string | null };

/** Red and green for a change that has no plan: code finds its tests and, unless `given`, a command that runs them. */
export async function tryOwnTests(tree: Tree, change: Diff, given: string | null, open: OpenSite): Promise<Own> {
  const edits = await swapTests(change, change.changed, "head");
  const paths = [...edits.keys()].filter((path) => kindOf(path) !== "settings");
  const testFiles = await readTestFiles(change, paths);
  if (!given && testFiles.length === 0) return { testFiles, red: [], green: [], problem: NO_TEST };
  const green = await firstThatWorks(tree, given ? [given] : candidatesFor(tree, testFiles));
  const [tried] = green;
  if (!tried || !passed(tried.run)) return { testFiles, red: [], green, problem: tried ? null : NO_CHECK };

  const site = await open(await withNewModules(change, edits));
  const log = (line: string): void => site.log(`without the change, ${line}`);
  // Prepared by the very commands that the head needed.
  const needed = Object.entries(tree.site.commands).filter(([name]) => ["setup", ...tree.preparation].includes(name));
  const before = await Tree.open({
    ...forRed(site, change.commits.base, paths),
    commands: Object.fromEntries(needed),
    log,
  });
  return {
    testFiles,
    red: before.isSetUp ? resultsOf(await tryChecks(before, tried.checks, green)) : [],
    green,
    problem: null,
  };
}

function candidatesFor({ files, scripts, site }: Tree, testFiles: readonly TestFile[]): string[] {
  const tests = testFiles.map(({ path }) => path).filter((path) => kindOf(path) !== "support");
  // Any test may be the one that reads a new fixture.
  const isOnlyData = tests.length < testFiles.length && testFiles.every((file) => file.tests.length === 0);
  const suite = site.commands.test ?? "";
  const marks = testFiles.flatMap((file) => file.tests.flatMap(({ declared }) => declared.marks));
  const features = marks.flatMap(({ text }) => /^#\[cfg\(feature *= *"(\w[\w-]*)"/.exec(text)?.[1] ?? []);
  return candidateChecks(isOnlyData && suite ? [] : tests, { suite, scripts, files, features });
}

/** The narrowest command that runs a test and passes. If none does, the narrowest, whose failure says the most. */
async function firstThatWorks(tree: Tree, commands: readonly string[]): Promise<Tried[]> {
  let narrowest: Tried[] | undefined;
  const works = ({ run }: Tried): boolean => {
    const { report } = run.attempt;
    return passed(run) && (!report || executedIn(report) + report.cases.length + report.skipped > 0);
  };
  for (const command of commands) {
    const tried = await tryChecks(tree, [checkOfChange(command)]);
    if (tried.some(works)) return tried;
    narrowest ??= tried;
  }
  return narrowest ?? [];
}
