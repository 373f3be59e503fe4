import type { TaskReport } from "../../jobs/reports.ts";
import { ownerOf } from "../../ownership.ts";
import { testerFor, uselessTrials } from "../evidence.ts";
import type { State, TaskState } from "../state.ts";
import type { Turn } from "../turn.ts";
import { waitFor } from "./approval.ts";
import { reopen } from "./route-faults.ts";

// A doubt about the tests goes back to the tester once, and then to a person.

function firstTime(state: State, doubt: string): boolean {
  if (state.returned.includes(doubt)) return false;
  state.returned.push(doubt);
  return true;
}

/** For checks that ended the wrong way on the base. */
export function challengeChecks(turn: Turn): void {
  const { state } = turn;
  let returned = false;
  for (const { check, before } of uselessTrials(state)) {
    const tester = testerFor(state, check.criterion) ?? state.tasks.find(({ role }) => role === "tester");
    if (!tester || !firstTime(state, `check ${check.criterion}`)) continue;
    const fault =
      check.behaviour === "new"
        ? "already passes without the change, so it proves nothing"
        : `is for behaviour to be preserved, but fails without the change: ${before?.reason}`;
    reopen(state, tester).notes.push(`The check of ${check.criterion}, \`${check.command}\`, ${fault}.`);
    turn.reasons.push(`the check of ${check.criterion} went back to the tester`);
    returned = true;
  }
  if (!returned) waitFor(turn, "checks");
}

export function disputeTest(
  turn: Turn,
  task: TaskState,
  { path, reason }: NonNullable<TaskReport["disputed_test"]>,
): void {
  const { state } = turn;
  const testers = state.tasks.filter(({ role }) => role === "tester");
  const tester = ownerOf(path, testers) ?? testers[0];
  const text = `The developer of ${task.id} says that ${path} must change: ${reason}`;
  // Each request from a maintainer may need the tester afresh.
  if (tester && firstTime(state, `dispute ${task.id} ${state.requests.length}`)) {
    reopen(state, tester).notes.push(text);
    if (task.repair) task.repair.helper = tester.id;
  } else
    task.question = {
      text: tester ? `${text}\n\nThe tester said: ${tester.summary}` : text,
      tester: tester?.id ?? null,
    };
  turn.reasons.push(`${task.id} disputed a test`);
}

/** The approved command stays on record beside the tester's. */
export function correctChecks(state: State, corrections: TaskReport["checks"]): void {
  for (const { criterion, command } of corrections) {
    const check = state.checks.find((known) => known.criterion === criterion);
    if (check?.command === command || !state.agreed?.spec.criteria.some(({ id }) => id === criterion)) continue;
    if (check) Object.assign(check, { command, planned: check.planned ?? check.command });
    else state.checks.push({ criterion, command, behaviour: "new", planned: "" });
    state.evidence.verified = null;
  }
}
