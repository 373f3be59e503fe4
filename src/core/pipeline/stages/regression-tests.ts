import { blamed, standingOf } from "../../baseline.ts";
import type { CommandRun } from "../../jobs/evidence.ts";
import type { TaskReport } from "../../jobs/reports.ts";
import { acceptedKeys, testerOfFile } from "../evidence.ts";
import { findingsToTest, fixerOf, needsRegressionTest, regressionOf } from "../regressions.ts";
import type { Regression, State, TaskState } from "../state.ts";
import { firstTime, INTEGRATION, repairOf } from "./route-faults.ts";

// A finding about behaviour gets its test in the same round as its fix, and the test is run before the fix is made.

const MAX_FAILURES_NAMED = 5;

/** After a round's faults have gone to their owners. A finding that the tester has answered does not go again. */
export function askForRegressionTests(state: State): void {
  for (const finding of state.findings) {
    const fromReviewer = finding.reporters.some((reporter) => reporter !== INTEGRATION);
    if (fromReviewer && needsRegressionTest(finding) && !regressionOf(state, finding.id)) ask(state, finding.id);
  }
}

function ask(state: State, id: string): void {
  const finding = fixerOf(state, id)?.repair?.findings.find((each) => each.id === id);
  const tester = finding && testerOfFile(state, finding.path);
  if (tester) repairOf(tester).findings.push(finding);
}

export function recordRegressionTests(
  state: State,
  task: TaskState,
  { responses, summary }: Pick<TaskReport, "responses" | "summary">,
): void {
  for (const { id, title } of findingsToTest(state, task)) {
    const response = responses.find((each) => each.id === id);
    const written = task.repair?.commit && response?.changed !== false;
    const outcome = written ? "written" : (regressionOf(state, id)?.outcome ?? "declined");
    const answered: Regression = { id, title, outcome, reply: response?.reply ?? summary, failures: [] };
    state.regressions = [...state.regressions.filter((earlier) => earlier.id !== id), answered];
  }
}

/** Takes in the run of the new tests on the unfixed commit. Gives that run if it is the red, less the old failures. */
export function judgeRegressionTests(
  state: State,
  untried: readonly Regression[],
  run: CommandRun | undefined,
): CommandRun | undefined {
  const baseline = state.baseline?.commands ?? [];
  // With neither a test command nor a check, nothing has run.
  const standing = run?.command ? standingOf(run, baseline, acceptedKeys(state)) : null;
  const red = run && standing === "failed" && untried.length > 0 ? blamed(run, baseline) : undefined;
  for (const regression of untried) {
    regression.outcome = red ? "red" : !standing || standing === "accepted" ? "unknown" : "green";
    regression.failures = red?.tests?.failures.slice(0, MAX_FAILURES_NAMED) ?? [];
    if (regression.outcome === "green" && firstTime(state, `regression ${regression.id}`)) ask(state, regression.id);
  }
  return red;
}
