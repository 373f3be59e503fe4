import type { OpenFinding, TaskOrder } from "../../jobs/order.ts";
import { findingsToTest, needsRegressionTest, regressionOf } from "../regressions.ts";
import type { State, TaskState } from "../state.ts";

/** A task's repair, with what has become of its findings' tests. That is not stored, so it goes when a finding does. */
export function repairOrder(state: State, task: TaskState): TaskOrder["repair"] {
  const { repair } = task;
  if (!repair) return null;
  const toTest = findingsToTest(state, task).map(({ id }) => id);
  const notes =
    task.role === "tester"
      ? toTest.map((id) => testerNote(state, id))
      : repair.findings.flatMap((finding) => developerNote(state, finding) ?? []);
  const hasRed =
    task.role === "developer" && repair.findings.some(({ id }) => regressionOf(state, id)?.outcome === "red");
  const red = hasRed && state.red?.regression ? [state.red.regression] : [];
  const failedCommands = [...repair.failedCommands, ...red];
  return { ...repair, notes: [...repair.notes, ...notes], failedCommands, ...(toTest.length > 0 && { toTest }) };
}

function testerNote(state: State, id: string): string {
  return regressionOf(state, id)?.outcome === "green"
    ? `Your regression test for ${id} passes, though nothing is fixed yet. Make it fail for that fault, or say why no test can.`
    : `${id} is for a developer to fix after you. Write a regression test that fails until then, or say why no test can.`;
}

function developerNote(state: State, finding: OpenFinding): string | null {
  const { id } = finding;
  const regression = regressionOf(state, id);
  if (regression?.outcome === "declined") return `The tester wrote no test for ${id}: ${regression.reply}`;
  if (regression?.outcome === "green") return `The tester's test for ${id} passed before any fix: ${regression.reply}`;
  if (regression) return `The tester's regression test for ${id} must pass: ${regression.reply}`;
  const hasTester = state.tasks.some(({ role }) => role === "tester");
  if (hasTester || !needsRegressionTest(finding) || state.requests.some((request) => request.id === id)) return null;
  return `No tester will write a regression test for ${id}. If the repository has tests, add one and see it fail before your fix.`;
}
