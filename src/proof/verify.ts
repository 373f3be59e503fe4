import { COMMAND_NAMES } from "../core/config/schema.ts";
import { type CheckRun, type CommandRun, MAX_NOTES, type Verified } from "../core/jobs/evidence.ts";
import type { VerifyOrder } from "../core/jobs/order.ts";
import type { Checkout } from "../workspace/checkout/checkout.ts";
import { type CommandRunner, runSetup } from "../workspace/setup.ts";
import { type CheckSite, type ExecutionSite, execute, executeCheck } from "./execute.ts";

/** The job with no model. It carries on after a failure, so that one round can fix everything. */
export async function verify(
  order: VerifyOrder,
  checkout: Checkout,
  runner: CommandRunner,
  redact: (text: string) => string,
): Promise<Verified> {
  const { phase } = order;
  const inspected = phase === "head" ? await inspect(order, checkout, runner) : { suspicions: [], misfits: [] };
  const setup = await runSetup(runner);
  // Without set-up nothing else can pass, and a check would fail for the wrong reason.
  if (setup && setup.exitCode !== 0) return { ...inspected, commands: [setup], checks: [] };

  const site = { ...runner, dir: checkout.dir, files: await checkout.listFiles(checkout.commit), redact };
  // Checks may need what the build makes. Before the change a build may well fail, which is then why they fail.
  const names = COMMAND_NAMES.filter((name) => (phase === "red" ? name === "build" : name !== "setup"));
  const commands = [...(setup ? [setup] : []), ...(await runCommands(names, runner, site))];
  const checks = phase === "baseline" ? [] : await runChecks(order, checkout, site);
  return { ...inspected, commands, checks };
}

async function runCommands(
  names: readonly CommandRun["name"][],
  { commands }: CommandRunner,
  site: ExecutionSite,
): Promise<CommandRun[]> {
  const runs: CommandRun[] = [];
  for (const name of names) {
    const command = commands[name];
    if (!command || site.signal.aborted) continue;
    site.log(`${name}: ${command}`);
    runs.push({ name, ...(await execute(command, site, { rerun: name === "test" })) });
  }
  return runs;
}

async function runChecks(order: VerifyOrder, checkout: Checkout, site: ExecutionSite): Promise<CheckRun[]> {
  const testFiles: CheckSite["testFiles"][number][] = [];
  for (const path of order.checks.length > 0 ? order.testFiles : []) {
    const [content, before] = await Promise.all([
      checkout.readFile(checkout.commit, path),
      checkout.readFile(order.base, path),
    ]);
    if (content !== null) testFiles.push({ path, content, before });
  }
  const runs: CheckRun[] = [];
  for (const check of order.checks) {
    if (site.signal.aborted) break;
    site.log(`check of ${check.criterion}: ${check.command}`);
    const same = runs[order.checks.findIndex(({ command }) => command === check.command)];
    runs.push(same ? { ...same, criterion: check.criterion } : await executeCheck(check, { ...site, testFiles }));
  }
  return runs;
}

/** Reads commits and not the work tree, so nothing that the commands do can affect it. */
async function inspect(
  order: VerifyOrder,
  checkout: Checkout,
  { commands, log }: CommandRunner,
): Promise<Pick<Verified, "suspicions" | "misfits">> {
  log("inspecting the change");
  const [{ findSuspicions }, { findMisfits }] = await Promise.all([
    import("./inspect/gaming/index.ts"),
    import("./inspect/integration/index.ts"),
  ]);
  const changed = await checkout.changedPaths(order.base, order.commit);
  const change = {
    base: await checkout.snapshot(order.base, changed),
    head: await checkout.snapshot(order.commit, changed),
    changed,
  };
  const run = [...Object.values(commands), ...order.checks.map(({ command }) => command)];
  return {
    suspicions: (await findSuspicions(change, { commands: run, testerFiles: order.testFiles })).slice(0, MAX_NOTES),
    misfits: (await findMisfits(change, order.plannedFiles)).slice(0, MAX_NOTES),
  };
}
