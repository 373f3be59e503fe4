import { kindOf } from "../file-kinds.ts";
import type { OpenFinding } from "../jobs/order.ts";
import type { Regression, State, TaskState } from "./state.ts";

// Which findings get a regression test, and how far each has come.

/** A serious finding that a test could show. */
export function needsRegressionTest({ severity, behaviour, path }: OpenFinding): boolean {
  return severity !== "minor" && (behaviour ?? !(path && ["prose", "test", "support"].includes(kindOf(path))));
}

/** The developer who has yet to fix it. */
export function fixerOf({ tasks }: State, finding: string): TaskState | undefined {
  return tasks.find(({ role, repair }) => role === "developer" && repair?.findings.some(({ id }) => id === finding));
}

/** Those of a tester's findings that are not its to fix, but to write a test for. */
export function findingsToTest(state: State, { role, repair }: TaskState): OpenFinding[] {
  return role === "tester" ? (repair?.findings.filter(({ id }) => fixerOf(state, id)) ?? []) : [];
}

export function regressionOf({ regressions }: State, finding: string): Regression | undefined {
  return regressions.find(({ id }) => id === finding);
}

/** Tests that have been written, and can still be run before their fix. */
export function untriedRegressions(state: State): Regression[] {
  return state.regressions.filter(
    ({ id, outcome, unfixed }) => outcome === "written" && !unfixed && fixerOf(state, id),
  );
}

/** Tests that their tester saw fail, and that are run without their fix when the head is verified. */
export function deferredRegressions({ regressions }: State): Regression[] {
  return regressions.filter(({ outcome, unfixed }) => outcome === "written" && unfixed);
}
