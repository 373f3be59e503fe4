import { type CommandRun, MAX_DIAGNOSTICS } from "./jobs/evidence.ts";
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
  const [old, now] = [failuresOf(before), failuresOf(run)];
  if (old !== null && (now === null || unmatched(now, old, (name) => name).length > 0)) return "failed";
  if (old !== null && !stopsEarly(before)) return "known";
  return accepted.includes(baselineKey(before)) ? "accepted" : "failed";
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
function failuresOf({ name, exitCode, tests, diagnostics }: CommandRun): string[] | null {
  if (exitCode === null || name === "setup") return null;
  if (name !== "test")
    return diagnostics.length > 0 && diagnostics.length < MAX_DIAGNOSTICS ? diagnostics.map(diagnosticKey) : null;
  // With no test passing, the runner has probably not got as far as running any.
  return tests && tests.passed > 0 && tests.failed > 0 && tests.failures.length === tests.failed
    ? tests.failures
    : null;
}

/** Without the line, which moves as the file is edited. */
function diagnosticKey({ path, message }: CommandRun["diagnostics"][number]): string {
  return `${path}: ${message}`;
}
