import { hasStalled, passes } from "../gate.ts";
import { askApproval, needsApproval } from "./approval.ts";
import { actOnRound, failedCommands, judgeRound } from "./round.ts";
import { givenUp } from "./setbacks.ts";
import { startJobs } from "./start-jobs.ts";
import type { Stop, Work } from "./state.ts";
import { startableTasks } from "./tasks.ts";
import { stop, type Turn } from "./turn.ts";
import { isRunning, limitsOf } from "./view.ts";

/** Finds the first thing that the pipeline lacks, and starts on it. */
export function advance(turn: Turn): void {
  const { state } = turn;
  if (state.hold) return;
  if (state.spec && needsApproval(turn, "spec") && !state.plan) askApproval(turn, "spec");
  else if (!state.plan) startJobs(turn, [{ kind: "plan" }]);
  else if (needsApproval(turn, "plan")) askApproval(turn, "plan");
  else if (state.tasks.some((task) => !task.done)) build(turn);
  else if (!state.evidence.commands) startJobs(turn, [{ kind: "verify" }]);
  else review(turn);
}

function build(turn: Turn): void {
  const { state, config } = turn;
  const limit = reachedLimit(turn);
  if (limit) stop(turn, limit);
  else if (state.rounds.length > 0 && needsApproval(turn, "iteration")) askApproval(turn, "iteration");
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
  const stalled = last && !passes(last) && hasStalled(state.rounds.slice(state.patienceFrom), limits.stalled_rounds);
  return stalled ? { cause: "stalled" } : null;
}

function review(turn: Turn): void {
  const { state, config } = turn;
  const seats = failedCommands(state).length > 0 ? 0 : config.limits.reviewers;
  const silent = Array.from({ length: seats }, (_, seat) => seat)
    .filter((seat) => !state.evidence.reviews.some((review) => review.seat === seat))
    .map((seat): Work => ({ kind: "review", seat }));
  const expected = silent.filter((work) => isRunning(state, work) || !givenUp(state, work));
  if (expected.length > 0) {
    startJobs(turn, expected);
    return;
  }
  const round = judgeRound(turn);
  const failure = silent[0] && givenUp(state, silent[0]);
  if (failure) {
    stop(turn, failure);
    return;
  }
  actOnRound(turn, round);
  if (!state.hold) build(turn);
}
