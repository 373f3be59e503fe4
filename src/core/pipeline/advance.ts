import { asShown } from "./holds.ts";
import { nextStep } from "./next-step.ts";
import type { Step } from "./step.ts";
import type { Turn } from "./turn.ts";
import { currentCommit } from "./view.ts";

/** Takes steps until jobs are running or a hold is reached. Throws rather than go round in a circle, or rest idle. */
export function advance(turn: Turn): void {
  const taken = new Set<string>();
  let step = nextStep(turn);
  for (; step.kind === "act"; step = nextStep(turn)) {
    // A step may be due again once there is a new head, as when releasing CI has the same evidence judged again.
    const key = `${step.reason} ${currentCommit(turn.state)}`;
    if (taken.has(key)) throw new Error(`The step "${step.reason}" made no progress.`);
    taken.add(key);
    turn.reasons.push(step.reason);
    step.run();
    // The turn is thrown away and taken again with what it lacks.
    if (turn.lacks) return;
  }
  if (step.kind === "wait" && !turn.lacks && turn.state.batches.length === 0) {
    throw new Error("It waits for a job, and none is running.");
  }
  takeHold(turn, step);
}

/** So that the next command of the same turn meets the hold that the last one left. */
export function refreshHold(turn: Turn): void {
  takeHold(turn, nextStep(turn));
}

function takeHold(turn: Turn, step: Step): void {
  turn.state.hold = step.kind === "hold" ? asShown(step.hold, turn.shown) : null;
}
