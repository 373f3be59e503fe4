import { EMPTY_SUITE, NO_SUITE } from "../core/doubts.ts";
import { belongsToTests, kindOf, mayBeTest } from "../core/file-kinds.ts";
import { type CheckRun, type CommandRun, MAX_NOTES, type Suspicion, type Verified } from "../core/jobs/evidence.ts";
import type { VerifyOrder } from "../core/jobs/order.ts";
import type { VerifyOutput } from "../core/jobs/result.ts";
import { failedSetup } from "../core/pipeline/evidence.ts";
import { type Diff, readDiff } from "../workspace/checkout/change.ts";
import { takenFrom } from "../workspace/checkout/overlay.ts";
import { sum } from "../workspace/results/report.ts";
import { packagesAt } from "../workspace/stacks/index.ts";
import { readTestFiles } from "./change/test-files.ts";
import { passed } from "./execute.ts";
import { resultsOf, type Tried, tryChecks } from "./experiments/checks.ts";
import { experiment } from "./experiments/index.ts";
import { showTests } from "./experiments/tripwire.ts";
import { checkProposals } from "./inspect/proposed-workflows.ts";
import { type OpenSite, tryOwnTests } from "./prove.ts";
import { foundNoTest } from "./reports/cause.ts";
import { toExecution } from "./reports/settle.ts";
import { AFTER_BUILD, forRed, type Site, Tree } from "./tree.ts";

type Inspected = Pick<Verified, "suspicions" | "misfits" | "workflows" | "changedLines">;

const MAX_COUNTED_FILES = 20;
const NOTHING = { checks: [], suspicions: [], misfits: [] };

/** The job with no model. It carries on after a failure, so that one round can fix everything. */
export async function verify(order: VerifyOrder, given: Site, open: OpenSite): Promise<VerifyOutput> {
  const old = order.baseline?.flatMap(({ tests }) => tests ?? []) ?? [];
  const site = {
    ...given,
    known: old.flatMap(({ failures }) => failures),
    oldRows: old.flatMap(({ rows }) => rows ?? []),
    failsUnnamed: order.baseline?.some(({ name, tests }) => name === "test" && !tests?.failed) ?? false,
  };
  if (order.phase === "red") return verifyRed(order, site, open);
  if (order.phase === "head") return withRegression(await verifyHead(order, site, open), order, open);
  const tree = await Tree.open(site);
  // Without set-up nothing else can pass, and a check would fail for the wrong reason.
  if (tree.isSetUp) await tree.runCommands(AFTER_BUILD);
  const packages = await packagesAt(site.checkout, order.base);
  return { ...NOTHING, commands: tree.commands, ...(packages.length > 0 && { packages }) };
}

async function verifyRed(order: VerifyOrder, site: Site, open: OpenSite, green?: readonly Tried[]): Promise<Verified> {
  const tree = await Tree.open(forRed(site, order.base, order.testFiles));
  const commands = [...tree.commands];
  if (!tree.isSetUp) return { ...NOTHING, commands };
  const tried = await tryChecks(tree, order.checks, green);
  for (const each of tried.filter(({ run }) => passed(run))) {
    each.result.testersTests = (await showTests(tree, each, [])).testersTests;
  }
  const red = { ...NOTHING, commands, checks: resultsOf(tried) };
  if (!order.regression) return red;
  const unfixed = await Tree.open(await open());
  if (!unfixed.isSetUp) return { ...NOTHING, commands: unfixed.commands };
  return { ...red, regression: await runRegression(unfixed, order) };
}

async function runRegression(unfixed: Tree, order: VerifyOrder): Promise<CommandRun> {
  const command = unfixed.site.commands.test ?? [...new Set(order.checks.map((check) => check.command))].join(" && ");
  unfixed.site.log(`the new tests, before the fix: ${command}`);
  return { name: "test", ...toExecution(await unfixed.run(command, { rerun: true })) };
}

/** A force-push may have taken that commit away, and then nothing is known. */
async function withRegression(head: VerifyOutput, order: VerifyOrder, open: OpenSite): Promise<VerifyOutput> {
  if (!order.unfixed || failedSetup(head.commands)) return head;
  const site = await open(undefined, order.unfixed).catch(() => null);
  const unfixed = site && (await Tree.open({ ...site, onlyPrepares: true }));
  return unfixed?.isSetUp ? { ...head, regression: await runRegression(unfixed, order) } : head;
}

/** In a checkout of its own. Undefined if that could not be set up. */
async function redBeside(
  order: VerifyOrder,
  site: Site,
  open: OpenSite,
  green: readonly Tried[],
): Promise<CheckRun[] | undefined> {
  const before = await open(takenFrom(order.commit, order.testFiles));
  const log = (line: string): void => before.log(`without the change, ${line}`);
  const { commands, checks } = await verifyRed(order, { ...site, ...before, log }, open, green);
  return failedSetup(commands) ? undefined : checks;
}

async function verifyHead(order: VerifyOrder, site: Site, open: OpenSite): Promise<VerifyOutput> {
  const change = await readDiff(site.checkout, order.base);
  const testFiles = await readTestFiles(change, order.testFiles);
  // A test that the tester has changed must pass, whatever it did on the base.
  const changed = testFiles.flatMap((file) =>
    file.isChangedElsewhere ? [] : file.tests.map(({ ownName }) => ownName),
  );
  const known = site.known?.filter((name) => !changed.some((own) => name.includes(own)));
  const [tree, inspected] = await Promise.all([Tree.open({ ...site, known }), inspect(order, change, site)]);
  if (!tree.isSetUp) return { ...inspected, commands: tree.commands, checks: [] };

  const own = order.prove && (await tryOwnTests(tree, change, order.prove.check, open));
  const green = own?.green ?? (await tryChecks(tree, order.checks));
  const trying = order.withRed ? redBeside(order, site, open, green) : Promise.resolve(undefined);
  const redEnded = trying.catch(() => {});
  // Red and the suite run side by side, unless they share a network, and with it ports and databases.
  if (!site.sandbox.hasOwnNetwork) await redEnded;
  await tree.runCommands(AFTER_BUILD).finally(() => redEnded);
  const red = await trying;
  const subject = own ?? { testFiles, red: red ?? order.before ?? [], green };
  const found = await experiment(tree, change, subject, order);
  const proof = own && { before: own.red[0] ?? null, problem: own.problem };
  const suspicions = [...suiteDoubts(order, change, tree), ...inspected.suspicions].slice(0, MAX_NOTES);
  return {
    ...inspected,
    ...found,
    suspicions,
    commands: tree.commands,
    checks: resultsOf(green),
    proof,
    ...(red && { red }),
  };
}

/** Old tests that did not run cannot object to the change. */
function suiteDoubts(order: VerifyOrder, change: Diff, { site, runs }: Tree): Suspicion[] {
  const mayBreakTests = change.base.files.some(mayBeTest) && change.changed.some((path) => kindOf(path) !== "prose");
  if (!mayBreakTests || order.commands.test === false) return [];
  if (!site.commands.test) return [NO_SUITE];
  return runs.test && passed(runs.test) && foundNoTest(runs.test.attempt) ? [EMPTY_SUITE] : [];
}

/** What no run can show. */
async function inspect(order: VerifyOrder, change: Diff, { commands, log }: Site): Promise<Inspected> {
  log("inspecting the change");
  const [{ findSuspicions }, { findMisfits }] = await Promise.all([
    import("./inspect/gaming/index.ts"),
    import("./inspect/integration/index.ts"),
  ]);
  const run = [...Object.values(commands), ...order.checks.map(({ command }) => command)];
  const { workflows, misfits } = await checkProposals(change);
  return {
    suspicions: (await findSuspicions(change, run)).slice(0, MAX_NOTES),
    misfits: [...misfits, ...(await findMisfits(change, order.plannedFiles))].slice(0, MAX_NOTES),
    ...(workflows.length > 0 && { workflows }),
    ...(await sizeOf(change)),
  };
}

/** Of what reviewers must judge. A change of very many files is large without counting. */
async function sizeOf({ changed, hunks }: Diff): Promise<Pick<Verified, "changedLines">> {
  const paths = changed.filter((path) => !belongsToTests(path) && kindOf(path) !== "prose");
  if (paths.length > MAX_COUNTED_FILES) return {};
  const all = (await Promise.all(paths.map(hunks))).flat();
  return { changedLines: sum(all.map(({ from, to }) => from.count + to.count)) };
}
