import { asShown } from "./holds.ts";
import { dueIn } from "./jobs/next-jobs.ts";
import { dropStep, goOnStep } from "./jobs/start-jobs.ts";
import { nextStep } from "./next-step.ts";
import { collectJobs } from "./stages/collect-results.ts";
import type { Step } from "./step.ts";
import { holdName } from "./table.ts";
import type { Turn } from "./turn.ts";
import { currentCommit } from "./view.ts";

/** Takes steps until jobs are running or a hold is reached. Throws rather than go round in a circle, or rest idle. */
export function advance(turn: Turn): void {
  const taken = new Set<string>();
  let step = dueStep(turn);
  for (; step.kind === "act"; step = dueStep(turn)) {
    // A step may be due again once there is a new head, as when releasing CI has the same evidence judged again.
    const key = `${step.reason} ${currentCommit(turn.state)}`;
    if (taken.has(key)) throw new Error(`The step "${step.reason}" made no progress.`);
    taken.add(key);
    turn.reasons.push(step.reason);
    step.run();
    // A job that its run went on to may have ended already.
    if (!turn.lacks) collectJobs(turn);
    // The turn is thrown away and taken again with what it lacks.
    if (turn.lacks) return;
  }
  if (step.kind === "wait" && !turn.lacks && turn.state.batches.length === 0) {
    throw new Error("It waits for a job, and none is running.");
  }
  takeHold(turn, step);
}

/** Expected jobs whose turn has come, and that the rules do not go on to, are given up before the pipeline rests. */
function dueStep(turn: Turn): Step {
  const { state, facts } = turn;
  const step = nextStep(turn);
  const batch = step.kind !== "act" && state.batches.find((each) => dueIn(each).length > 0);
  if (!batch) return step;
  const hold = step.kind === "hold" ? holdName(step) : null;
  if (hold !== "paused" && hold !== "cancelled") return dropStep(turn, batch);
  // They do not start after a halt, but may have before it. A pause lets them finish, and finished work is kept.
  const ends = dueIn(batch).map(({ id }) => facts.ended.get(id));
  if (hold === "paused" && ends.includes(undefined)) return step;
  const going = { ...state, halted: null, ...(state.phase && { phase: { ...state.phase, halted: null } }) };
  const unhalted = ends.some((end) => end?.kind === "result") && nextStep({ ...turn, state: going });
  const works = unhalted && unhalted.kind === "act" && unhalted.goesOnTo;
  return works ? goOnStep(turn, batch, works) : dropStep(turn, batch);
}

/** So that the next command of the same turn meets the hold that the last one left. */
export function refreshHold(turn: Turn): void {
  takeHold(turn, nextStep(turn));
}

function takeHold(turn: Turn, step: Step): void {
  turn.state.hold = step.kind === "hold" ? asShown(step.hold, turn.shown) : null;
}
