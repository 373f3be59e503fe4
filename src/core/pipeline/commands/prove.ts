import { MAX_CHECK_LENGTH } from "../../checks.ts";
import type { Answer } from "../effects.ts";
import { hasProof } from "../proof.ts";
import { holdName } from "../table.ts";
import { noEvidence, say, type Turn, withdraw } from "../turn.ts";
import { workName } from "../view.ts";
import { goOn } from "./halts.ts";
import { type Said, threadOf } from "./said.ts";

/** On the bot's own change the evidence exists already, or is on its way. On anybody else's, the experiments run. */
export function prove(turn: Turn, { text, comment }: Said): Answer | null {
  const { state } = turn;
  const { proving } = state;
  if (state.mode === "build") {
    if (text) return { about: "own_checks" };
    proving.answerOn = threadOf(state, comment);
    if (!hasProof(state)) say(turn, { type: "proof_later" }, proving.answerOn);
    return null;
  }
  if (text.length > MAX_CHECK_LENGTH) return { about: "long_check" };
  // GitHub's own Re-run link has no words, and wants the check alone.
  const check = comment ? (/^(`+)(.+)\1$/.exec(text)?.[2] ?? text).trim() || null : proving.check;
  const underWay = ["working", "queued"].includes(holdName(state));
  if (check !== proving.check) withdraw(turn, ({ work }) => workName(work) === "verify");
  if (check !== proving.check || !underWay) state.evidence.verified = null;
  // A review that is under way goes on. One that has stopped must not be paid for by a command that costs nothing.
  state.proving = { check, withReview: underWay && proving.withReview, answerOn: comment?.thread ?? proving.answerOn };
  goOn(turn);
  return null;
}

export function review(turn: Turn): null {
  turn.state.evidence = noEvidence();
  goOn(turn);
  return addReview(turn);
}

export function addReview({ state }: Turn): null {
  state.proving.withReview = true;
  return null;
}
