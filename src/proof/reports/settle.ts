import { createHash } from "node:crypto";
import {
  type CheckRun,
  type Execution,
  type FailedRow,
  MAX_DIAGNOSTICS,
  MAX_ERRORS,
  MAX_NAMED_TESTS,
} from "../../core/jobs/evidence.ts";
import { clip } from "../../workspace/results/lines.ts";
import {
  executedIn,
  failuresIn,
  namesEveryFailure,
  type Report,
  type TestCase,
} from "../../workspace/results/report.ts";
import { failedFolders } from "../../workspace/stacks/shell.ts";
import { type Attempt, outputOf, reasonOf } from "./attempt.ts";
import { causeOf } from "./cause.ts";

const MAX_COMMAND = 4000;
const MAX_NAME = 300;

/** What stands after a run and its rerun. */
export interface Settled {
  command: string;
  /** The run that speaks for both. */
  attempt: Attempt;
  failures: TestCase[];
  /** How many of that run's failures passed in the other. */
  excused: number;
  flaky: string[];
  /** Old failures that were taken out of `attempt`. They are still in its output. */
  setAside?: string[];
  /** Of a chain: the steps that a failed build kept from running. */
  notRun?: string[];
  /** Of a chain: a step failed, and named no test or error. */
  isUnread?: true;
}

export function settle(command: string, first: Attempt, rerun?: Attempt): Settled {
  const once = { command, attempt: first, failures: failuresIn(first.report), excused: 0, flaky: [] };
  if (!rerun || rerun.exitCode === null) return once;
  // A rerun that gets less far shows nothing about the tests that it did not reach.
  if (first.report && (!rerun.report || executedIn(rerun.report) < executedIn(first.report))) {
    if (!once.failures.length || !once.failures.every(passedIn(rerun.report, first.report))) return once;
  }
  const recovered = once.failures.filter(passedIn(rerun.report, first.report));
  const passedAtFirst = passedIn(first.report, rerun.report);
  const relapsed = failuresIn(rerun.report).filter(passedAtFirst);
  const failures = failuresIn(rerun.report).filter((test) => !passedAtFirst(test));
  const names = namesOf([...recovered, ...relapsed]);
  const flaky = names.length === 0 && rerun.exitCode === 0 ? [clip(command, MAX_NAME)] : names;
  return { command, attempt: rerun, failures, excused: relapsed.length, flaky };
}

/** Whether a test that failed in `own` passed in `other`: by name, or by its absence from the failures of a full run. */
function passedIn(other: Report | null, own: Report | null): (test: TestCase) => boolean {
  if (!other || !own) return () => false;
  const named = (outcome: TestCase["outcome"]): Set<string> =>
    new Set(other.cases.filter((test) => test.outcome === outcome).map((test) => test.name));
  const [passed, failed, skipped] = [named("passed"), named("failed"), named("skipped")];
  const isFull = executedIn(other) >= executedIn(own) && namesEveryFailure(other);
  return ({ name, isWholeFile }) =>
    !failed.has(name) && !skipped.has(name) && (isFull || (passed.has(name) && !isWholeFile));
}

/** As the state keeps it. */
export function nameOf({ name }: TestCase): string {
  return clip(name, MAX_NAME);
}

/** PHPUnit and Go number the rows of a table that have no name, so a new row renames those after it. */
export function rowOf(test: TestCase): FailedRow | undefined {
  const table = /^(.*)#\d+$/.exec(test.name)?.[1];
  return table && test.message ? { name: nameOf(test), id: digestOf(table + test.message) } : undefined;
}

function namesOf(tests: readonly TestCase[]): string[] {
  return [...new Set(tests.map(nameOf).filter(Boolean))].slice(0, MAX_NAMED_TESTS);
}

function digestOf(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 8);
}

/** Of one of the repository's commands, which is compared with its run on the base. */
export function toExecution(settled: Settled): Execution {
  const { attempt, notRun, isUnread } = settled;
  const execution = { ...executionOf(settled), ...(notRun && { notRun }), ...(isUnread && { isUnread }) };
  if (!attempt.exitCode) return execution;
  const errors = attempt.errors();
  // A failed package is compared too, but alone it would make an unread failure look comparable.
  const packages = errors.length + settled.failures.length > 0 ? failedFolders(attempt.lines) : [];
  return { ...execution, errorIds: [...errors, ...packages].slice(0, MAX_ERRORS).map(digestOf) };
}

function executionOf({ command, attempt, failures, excused, flaky }: Settled): Execution {
  const { exitCode, report } = attempt;
  const rows = failures.flatMap((test) => rowOf(test) ?? []).slice(0, MAX_NAMED_TESTS);
  return {
    command: clip(command, MAX_COMMAND),
    exitCode,
    output: outputOf(attempt),
    tests: report && {
      passed: report.passed + excused,
      skipped: report.skipped,
      failed: Math.max(report.failed - excused, 0),
      // Two tests may share a name, and each must be matched on the base.
      failures: failures.map(nameOf).filter(Boolean).slice(0, MAX_NAMED_TESTS),
      ...(rows.length > 0 && { rows }),
    },
    diagnostics: exitCode === 0 ? [] : attempt.diagnose(failures).slice(0, MAX_DIAGNOSTICS),
    flaky: flaky.slice(0, MAX_NAMED_TESTS),
  };
}

/** Whether a check that passes ran its tests is for an experiment to say. */
export function toCheckRun(criterion: string, settled: Settled): CheckRun {
  const { attempt, failures, setAside } = settled;
  const execution = executionOf(settled);
  const reason = reasonOf(attempt, failures, execution.diagnostics);
  const run = { ...execution, criterion, reason, testersTests: "unknown" } as const;
  if (attempt.exitCode === 0) return { ...run, ...(setAside && { oldFailures: setAside.slice(0, MAX_NAMED_TESTS) }) };
  const testIds = failedTests(settled).map(digestOf);
  return { ...run, failure: causeOf(setAside ? { ...attempt, lines: [] } : attempt), testIds };
}

/** By name, without files that failed as a whole. */
export function failedTests({ failures }: Settled): string[] {
  return namesOf(failures.filter(({ isWholeFile }) => !isWholeFile));
}
