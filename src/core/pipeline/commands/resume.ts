import { parseLimits } from "../../commands.ts";
import type { Answer } from "../effects.ts";
import { settleMatter } from "../stages/propose.ts";
import { deservesReview } from "../stages/review.ts";
import { noEvidence, type Turn, withdraw } from "../turn.ts";
import { branchHead, currentRound } from "../view.ts";

/** A pause lets running jobs finish and keeps their work. Cancelling ends them. Both keep the branch. */
export function halt(turn: Turn, command: "pause" | "cancel"): Answer | null {
  const { state } = turn;
  const { hold } = state;
  const cancellable = hold?.kind === "stopped" && hold.stop.cause !== "cancelled" && command === "cancel";
  if (hold && hold.kind !== "waiting" && hold.kind !== "queued" && !cancellable) return { about: "not_now", command };
  state.hold = { kind: "stopped", stop: { cause: command === "pause" ? "paused" : "cancelled" } };
  if (command === "cancel") withdraw(turn, () => true);
  return null;
}

export function resumeWithLimits(turn: Turn, by: string, text: string): Answer | null {
  const { state, facts } = turn;
  const subject = state.hold?.kind === "waiting" ? state.hold.subject : null;
  const dropsRevision = subject !== null && state.proposal !== null && state.agreed !== null;
  if (state.hold?.kind !== "stopped" && state.hold?.kind !== "queued" && subject !== "baseline" && !dropsRevision) {
    return { about: "not_now", command: "resume" };
  }
  const limits = parseLimits(text);
  if (!limits) return { about: "bad_limits" };
  Object.assign(state.raised, limits);
  if (dropsRevision) {
    state.proposal = null;
    forgetVerdict(turn);
  } else if (subject === "baseline") {
    if (state.commits.length === 0 && facts.base) state.base = facts.base;
    state.baseline = null;
  }
  resume(turn, by);
  return null;
}

/** Lifts a stop and forgets the failures that led to it. A limit that still applies stops the pipeline again. */
export function resume(turn: Turn, by: string): void {
  const { state } = turn;
  const cause = state.hold?.kind === "stopped" ? state.hold.stop.cause : null;
  if (cause === "stalled") state.patienceFrom = state.rounds.length - 1;
  if (cause === "implemented") settleMatter(turn, by, null);
  if (cause === "ci") state.ci.excused = branchHead(state);
  // The missing review has annotations of its own to post.
  if (state.rounds.at(-1)?.blockers.some(({ kind }) => kind === "reviewers")) state.evidence.published = false;
  forgetVerdict(turn);
  // The person may have mended whatever made the commands fail.
  if (state.evidence.verified && !deservesReview(turn)) state.evidence = noEvidence();
  state.hold = null;
  state.setbacks = [];
  turn.restoresBranch = true;
  turn.reasons.push(`resumed by ${by}`);
}

/** A round that sent nothing back is judged again, rather than counted twice. */
export function forgetVerdict({ state }: Turn): void {
  if (currentRound(state) && state.tasks.every((task) => task.done)) state.rounds.pop();
}

/** Runs verify, the reviewers and the gate on the head once more. */
export function reviewAgain(turn: Turn, by: string): Answer | null {
  const { state } = turn;
  const starting = state.mode === "review" && state.counters.batch === 0;
  const atRest = state.hold && state.hold.kind !== "ended" && !state.proposal && state.tasks.every((task) => task.done);
  if (!starting && !atRest) return { about: "not_now", command: "review" };
  state.evidence = noEvidence();
  state.setbacks = [];
  state.hold = null;
  turn.reasons.push(`review asked for by ${by}`);
  return null;
}
