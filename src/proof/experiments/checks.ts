import { WHOLE_CHANGE } from "../../core/change-proof.ts";
import type { Check } from "../../core/checks.ts";
import type { CheckRun } from "../../core/jobs/evidence.ts";
import { isManifest } from "../../core/ownership.ts";
import { mayBuild, onlyChecksTypes } from "../../workspace/stacks/steps.ts";
import { passed, type Run, type RunOptions } from "../execute.ts";
import { toCheckRun } from "../reports/settle.ts";
import { hasTypeMismatch } from "../reports/type-tests.ts";
import { AFTER_BUILD, type Tree } from "../tree.ts";

/** One command, with every criterion that it decides. Later experiments add to `result`. */
export interface Tried {
  checks: Check[];
  run: Run;
  result: CheckRun;
}

/** Generous, since a check that is cut short counts as red. */
const [PATIENCE, MARGIN_MS] = [10, 15_000];

/**
 * Red and green are this same experiment, on two trees. A check may need what a later command leaves behind, as when
 * `pretest` builds. So one that fails, and not on an assertion, gets another go after those commands, in either tree.
 * Without the change a check may never end, so red waits only as long as `green` gives reason to.
 */
export async function tryChecks(tree: Tree, checks: readonly Check[], green: readonly Tried[] = []): Promise<Tried[]> {
  function limitOf(command: string): RunOptions {
    const usual = green.find(({ run }) => run.command === command && passed(run));
    return usual ? { timeoutMs: usual.run.ms * PATIENCE + MARGIN_MS } : {};
  }
  const tried: Tried[] = [];
  for (const command of new Set(checks.map((check) => check.command))) {
    const same = checks.filter((check) => check.command === command);
    if (!tree.site.signal.aborted)
      tried.push(await tryCheck(tree, command, same, { rerun: true, ...limitOf(command) }));
  }
  const unprepared = tried.filter(({ result }) => result.exitCode && result.failure !== "assertion");
  const later = AFTER_BUILD.flatMap((name) => tree.site.commands[name] || []);
  if (unprepared.length === 0 || !later.some((command) => mayBuild(command, tree.scripts))) return tried;
  await tree.runCommands(AFTER_BUILD);
  tree.litter.keep();
  for (const first of unprepared) {
    const second = await tryCheck(tree, first.run.command, first.checks, limitOf(first.run.command));
    if (passed(second.run)) tree.preparation = ["build", ...AFTER_BUILD];
    Object.assign(first, second);
  }
  return tried;
}

export function resultsOf(tried: readonly Tried[]): CheckRun[] {
  return tried.flatMap(({ checks, result }) => checks.map(({ criterion }) => ({ ...result, criterion })));
}

async function tryCheck(tree: Tree, command: string, checks: Check[], options: RunOptions): Promise<Tried> {
  const { checkout, log } = tree.site;
  const criteria = checks.map(({ criterion }) => criterion);
  await checkout.reset();
  log(`check${criteria.includes(WHOLE_CHANGE) ? "" : ` of ${criteria.join(", ")}`}: ${command}`);
  const isNew = checks.every(({ behaviour }) => behaviour === "new");
  const run = await (isNew ? tree.runNewCheck(command, options) : tree.run(command, options));
  // Package managers bring lock files up to date as they go.
  const rewrote = (await checkout.rewritten()).filter((path) => !isManifest(path)).slice(0, 20);
  const result: CheckRun = { ...toCheckRun(criteria[0] ?? "", run), ...(rewrote.length > 0 && { rewrote }) };
  if (result.exitCode && onlyChecksTypes(command, tree.scripts) && hasTypeMismatch(result))
    result.failure = "assertion";
  return { checks, run, result };
}
