import type { CheckRun, Verified } from "../../core/jobs/evidence.ts";
import { breakagesOf } from "../change/breakages.ts";
import { assertNothing, type TestFile } from "../change/test-files.ts";
import { passed } from "../execute.ts";
import type { ChangeView } from "../inspect/change.ts";
import type { Tree } from "../tree.ts";
import type { Tried } from "./checks.ts";
import type { Unshown } from "./fate.ts";
import { tryMutants } from "./mutants.ts";
import { tryOldTests } from "./old-tests.ts";
import { showTests } from "./tripwire.ts";

export interface Subject {
  change: ChangeView;
  base: string;
  /** The tests that are to prove the change. */
  testFiles: readonly TestFile[];
  /** What an independent tester changed, which stays when the old tests are put back. */
  testersFiles: readonly string[];
  red: readonly CheckRun[];
  mutantSeconds: number | undefined;
}

/** What follows green: whether the checks run their tests, what those notice, and what the old tests say. */
export async function experiment(
  tree: Tree,
  checks: readonly Tried[],
  subject: Subject,
): Promise<Pick<Verified, "mutants" | "oldTests">> {
  const { change, base, testersFiles, mutantSeconds: seconds } = subject;
  const unshown: Unshown[] = [];
  for (const tried of checks.filter(({ run }) => passed(run))) unshown.push(...(await examine(tree, tried, subject)));
  const sound = checks.filter(({ run, result }) => passed(run) && result.testersTests !== "missing");

  // A change whose check fails goes back for repair, and its lines will then be others.
  const isWorthBreaking =
    checks.length > 0 ? sound.length > 0 && checks.every(({ run }) => passed(run)) : tree.runs.test;
  const breakages = seconds !== 0 && isWorthBreaking && (await breakagesOf(change, tree.site.checkout, base));
  const mutants = breakages && (await tryMutants(tree, { breakages, checks, unshown, seconds }));
  // Tests that came with the code are gone once the old ones are back, and their checks with them.
  const oldTests = await tryOldTests(tree, {
    change,
    base,
    testersFiles,
    checks: testersFiles.length > 0 ? sound : [],
  });
  return { ...(mutants && { mutants }), ...(oldTests && { oldTests }) };
}

/** Finds a passing check's own tests. Gives the check, if only a mutant can show that they test the change. */
async function examine(tree: Tree, tried: Tried, { testFiles, red }: Subject): Promise<Unshown[]> {
  const before = red.find(({ criterion }) => criterion === tried.result.criterion);
  const { testersTests, failing } = await showTests(tree, tried, testFiles, before);
  Object.assign(tried.result, { testersTests }, failing?.testIds?.length ? { testIds: failing.testIds } : {});
  if (testersTests === "missing" || !before?.exitCode || before.failure === "assertion") return [];

  const changed = testFiles.flatMap(({ tests }) => tests);
  const own = changed.filter(
    ({ ownName }) => ownName && failing?.tests?.failures.some((name) => name.includes(ownName)),
  );
  if (await assertNothing(testFiles, own.length > 0 ? own : changed)) tried.result.assertsNothing = true;
  return [{ tried, ownNames: own.map(({ ownName }) => ownName) }];
}
