import { type CommandRun, MAX_DIAGNOSTICS, MAX_ERRORS } from "./jobs/evidence.ts";
import { unmatched } from "./unmatched.ts";

/** `known`: every failure is one that the base has too. `accepted`: it cannot be compared, and a person let it pass. */
export type Standing = "passed" | "known" | "accepted" | "failed";

/** What a person accepts when they let a failing command of the base pass. */
export function baselineKey({ name, command }: CommandRun): string {
  return `baseline ${name} ${command}`;
}

/** Failures of the base that could hide new ones, because they cannot be told apart or keep later steps from running. */
export function opaqueFailures(baseline: readonly CommandRun[]): CommandRun[] {
  return baseline.filter((run) => run.exitCode !== 0 && (failuresOf(run) === null || stopsEarly(run)));
}

export function standingOf(run: CommandRun, baseline: readonly CommandRun[], accepted: readonly string[]): Standing {
  if (run.exitCode === 0) return "passed";
  const before = baseline.find(({ name }) => name === run.name);
  // After a failed set-up nothing else has run, so there is no evidence to excuse.
  if (!before || before.exitCode === 0 || run.name === "setup") return "failed";
  const hasIds = [before, run].every(({ errorIds }) => errorIds !== undefined);
  const [old = null, now = null] = [before, run].map((each) => failuresOf(hasIds ? each : { ...each, errorIds: [] }));
  if (old !== null && (now === null || unmatched(now, old, (name) => name).length > 0)) return "failed";
  if (old !== null && !stopsEarly(before) && !stopsEarly(run)) return "known";
  return accepted.includes(baselineKey(before)) && !breaksTests(run, before) ? "accepted" : "failed";
}

/** Accepting a step that cannot be read does not excuse a test that has begun to fail beside it. */
function breaksTests(run: CommandRun, before: CommandRun): boolean {
  const { exitCode, tests } = before;
  const namesAll = exitCode !== null && Boolean(tests?.passed) && tests?.failures.length === tests?.failed;
  return namesAll && Boolean(blamed(run, [before]).tests?.failures.length);
}

function stopsEarly({ notRun = [] }: CommandRun): boolean {
  return notRun.length > 0;
}

/** The run, less the failures and diagnostics that are not the change's doing. */
export function blamed(run: CommandRun, baseline: readonly CommandRun[]): CommandRun {
  const before = baseline.find(({ name }) => name === run.name);
  if (!before) return run;
  const failures = unmatched(run.tests?.failures ?? [], before.tests?.failures ?? [], (name) => name);
  return {
    ...run,
    tests: run.tests && { ...run.tests, failures },
    diagnostics: unmatched(run.diagnostics, before.diagnostics, diagnosticKey),
  };
}

/** Null unless every failure has a name. */
function failuresOf(run: CommandRun): string[] | null {
  const { name, exitCode, tests, diagnostics, errorIds = [] } = run;
  if (exitCode === null || name === "setup" || run.isUnread) return null;
  const isCut = diagnostics.length >= MAX_DIAGNOSTICS || errorIds.length >= MAX_ERRORS;
  const complete = (errors: string[]): string[] | null => (errors.length > 0 && !isCut ? errors : null);
  if (name !== "test") return complete([...diagnostics.map(diagnosticKey), ...errorIds]);
  // With no test passing, the runner has probably not got as far as running any.
  const ran = tests !== null && tests.passed > 0;
  if (tests?.failed) return ran && tests.failures.length === tests.failed ? [...tests.failures, ...errorIds] : null;
  // A compiler or linter failed, after the tests or before later steps. What tests log is no part of that.
  return ran || stopsEarly(run) ? complete(errorIds) : null;
}

/** Without the line, which moves as the file is edited. */
function diagnosticKey({ path, message }: CommandRun["diagnostics"][number]): string {
  return `${path}: ${message}`;
}
