import { NO_MUTANTS } from "../../core/change-proof.ts";
import { kindOf } from "../../core/file-kinds.ts";
import { MAX_MUTANTS, type Mutants } from "../../core/jobs/evidence.ts";
import type { VerifyOrder } from "../../core/jobs/order.ts";
import type { Diff } from "../../workspace/checkout/change.ts";
import { clip } from "../../workspace/results/lines.ts";
import { sum } from "../../workspace/results/report.ts";
import { candidateChecks } from "../../workspace/stacks/narrow.ts";
import { testsOnly } from "../../workspace/stacks/steps.ts";
import { type Breakage, breakagesOf } from "../change/breakages.ts";
import { passed, type Run } from "../execute.ts";
import type { Tree } from "../tree.ts";
import type { Tried } from "./checks.ts";
import { type Fate, fateOf, isOwnFailure, type Unshown } from "./fate.ts";

const DEFAULT_MS = 60_000;
/** A mutant may loop for ever. A run that takes this many times as long as usual, and a little more, has noticed it. */
const [PATIENCE, MARGIN_MS] = [4, 5000];
/** A slower suite would leave time for too few mutants, so it judges only those that the changed tests miss, and last. */
const SUITE_SHARE = 0.25;
const TOO_SLOW = " (the whole suite was too slow to try)";
const NO_SUITE = " (the whole suite passes no test, so only the checks were tried)";
const WORDS = { noticed: "noticed", survived: "no test fails", void: "does not build or load" };

/** Breaks the changed lines one at a time. Each of `unshown` that notices a mutant gets `noticed` in its result. */
export async function tryMutants(
  tree: Tree,
  change: Diff,
  checks: readonly Tried[],
  unshown: readonly Unshown[],
  { mutantSeconds: seconds, testFiles }: VerifyOrder,
): Promise<Mutants> {
  const breakages = await breakagesOf(change, testFiles);
  const allowed = seconds === undefined ? Math.max(DEFAULT_MS, tree.runs.test?.ms ?? 0) : seconds * 1000;
  // Half of the job's time is left for what follows.
  const end = Date.now() + Math.min(allowed, (tree.site.deadline - Date.now()) / 2);
  const whole = breakages.first.length > 0 ? await suiteForMutants(tree) : undefined;
  // One that stops at an old failure would let every mutant through.
  const isBlind = whole && checks.length > 0 && !passed(whole) && !whole.attempt.report?.passed;
  const suite = isBlind ? undefined : whole;
  const isQuick = suite && (checks.length === 0 || suite.ms <= allowed * SUITE_SHARE);
  const judges = checks.map(({ run }) => run);
  if (isQuick && !judges.some(({ command }) => command === suite.command)) {
    // The suite is the likeliest to notice, so it goes first unless the checks together are quicker.
    judges.splice(suite.ms < sum(judges.map(({ ms }) => ms)) ? 0 : judges.length, 0, suite);
  }
  if (suite && !isQuick)
    judges.push(...(await changedTestsRun(tree, change, [...judges, suite], allowed * SUITE_SHARE)));
  const waiting = new Set(unshown);
  const mutants: Mutants = { tried: 0, noticed: 0, survivors: [], untried: breakages.first.length };

  async function runAgain(usual: Run): Promise<{ fate: Fate; run?: Run }> {
    const [patience, left] = [usual.ms * PATIENCE + MARGIN_MS, end - Date.now()];
    if (left <= 0) return { fate: "late" };
    const run = await tree.run(usual.command, { timeoutMs: Math.min(patience, left) });
    const isLate = run.attempt.exitCode === null && (Date.now() >= end || tree.site.signal.aborted);
    return { fate: isLate ? "late" : fateOf(run, usual), run };
  }

  /** `rest` is run only while nothing has noticed. */
  async function judge({ path, line, change, text }: Breakage, rest: readonly Run[]): Promise<Fate> {
    const broken = await tree.become(new Map([[path, { text }]]), { timeoutMs: Math.max(end - Date.now(), 1) });
    if (Date.now() >= end) return "late";
    // A build that writes this file has undone the mutant.
    if (broken || (tree.runs.build && (await tree.site.checkout.rewritten()).includes(path))) return "void";
    let worst: Fate = "survived";
    const asked = new Set<Run>();
    for (const check of [...waiting]) {
      const { fate, run } = await runAgain(check.tried.run);
      asked.add(check.tried.run);
      if (fate === "void" || fate === "late") return worst === "noticed" ? worst : fate;
      if (fate !== "noticed") continue;
      worst = fate;
      if (!run || !isOwnFailure(run, check)) continue;
      check.tried.result.noticed = clip(`${change} at ${path}:${line}`, 600);
      waiting.delete(check);
    }
    for (const usual of rest) if (worst === "survived" && !asked.has(usual)) worst = (await runAgain(usual)).fate;
    return worst;
  }

  const survivors: Breakage[] = [];
  const chosen = breakages.first.slice(0, MAX_MUTANTS);
  for (const [index, breakage] of chosen.entries()) {
    const { path, line, change } = breakage;
    const fate = await judge(breakage, judges);
    if (fate === "late") break;
    tree.site.log(`mutant ${index + 1} of ${chosen.length}, ${path}:${line}, ${change}: ${WORDS[fate]}`);
    mutants.untried--;
    if (fate !== "void") mutants.tried++;
    if (fate === "noticed") mutants.noticed++;
    if (fate === "survived") survivors.push(breakage);
  }
  for (const breakage of breakages.spare.slice(0, MAX_MUTANTS)) {
    if (waiting.size === 0 || Date.now() >= end) break;
    tree.site.log(`blunter mutant, ${breakage.path}:${breakage.line}, ${breakage.change}`);
    await judge(breakage, []);
  }
  for (const breakage of survivors) {
    const { path, line, change } = breakage;
    const fate = !suite || isQuick ? "survived" : end - Date.now() > suite.ms ? await judge(breakage, [suite]) : "late";
    const caveat = fate === "late" ? TOO_SLOW : isBlind ? NO_SUITE : "";
    if (fate === "noticed") mutants.noticed++;
    else if (fate === "void") mutants.tried--;
    else mutants.survivors.push({ path, line, change: clip(change, 300 - caveat.length) + caveat });
  }
  mutants.survivors.sort((a, b) => (a.path === b.path ? a.line - b.line : a.path < b.path ? -1 : 1));
  const shown = unshown.map(({ tried }) => tried).filter(({ result }) => result.noticed);
  const controls = shown.length > 0 ? shown.map(({ run }) => run) : judges.slice(0, mutants.noticed > 0 ? 1 : 0);
  if (await stillPass(tree, controls)) return mutants;
  for (const { result } of shown) delete result.noticed;
  return { ...NO_MUTANTS, untried: breakages.first.length };
}

/** A linter would object to most mutants, and keep the tests behind it from running. */
async function suiteForMutants(tree: Tree): Promise<Run | undefined> {
  const whole = tree.runs.test;
  const command = whole && testsOnly(whole.command, tree.scripts);
  if (!command || command === whole.command) return whole;
  await tree.become();
  const run = await tree.run(command);
  return passed(run) || !passed(whole) ? run : whole;
}

/** Stands in for a slow suite. The checks run only some of the change's tests, and none of a developer's. */
async function changedTestsRun(tree: Tree, change: Diff, known: readonly Run[], timeoutMs: number): Promise<Run[]> {
  const { files, scripts, site } = tree;
  const tests = change.changed.filter((path) => kindOf(path) === "test" && files.includes(path));
  const [command] = candidateChecks(tests, { suite: site.commands.test ?? "", scripts, files });
  if (tests.length === 0 || !command || known.some((run) => run.command === command)) return [];
  await tree.become();
  const run = await tree.run(command, { timeoutMs });
  return passed(run) ? [run] : [];
}

/** A test that passes only once would seem to notice every mutant, so the unbroken change is run again. */
async function stillPass(tree: Tree, runs: readonly Run[]): Promise<boolean> {
  if (runs.length > 0) await tree.become();
  for (const usual of runs) if (fateOf(await tree.run(usual.command), usual) !== "survived") return false;
  return true;
}
