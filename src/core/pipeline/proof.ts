import { type ChangeProof, proofOf } from "../change-proof.ts";
import type { Verdict } from "../jobs/verdict.ts";
import type { Round, State } from "./state.ts";
import { currentRound } from "./view.ts";

// What `/prove` reports: the experiments on someone's own change, or else the evidence for the bot's criteria.

/** Nobody has asked for reviewers, so nothing is paid for and nobody is asked anything. */
export function onlyProves({ mode, proving }: State): boolean {
  return mode === "review" && !proving.withReview;
}

export function hasProof(state: State): boolean {
  return state.evidence.verified !== null && (state.mode === "review" || currentRound(state) !== null);
}

/** Null for a change that the bot built, and before the head has been verified. */
export function changeProofOf({ mode, evidence: { verified }, baseline }: State): ChangeProof | null {
  return mode === "review" && verified ? proofOf(verified, baseline?.commands ?? []) : null;
}

/** A criterion about behaviour to be preserved cannot be more than checked, and takes nothing from a proof. */
export function statusOfCriteria({ checks }: State, { score, criteria }: Round): ChangeProof["status"] {
  if (!score || criteria.some(({ status }) => status === "unmet")) return "unmet";
  const preserves = ({ id, command }: Verdict): boolean =>
    command !== null && !checks.some(({ criterion, behaviour }) => criterion === id && behaviour === "new");
  const provable = criteria.filter((verdict) => !preserves(verdict));
  return provable.length > 0 && provable.every(({ status }) => status === "proven") ? "proven" : "checked";
}
