import { deservesReview } from "./round.ts";
import { noEvidence, type Turn } from "./turn.ts";

/** Lifts a stop and forgets the failures that led to it. A limit that still applies stops the pipeline again. */
export function resume(turn: Turn, by: string): void {
  const { state } = turn;
  if (state.hold?.kind === "stopped" && state.hold.stop.cause === "stalled") {
    state.patienceFrom = state.rounds.length - 1;
  }
  // A round that lacked a reviewer is finished now rather than counted.
  if (state.rounds.at(-1)?.blockers.some(({ kind }) => kind === "reviewers")) {
    state.rounds.pop();
    state.evidence.published = false;
  }
  // The person may have mended whatever made the commands fail.
  if (state.evidence.verified && !deservesReview(turn)) state.evidence = noEvidence();
  state.hold = null;
  state.setbacks = [];
  turn.restoresBranch = true;
  turn.reasons.push(`resumed by ${by}`);
}
