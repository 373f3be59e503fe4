import { parseLimits } from "../../commands.ts";
import { passes } from "../../gate.ts";
import type { Answer } from "../effects.ts";
import { settleMatter } from "../stages/propose.ts";
import { deservesReview } from "../stages/review.ts";
import { holdName } from "../table.ts";
import { judgeAgain, noEvidence, type Turn, withdrawUnfinished } from "../turn.ts";
import { branchHead, roundCount, verdictOf } from "../view.ts";
import type { Said } from "./said.ts";

/** Running jobs finish, and their work is kept. */
export function pause({ state }: Turn): null {
  state.halted = "paused";
  return null;
}

export function cancel(turn: Turn): null {
  turn.state.halted = "cancelled";
  withdrawUnfinished(turn);
  return null;
}

/** Forgets a halt and the failures so far. Whatever still stands in the way is said again. */
export function goOn(turn: Turn): void {
  Object.assign(turn.state, { halted: null, fault: null, setbacks: [], deferredUntil: null, dispatchFailsSince: null });
  if (turn.shown?.kind === "stopped") turn.shown = null;
}

export function resume(turn: Turn, { by, text }: Said): Answer | null {
  const { state, facts } = turn;
  const limits = parseLimits(text);
  if (!limits) return { about: "bad_limits" };
  if (state.phase && (limits.cost_usd || limits.unpriced_tokens)) return { about: "epic_limit" };
  Object.assign(state.raised, limits);
  // A person overrules only the stop that they were shown.
  const overruled = holdName(state);
  if (overruled === "stalled") state.patienceFrom = roundCount(state) - 1;
  if (overruled === "implemented") settleMatter(turn, by, null);
  if (overruled === "ci") state.ci.excused = branchHead(state);

  const verdict = verdictOf(state);
  if (verdict && !passes(verdict)) judgeAgain(state);
  // They may have mended whatever made the commands fail.
  if (state.evidence.verified && !deservesReview(turn)) state.evidence = noEvidence();
  if (facts.head === null && branchHead(state)) turn.branch = "restored";
  goOn(turn);
  return null;
}

export function dropRevision(turn: Turn, said: Said): Answer | null {
  const refusal = resume(turn, said);
  if (!refusal) turn.state.proposal = null;
  return refusal;
}

export function rerunBaseline(turn: Turn, said: Said): Answer | null {
  const { state, facts } = turn;
  const refusal = resume(turn, said);
  if (refusal) return refusal;
  if (state.commits.length === 0 && facts.base?.branch === state.base.branch) state.base = facts.base;
  state.baseline = null;
  // The plan is shown again, with what fails then.
  if (state.proposal) state.proposal.posted = state.proposal.posted.filter((subject) => subject !== "plan");
  return null;
}
