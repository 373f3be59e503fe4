import { checkOfChange } from "../core/change-proof.ts";
import { kindOf } from "../core/file-kinds.ts";
import type { Verified } from "../core/jobs/evidence.ts";
import type { VerifyOrder } from "../core/jobs/order.ts";
import type { Edits } from "../workspace/checkout/overlay.ts";
import { candidateChecks } from "../workspace/stacks/narrow.ts";
import { readTestFiles, swapTests, type TestFile, withNewModules } from "./change/test-files.ts";
import { passed } from "./execute.ts";
import { type Tried, tryChecks } from "./experiments/checks.ts";
import type { ChangeView } from "./inspect/change.ts";
import { executedIn } from "./reports/report.ts";
import { type Site, Tree } from "./tree.ts";

/** Checks out the base with `onBase`, or else the order's commit, apart from the job's own tree. */
export type OpenSite = (onBase?: Edits) => Promise<Site>;

export interface OwnProof {
  testFiles: TestFile[];
  green: Tried[];
  proof: NonNullable<Verified["proof"]>;
}

/** Red and green for a change that has no plan: code finds its tests, and a command that runs them. */
export async function tryOwnTests(
  order: VerifyOrder,
  tree: Tree,
  change: ChangeView,
  open: OpenSite,
): Promise<OwnProof> {
  const edits = await swapTests(change, change.changed, { side: "head", commit: order.commit });
  const testFiles = await readTestFiles(
    change,
    [...edits.keys()].filter((path) => kindOf(path) !== "settings"),
  );
  const none = (problem: string): OwnProof => ({ testFiles, green: [], proof: { before: null, problem } });
  const given = order.prove?.check;
  if (!given && testFiles.length === 0)
    return none("The change adds or changes no test, so nothing shows that it works.");
  const green = await firstThatWorks(tree, given ? [given] : candidatesFor(tree, testFiles));
  const checks = green.flatMap((tried) => tried.checks);
  if (green.length === 0)
    return none("No command was found that runs the changed tests. Name one with `--check`, or after `/prove`.");
  if (!green.every(({ run }) => passed(run))) return { testFiles, green, proof: { before: null, problem: null } };
  const site = await open(await withNewModules(change, edits));
  const log = (line: string): void => site.log(`without the change, ${line}`);
  // Prepared by the very commands that the head needed.
  const needed = Object.entries(tree.site.commands).filter(([name]) => ["setup", ...tree.preparation].includes(name));
  const red = await Tree.open({ ...site, commands: Object.fromEntries(needed), log, onlyPrepares: true });
  const [before] = red.isSetUp ? await tryChecks(red, checks) : [];
  return { testFiles, green, proof: { before: before?.result ?? null, problem: null } };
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
