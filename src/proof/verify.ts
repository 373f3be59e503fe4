import { belongsToTests, kindOf } from "../core/file-kinds.ts";
import { type CommandRun, MAX_NOTES, type Suspicion, type Verified } from "../core/jobs/evidence.ts";
import type { VerifyOrder } from "../core/jobs/order.ts";
import { readTestFiles } from "./change/test-files.ts";
import { passed } from "./execute.ts";
import { resultsOf, tryChecks } from "./experiments/checks.ts";
import { experiment } from "./experiments/index.ts";
import { showTests } from "./experiments/tripwire.ts";
import type { ChangeView } from "./inspect/change.ts";
import { type OpenSite, tryOwnTests } from "./prove.ts";
import { toExecution } from "./reports/settle.ts";
import { AFTER_BUILD, type Site, Tree } from "./tree.ts";

const NOTHING = { checks: [], suspicions: [], misfits: [] };

/** The job with no model. It carries on after a failure, so that one round can fix everything. */
export async function verify(order: VerifyOrder, site: Site, open: OpenSite): Promise<Verified> {
  if (order.phase === "head") return verifyHead(order, site, open);
  const tree = await Tree.open({ ...site, onlyPrepares: order.phase === "red" });
  // Without set-up nothing else can pass, and a check would fail for the wrong reason.
  if (!tree.isSetUp) return { ...NOTHING, commands: tree.commands };
  if (order.phase === "red") return verifyRed(order, tree, open);
  await tree.runCommands(AFTER_BUILD);
  return { ...NOTHING, commands: tree.commands };
}

async function verifyRed(order: VerifyOrder, tree: Tree, open: OpenSite): Promise<Verified> {
  const commands = [...tree.commands];
  const tried = await tryChecks(tree, order.checks);
  for (const each of tried.filter(({ run, checks }) => passed(run) && checks[0]?.behaviour === "preserved")) {
    each.result.testersTests = (await showTests(tree, each, [])).testersTests;
  }
  const red = { ...NOTHING, commands, checks: resultsOf(tried) };
  if (!order.regression) return red;
  const unfixed = await Tree.open(await open());
  if (!unfixed.isSetUp) return { ...NOTHING, commands: unfixed.commands };
  const command = unfixed.site.commands.test ?? [...new Set(order.checks.map((check) => check.command))].join(" && ");
  unfixed.site.log(`the new tests, before the fix: ${command}`);
  const regression: CommandRun = { name: "test", ...toExecution(await unfixed.run(command, { rerun: true })) };
  return { ...red, regression };
}

async function verifyHead(order: VerifyOrder, site: Site, open: OpenSite): Promise<Verified> {
  const { checkout } = site;
  const changed = await checkout.changedPaths(order.base, order.commit);
  const change = {
    base: await checkout.snapshot(order.base, changed),
    head: await checkout.snapshot(order.commit, changed),
    changed,
  };
  const inspected = await inspect(order, change, site);
  const tree = await Tree.open(site);
  if (!tree.isSetUp) return { ...inspected, commands: tree.commands, checks: [] };

  const own = order.prove && (await tryOwnTests(order, tree, change, open));
  const green = own ? own.green : await tryChecks(tree, order.checks);
  await tree.runCommands(AFTER_BUILD);
  const found = await experiment(tree, green, {
    change,
    base: order.base,
    testFiles: own ? own.testFiles : await readTestFiles(change, order.testFiles),
    testersFiles: order.testFiles,
    red: own ? [own.proof.before ?? []].flat() : (order.before ?? []),
    mutantSeconds: order.mutantSeconds,
  });
  return {
    ...inspected,
    ...found,
    commands: tree.commands,
    checks: resultsOf(green),
    ...(own && { proof: own.proof }),
  };
}

/** Reads commits and not the work tree, so nothing that the commands do can affect it. */
async function inspect(
  order: VerifyOrder,
  change: ChangeView,
  { commands, log }: Site,
): Promise<Pick<Verified, "suspicions" | "misfits">> {
  log("inspecting the change");
  const [{ findSuspicions }, { findMisfits }] = await Promise.all([
    import("./inspect/gaming/index.ts"),
    import("./inspect/integration/index.ts"),
  ]);
  const run = [...Object.values(commands), ...order.checks.map(({ command }) => command)];
  const suspicions = await findSuspicions(change, run);
  const lacksSuite = !commands.test && order.commands.test !== false;
  return {
    suspicions: [...(lacksSuite ? unrunTests(change) : []), ...suspicions].slice(0, MAX_NOTES),
    misfits: (await findMisfits(change, order.plannedFiles)).slice(0, MAX_NOTES),
  };
}

/** With no test command, a change to code may break any old test unseen. */
function unrunTests({ base, changed }: ChangeView): Suspicion[] {
  const hasTests = base.files.some(
    (path) => belongsToTests(path) || /(^|[/._-])(tests?|specs?|checks?)[/._-]/i.test(path),
  );
  if (!hasTests || changed.every((path) => kindOf(path) === "prose")) return [];
  const message =
    "No test command was found, so the repository's old tests did not run. Name one as `commands.test` in the settings.";
  return [{ kind: "no_suite", path: null, line: null, message }];
}
