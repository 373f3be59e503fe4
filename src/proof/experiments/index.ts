import { twinOf } from "../../core/criteria.ts";
import type { CheckRun, Verified } from "../../core/jobs/evidence.ts";
import type { VerifyOrder } from "../../core/jobs/order.ts";
import type { Diff } from "../../workspace/checkout/change.ts";
import { assertNothing, type TestFile } from "../change/test-files.ts";
import { passed } from "../execute.ts";
import type { Tree } from "../tree.ts";
import type { Tried } from "./checks.ts";
import type { Unshown } from "./fate.ts";
import { tryMutants } from "./mutants.ts";
import { tryOldTests } from "./old-tests.ts";
import { tellApart } from "./tell-apart.ts";
import { showTests } from "./tripwire.ts";

type Findings = Pick<Verified, "mutants" | "oldTests">;

/** The tests that are to prove a change, and how their checks ended without it and with it. */
export interface Subject {
  testFiles: readonly TestFile[];
  red: readonly CheckRun[];
  green: readonly Tried[];
}

/** What follows green: whether the checks run their tests, what those notice, and what the old tests say. */
export async function experiment(tree: Tree, change: Diff, subject: Subject, order: VerifyOrder): Promise<Findings> {
  const passing = subject.green.filter(({ run }) => passed(run));
  const unshown: Unshown[] = [];
  const named = new Map<Tried, string[]>();
  for (const tried of passing) {
    const before = twinOf(tried.result, subject.red);
    const { testersTests, failing } = await showTests(tree, tried, subject.testFiles, before);
    Object.assign(tried.result, { testersTests }, failing?.testIds?.length ? { testIds: failing.testIds } : {});
    if (testersTests === "missing") continue;
    const names = failing?.tests?.failures ?? [];
    if (tried.checks.some(({ behaviour }) => behaviour === "new"))
      named.set(tried, tried.result.testIds?.length ? names : []);
    if (before && before.exitCode !== 0 && before.failure !== "assertion")
      unshown.push(await examine(tried, names, subject, change));
  }
  await tellApart(tree, named, subject.testFiles);
  const sound = passing.filter(({ result }) => result.testersTests !== "missing");
  // A change whose check fails goes back for repair, and its lines will then be others.
  const hasJudges = passing.length === subject.green.length && (passing.length > 0 ? sound.length : tree.runs.test);
  const mutants =
    order.mutantSeconds !== 0 && hasJudges ? await tryMutants(tree, change, sound, unshown, order) : undefined;
  // Tests that came with the code are gone once the old ones are back, and their checks with them.
  const oldTests = await tryOldTests(tree, change, order.testFiles, order.testFiles.length > 0 ? sound : []);
  return { mutants, oldTests };
}

/** For a check that only a mutant can show to test the change. `names` are those of its tests that can fail. */
async function examine(
  tried: Tried,
  names: readonly string[],
  { testFiles }: Subject,
  { head }: Diff,
): Promise<Unshown> {
  const changed = testFiles.flatMap(({ tests }) => tests);
  const own = changed.filter(({ ownName }) => ownName && names.some((name) => name.includes(ownName)));
  if (await assertNothing(head, testFiles, own.length > 0 ? own : changed, tried.run.command))
    tried.result.assertsNothing = true;
  return { tried, ownNames: own.filter((test) => !test.hasOldAssertions).map(({ ownName }) => ownName) };
}
