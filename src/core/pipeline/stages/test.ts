import { corrected } from "../../checks.ts";
import { ranNoTest } from "../../criteria.ts";
import type { TaskReport } from "../../jobs/reports.ts";
import { ownerOf } from "../../ownership.ts";
import { sameJson } from "../../revision.ts";
import { isRedDeferred, redKey, testerFor, uselessTrials } from "../evidence.ts";
import { jobsStep } from "../jobs/start-jobs.ts";
import { untriedRegressions } from "../regressions.ts";
import type { State, TaskState } from "../state.ts";
import { act, type Step } from "../step.ts";
import type { Turn } from "../turn.ts";
import { currentCommit } from "../view.ts";
import { askAbout } from "./approval.ts";
import { firstTime, reopen } from "./route-faults.ts";

// A doubt about the tests goes back to the tester once, and then to a person.

/** Runs the checks before the change, and doubts those that end the wrong way. Null once that is settled. */
export function redStep(turn: Turn): Step | null {
  const { state } = turn;
  const outdated = !isRedDeferred(state) && (state.red?.key !== redKey(state) || lacksCauses(state));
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

export function correctChecks(state: State, corrections: TaskReport["checks"]): void {
  const doubted = uselessTrials(state).map(({ check }) => check);
  const known = corrections.filter(({ criterion }) => state.agreed?.spec.criteria.some(({ id }) => id === criterion));
  const checks = corrected(state.checks, known, doubted);
  if (!sameJson(checks, state.checks)) state.evidence.verified = null;
  state.checks = checks;
}

/** The tester's own run is no evidence, but makes it safe to pay developers before code has run red. */
export function deferRed(state: State): void {
  for (const regression of untriedRegressions(state)) regression.unfixed = currentCommit(state);
  if (state.red?.key === redKey(state)) return;
  state.redDeferred = redKey(state);
  state.red = null;
}
