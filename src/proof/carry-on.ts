import { whyNotStarted } from "../core/failure-signs.ts";
import { unmatched } from "../core/unmatched.ts";
import { clip } from "../workspace/results/lines.ts";
import { addUp, sum } from "../workspace/results/report.ts";
import { chainOf, roleOf, type Scripts, stepsOf } from "../workspace/stacks/steps.ts";
import { passed, type Run } from "./execute.ts";
import { outputOf } from "./reports/attempt.ts";

const MAX_STEPS = 20;

/**
 * A chain such as `lint && unit && types` stops at its first failure, which would hide all that follows. Given such a
 * run, this runs the other steps one by one, and gives one run for them all. Only a failed build still stops it.
 */
export async function carryOn(
  whole: Run,
  scripts: Scripts,
  run: (command: string, hasTests?: boolean) => Promise<Run>,
): Promise<Run> {
  const all = stepsOf(whole.command, scripts);
  const steps = all.flatMap((step, at) => {
    const scene = all.slice(0, at).filter((earlier) => roleOf(earlier) === "scene");
    return roleOf(step) === "scene" ? [] : { step, role: roleOf(step), alone: chainOf([...scene, step], scripts) };
  });
  if (!whole.attempt.exitCode || steps.length < 2) return whole;
  const suite = steps.find(({ role }) => role === "runner") ?? steps.findLast(({ role }) => role === "other");
  const runs: Run[] = [];
  for (const each of steps.slice(0, MAX_STEPS)) {
    // Nothing before the suite fails, so it has run already.
    const one = each === suite && runs.every(passed) ? whole : await run(each.alone, each.role !== "linter");
    // Some start only through their package manager.
    if (one !== whole && whyNotStarted(outputOf(one.attempt)) && !whyNotStarted(outputOf(whole.attempt))) break;
    runs.push(one);
    const mayBeNeeded = each.role === "other" && each !== suite && !one.attempt.report;
    if (one.attempt.exitCode === null || (mayBeNeeded && !passed(one))) break;
  }
  const others = runs.filter((one) => one !== whole);
  // The tests of two suites cannot be told apart in one output.
  if (suite && others.length < runs.length && others.some(({ attempt }) => attempt.report))
    runs[runs.indexOf(whole)] = await run(suite.alone);
  const notRun = steps
    .slice(Math.max(runs.length, 1))
    .slice(0, MAX_STEPS)
    .map(({ step }) => clip(step, 300));
  const isRepeat = (one: Run): boolean => one !== whole && runs.includes(whole) && showsNothingNew(one, whole);
  const counted = runs.filter((one) => !isRepeat(one));
  return { ...(counted.every(passed) ? whole : merged(whole, counted)), ...(notRun.length > 0 && { notRun }) };
}

function showsNothingNew({ attempt }: Run, whole: Run): boolean {
  const errors = attempt.errors();
  return errors.length > 0 && unmatched(errors, whole.attempt.errors(), String).length === 0;
}

function merged(whole: Run, runs: readonly Run[]): Run {
  const failed = runs.filter((one) => !passed(one));
  const isUnread = failed.some(({ attempt, failures }) => failures.length + attempt.errors().length === 0);
  return {
    ...whole,
    attempt: {
      ...whole.attempt,
      lines: failed.flatMap(({ attempt }) => attempt.lines),
      report: addUp(runs.flatMap(({ attempt }) => attempt.report ?? [])),
      diagnose: (wanted) =>
        failed.flatMap(({ attempt, failures }) => attempt.diagnose(failures.filter((test) => wanted.includes(test)))),
      errors: () => failed.flatMap(({ attempt }) => attempt.errors()),
    },
    failures: runs.flatMap(({ failures }) => failures),
    excused: sum(runs.map(({ excused }) => excused)),
    flaky: runs.flatMap(({ flaky }) => flaky),
    ...(isUnread && { isUnread }),
  };
}
