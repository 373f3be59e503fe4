import type { FailedRow } from "../../core/jobs/evidence.ts";
import { unmatched } from "../../core/unmatched.ts";
import { failuresIn, namesEveryFailure, type Report, type TestCase } from "../../workspace/results/report.ts";
import { nameOf, rowOf, type Settled } from "./settle.ts";

/** Gives a row that fails just as one did on the base the number that it had there. */
export function withOldNumbers(report: Report, oldRows: readonly FailedRow[]): Report {
  const left = [...oldRows];
  const renamed = new Map<TestCase, string>();
  for (const test of failuresIn(report)) {
    const row = rowOf(test);
    const index = left.findIndex(({ id }) => id === row?.id);
    for (const { name } of index < 0 ? [] : left.splice(index, 1)) renamed.set(test, name);
  }
  const taken = new Set(renamed.values());
  const nameFor = (test: TestCase): string =>
    renamed.get(test) ?? (taken.has(test.name) ? `${test.name} (another row)` : test.name);
  return { ...report, cases: report.cases.map((test) => ({ ...test, name: nameFor(test) })) };
}

/** A check often runs a whole file. This is its run as if the `known` tests in that had been skipped. */
export function withoutOldFailures<Run extends Settled>(run: Run, known: readonly string[]): Run {
  const { attempt } = run;
  const { report } = attempt;
  if (!attempt.exitCode || !report || !namesEveryFailure(report)) return run;
  const old = known.map((name): TestCase => ({ name, outcome: "failed" }));
  const fresh = new Set(unmatched(run.failures, old, nameOf));
  const setAside = run.failures.filter((test) => !fresh.has(test) && !test.isWholeFile);
  if (setAside.length === 0) return run;
  const isKept = (test: TestCase): boolean => !setAside.includes(test);
  const failed = Math.max(report.failed - setAside.length, 0);
  const rest = { ...report, failed, skipped: report.skipped + setAside.length, cases: report.cases.filter(isKept) };
  const exitCode = failed === 0 && attempt.errors().length === 0 ? 0 : attempt.exitCode;
  return {
    ...run,
    attempt: { ...attempt, exitCode, report: rest },
    failures: run.failures.filter(isKept),
    setAside: setAside.map(nameOf),
  };
}
