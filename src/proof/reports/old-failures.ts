import { unmatched } from "../../core/unmatched.ts";
import { namesEveryFailure, type TestCase } from "../../workspace/results/report.ts";
import { nameOf, type Settled } from "./settle.ts";

// A check often runs a whole file, and with it a test that fails on the base too.

/** The run as if the `known` tests had been skipped. It passes if they were all that failed. */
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
