import { hasProof } from "../proof.ts";
import { emit, say, type Turn } from "../turn.ts";

/** Last in a turn, when the evidence is as it will be stored. Only someone who asked gets a comment. */
export function showProof(turn: Turn): void {
  const { state, stored } = turn;
  const { answerOn } = state.proving;
  const isNew = state.mode === "review" && !stored.evidence.verified;
  if (!hasProof(state) || (!isNew && answerOn === null)) return;
  emit(turn, { kind: "check", name: "proof" });
  if (answerOn !== null) say(turn, { type: "proof" }, answerOn);
  state.proving.answerOn = null;
  turn.reasons.push("showed the proof");
}
