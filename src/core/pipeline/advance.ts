import { hasStalled, isSound } from "../gate.ts";
import { redKey, undecidedBaseline, uselessTrials } from "./evidence.ts";
import { takePlace } from "./jobs/admission.ts";
import { givenUp } from "./jobs/setbacks.ts";
import { BASELINE, giveUp, startJobs } from "./jobs/start-jobs.ts";
import { needsApproval, waitFor } from "./stages/approval.ts";
import { routeRequests } from "./stages/change-requests.ts";
import { conflictOf, finish } from "./stages/finish.ts";
import { advanceProposal } from "./stages/propose.ts";
import { actOnRound, deservesReview, judgeRound } from "./stages/review.ts";
import { startableTasks } from "./stages/tasks.ts";
import { challengeChecks } from "./stages/test.ts";
import type { State, Stop, TaskState, Work } from "./state.ts";
import { stop, type Turn } from "./turn.ts";
import { isRunning, limitsOf, runningJobs } from "./view.ts";

/** Finds the first thing that the pipeline lacks, and starts on it. */
export function advance(turn: Turn): void {
  const { state } = turn;
  if (state.hold?.kind === "queued" && state.batches.length === 0 && turn.now >= (state.hold.notBefore ?? 0))
    takePlace(turn);
  if (state.hold?.kind === "ready") finish(turn);
  if (!state.hold && state.proposal) advanceProposal(turn, state.proposal);
  if (state.hold || state.proposal) return;
  if (!runningJobs(state).some(({ work }) => work.kind === "task")) routeRequests(turn);

  const conflict = conflictOf(turn);
  if (isRunning(state, { kind: "merge", onto: "" })) return;
  if (state.baseline?.commit !== state.base.commit) startJobs(turn, [BASELINE]);
  else if (undecidedBaseline(state).length > 0) waitFor(turn, "baseline");
  else if (state.tasks.some((task) => task.question)) waitFor(turn, "task_question");
  else if (hasOpen(state, "tester")) build(turn);
  else if (state.checks.length > 0 && state.red?.key !== redKey(state))
    startJobs(turn, [{ kind: "verify", phase: "red" }]);
  else if (uselessTrials(state).length > 0) {
    challengeChecks(turn);
    advance(turn);
  } else if (hasOpen(state, "developer")) build(turn);
  else if (conflict) startJobs(turn, [{ kind: "merge", onto: conflict }]);
  else if (!state.evidence.verified) startJobs(turn, [{ kind: "verify", phase: "head" }]);
  else review(turn);
}

function hasOpen(state: State, role: TaskState["role"]): boolean {
  return state.tasks.some((task) => task.role === role && !task.done);
}

function build(turn: Turn): void {
  const { state, config } = turn;
  const limit = reachedLimit(turn);
  if (limit) stop(turn, limit);
  else if (state.rounds.length > 0 && needsApproval(turn, "iteration")) waitFor(turn, "iteration");
  else {
    const tasks = startableTasks(state, config.limits.developers);
    startJobs(
      turn,
      tasks.map(({ id }) => ({ kind: "task", task: id })),
    );
  }
}

function reachedLimit({ state, config }: Turn): Stop | null {
  const limits = limitsOf(state, config);
  if (state.rounds.length >= limits.iterations) return { cause: "iterations" };
  const last = state.rounds.at(-1);
  const stalled = last && !isSound(last) && hasStalled(state.rounds.slice(state.patienceFrom), limits.stalled_rounds);
  return stalled ? { cause: "stalled" } : null;
}

function review(turn: Turn): void {
  const { state, config } = turn;
  const seats = deservesReview(turn) ? config.limits.reviewers : 0;
  const silent = Array.from({ length: seats }, (_, seat) => seat)
    .filter((seat) => !state.evidence.reviews.some((review) => review.seat === seat))
    .map((seat): Work => ({ kind: "review", seat }));
  const expected = silent.filter((work) => isRunning(state, work) || !givenUp(turn, work));
  if (expected.length > 0) {
    startJobs(turn, expected);
    return;
  }
  const round = judgeRound(turn);
  const failure = silent[0] && givenUp(turn, silent[0]);
  if (failure) {
    giveUp(turn, failure);
    return;
  }
  actOnRound(turn, round);
  if (!state.hold) advance(turn);
}
