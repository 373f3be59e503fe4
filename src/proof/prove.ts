import { checkOfChange } from "../core/change-proof.ts";
import { kindOf } from "../core/file-kinds.ts";
import type { Verified } from "../core/jobs/evidence.ts";
import type { VerifyOrder } from "../core/jobs/order.ts";
import type { Edits } from "../workspace/checkout/overlay.ts";
import { candidateChecks } from "./change/derive-check.ts";
import { readTestFiles, swapTests, type TestFile } from "./change/test-files.ts";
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
  const command = given || (await deriveCheck(tree, testFiles));
  if (!command) return none("No command was found that runs the changed tests. Give one as the check.");

  const checks = [checkOfChange(command)];
  const green = await tryChecks(tree, checks);
  if (!green.every(({ run }) => passed(run))) return { testFiles, green, proof: { before: null, problem: null } };
  const site = await open(edits);
  const log = (line: string): void => site.log(`without the change, ${line}`);
  // The commands are those of the head, which may be the first to have any.
  const red = await Tree.open({ ...site, commands: tree.site.commands, log });
  const [before] = red.isSetUp ? await tryChecks(red, checks) : [];
  return { testFiles, green, proof: { before: before?.result ?? null, problem: null } };
}

/** The narrowest command that works. If none does, the narrowest, whose failure says the most. */
async function deriveCheck(tree: Tree, testFiles: readonly TestFile[]): Promise<string | undefined> {
  const tests = testFiles.map(({ path }) => path).filter((path) => kindOf(path) !== "support");
  const { files, scripts, site } = tree;
  // Any test may be the one that reads a new fixture.
  const hasData =
    testFiles.some(({ path }) => kindOf(path) === "support") && !testFiles.some(({ tests }) => tests.length > 0);
  const candidates = candidateChecks(hasData ? [] : tests, { suite: site.commands.test ?? "", scripts, files });
  if (candidates.length === 1) return candidates[0];
  for (const command of candidates) {
    site.log(`trying ${command}`);
    const { attempt } = await tree.run(command);
    const ranTests = attempt.report && executedIn(attempt.report) > 0;
    if (attempt.exitCode === 0 && (ranTests || !attempt.report || attempt.report.cases.length > 0)) return command;
  }
  return candidates[0];
}
