import { ranNoTest } from "../../criteria.ts";
import type { TaskReport } from "../../jobs/reports.ts";
import { ownerOf } from "../../ownership.ts";
import { redKey, testerFor, uselessTrials } from "../evidence.ts";
import { jobsStep } from "../jobs/start-jobs.ts";
import { untriedRegressions } from "../regressions.ts";
import type { State, TaskState } from "../state.ts";
import { act, type Step } from "../step.ts";
import type { Turn } from "../turn.ts";
import { askAbout } from "./approval.ts";
import { firstTime, reopen } from "./route-faults.ts";

// A doubt about the tests goes back to the tester once, and then to a person.

/** Runs the checks before the change, and doubts those that end the wrong way. Null once that is settled. */
export function redStep(turn: Turn): Step | null {
  const { state } = turn;
  const outdated = state.red?.key !== redKey(state) || lacksCauses(state);
  if ((state.checks.length > 0 && outdated) || untriedRegressions(state).length > 0) {
    return jobsStep(turn, [{ kind: "verify", phase: "red" }]);
  }
  const useless = uselessTrials(state);
  if (useless.length === 0) return null;
  const anyTester = state.tasks.find(({ role }) => role === "tester");
  const fresh = useless.filter(({ check }) => !state.returned.includes(`check ${check.criterion}`));
  if (!anyTester || fresh.length === 0) return askAbout(state, "checks");
  return act(
    `the check of ${[...new Set(fresh.map(({ check }) => check.criterion))].join(", ")} went back to the tester`,
    () => {
      for (const { check, before } of fresh) {
        const fault = !before
          ? "could not be run, because set-up fails once your files are added to the base"
          : ranNoTest(before)
            ? "exits 0, but runs no test. Correct its command, or write the test that it selects"
            : check.behaviour === "new"
              ? "already passes without the change, so it proves nothing"
              : `is for behaviour to be preserved, but fails without the change: ${before.reason}`;
        state.returned.push(`check ${check.criterion}`);
        const { notes } = reopen(state, testerFor(state, check.criterion) ?? anyTester);
        notes.push(`The check of ${check.criterion}, \`${check.command}\`, ${fault}.`);
      }
    },
  );
}

/** A run by the first release is made again just before a head is verified, so that no resting pipeline is disturbed. */
function lacksCauses({ red, tasks, evidence, setbacks }: State): boolean {
  const aboutToVerify = tasks.every(({ done }) => done) && !evidence.verified && setbacks.length === 0;
  return aboutToVerify && !red?.withCauses;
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
  state.disputes.push({ path, reason, commits: state.commits.length });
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
  const doubted = uselessTrials(state).map(({ check }) => check);
  for (const { criterion, command, replaces } of corrections) {
    const own = state.checks.filter((known) => known.criterion === criterion);
    const isKnown = own.some((known) => known.command === command);
    if (isKnown || !state.agreed?.spec.criteria.some(({ id }) => id === criterion)) continue;
    // A tester who does not say which most likely means the one that was sent back, or else the one for its new tests.
    const check =
      own.find((known) => known.command === replaces) ??
      own.find((known) => doubted.includes(known)) ??
      own.find(({ behaviour }) => behaviour === "new") ??
      own[0];
    if (check) Object.assign(check, { command, planned: check.planned ?? check.command });
    else state.checks.push({ criterion, command, behaviour: "new", planned: "" });
    state.evidence.verified = null;
  }
}
