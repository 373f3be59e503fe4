import { MAX_MUTANTS, type Mutants } from "../../core/jobs/evidence.ts";
import type { Breakage, Breakages } from "../change/breakages.ts";
import { passed, type Run } from "../execute.ts";
import { causeOf } from "../reports/cause.ts";
import { clip } from "../reports/lines.ts";
import { executedIn } from "../reports/report.ts";
import { failedTests } from "../reports/settle.ts";
import { testsOnly } from "../steps.ts";
import type { Tree } from "../tree.ts";
import type { Tried } from "./checks.ts";

const DEFAULT_MS = 60_000;
/** A mutant may loop for ever. A run that takes this many times as long as usual, and a little more, has noticed it. */
const [PATIENCE, MARGIN_MS] = [4, 5000];
/** A slower suite would leave time for too few mutants, so the checks alone judge them. */
const SUITE_SHARE = 0.25;

/** `void`: it did not build or load, and counts for nothing. `late`: time ran out first. */
type Fate = "noticed" | "survived" | "void" | "late";

/** A check that has yet to show that it tests the change. */
export interface Unshown {
  tried: Tried;
  /** The names of its own tests. Empty when the runner does not give them. */
  ownNames: string[];
}

export interface MutantOptions {
  breakages: Breakages;
  /** Those that pass. */
  checks: readonly Tried[];
  unshown: readonly Unshown[];
  seconds: number | undefined;
}

/** Breaks the changed lines one at a time. Each of `unshown` that notices a mutant gets `noticed` in its result. */
export async function tryMutants(tree: Tree, options: MutantOptions): Promise<Mutants> {
  const { breakages, checks, seconds } = options;
  const usualSuite = tree.runs.test;
  const allowed = seconds === undefined ? Math.max(DEFAULT_MS, usualSuite?.ms ?? 0) : seconds * 1000;
  // Half of the job's time is left for what follows.
  const end = Date.now() + Math.min(allowed, (tree.site.deadline - Date.now()) / 2);
  const suite = breakages.first.length > 0 ? await suiteForMutants(tree) : undefined;
  const isQuick = suite && (checks.length === 0 || suite.ms <= allowed * SUITE_SHARE);
  const others = isQuick && !checks.some(({ run }) => run.command === suite.command) ? [suite] : [];
  const caveat = suite && !isQuick ? " (the whole suite was too slow to try)" : "";
  const waiting = new Set(options.unshown);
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
    if (broken || (await tree.site.checkout.rewritten()).includes(path)) return "void";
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

  const chosen = breakages.first.slice(0, MAX_MUTANTS);
  for (const [index, breakage] of chosen.entries()) {
    const { path, line, change } = breakage;
    const fate = await judge(breakage, [...checks.map(({ run }) => run), ...others]);
    if (fate === "late") break;
    tree.site.log(`mutant ${index + 1} of ${chosen.length}, ${path}:${line}, ${change}: ${WORDS[fate]}`);
    mutants.untried--;
    if (fate !== "void") mutants.tried++;
    if (fate === "noticed") mutants.noticed++;
    if (fate === "survived") mutants.survivors.push({ path, line, change: clip(change, 240) + caveat });
  }
  for (const breakage of breakages.spare.slice(0, MAX_MUTANTS)) {
    if (waiting.size === 0 || Date.now() >= end) break;
    tree.site.log(`blunter mutant, ${breakage.path}:${breakage.line}, ${breakage.change}`);
    await judge(breakage, []);
  }
  mutants.survivors.sort((a, b) => (a.path === b.path ? a.line - b.line : a.path < b.path ? -1 : 1));
  return (await isRepeatable(tree, options.unshown)) ? mutants : { ...mutants, tried: 0, noticed: 0, survivors: [] };
}

const WORDS = { noticed: "noticed", survived: "no test fails", void: "does not build or load" };

function fateOf(run: Run, usual: Run): Fate {
  const [now, before] = [run.attempt, usual.attempt];
  if (passed(run)) return "survived";
  if (now.exitCode === null) return "noticed";
  const cause = causeOf(now);
  if (cause === "load") return "void";
  if (!before.report || executedIn(before.report) === 0) return passed(usual) ? "noticed" : "survived";
  if (!now.report) return cause === "assertion" ? "noticed" : "void";
  // With no more failures than usual, it is a linter or a coverage threshold that objects.
  if (now.report.failed <= before.report.failed) return "survived";
  return failedTests(run).length > 0 || run.failures.length === 0 || cause === "assertion" ? "noticed" : "void";
}

/** A check may run old tests too, and what they notice shows nothing about the new ones. Nor does a hang. */
function isOwnFailure(run: Run, { tried, ownNames }: Unshown): boolean {
  if (run.attempt.exitCode === null) return false;
  if (tried.result.assertsNothing && causeOf(run.attempt) !== "assertion") return false;
  const failed = failedTests(run);
  if (ownNames.length === 0 || failed.length === 0) return !tried.result.assertsNothing;
  return failed.some((name) => ownNames.some((own) => name.includes(own)));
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

/** A test that passes only once would seem to notice every mutant. */
async function isRepeatable(tree: Tree, unshown: readonly Unshown[]): Promise<boolean> {
  const shown = unshown.map(({ tried }) => tried).filter(({ result }) => result.noticed);
  if (shown.length > 0) await tree.become();
  for (const { run } of shown) {
    if (passed(await tree.run(run.command))) continue;
    for (const { result } of shown) delete result.noticed;
    return false;
  }
  return true;
}
