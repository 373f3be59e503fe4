import { hasStalled, isSound } from "../../gate.ts";
import { jobsStep } from "../jobs/start-jobs.ts";
import type { TaskState } from "../state.ts";
import { type Step, stopped } from "../step.ts";
import type { Turn } from "../turn.ts";
import { countedRounds, limitsOf } from "../view.ts";
import { askAbout, needsApproval } from "./approval.ts";
import { startableTasks } from "./tasks.ts";

/** Null when `role` has no task left. */
export function buildStep(turn: Turn, role: TaskState["role"]): Step | null {
  const { state, config } = turn;
  if (!state.tasks.some((task) => task.role === role && !task.done)) return null;
  const startable = startableTasks(state, limitsOf(state, config).developers);
  return (
    buildHold(turn) ??
    jobsStep(
      turn,
      startable.map(({ id }) => ({ kind: "task", task: id })),
    )
  );
}

/** What keeps any task from starting, if anything does. */
export function buildHold(turn: Turn): Step | null {
  const { state, config } = turn;
  const limits = limitsOf(state, config);
  const rounds = countedRounds(state);
  const last = rounds.at(-1);
  if (rounds.length >= limits.iterations) return stopped({ cause: "iterations" });
  if (last && !isSound(last) && hasStalled(rounds.slice(state.patienceFrom), limits.stalled_rounds)) {
    return stopped({ cause: "stalled" });
  }
  return last && needsApproval(turn, "iteration") ? askAbout(state, "iteration") : null;
}
