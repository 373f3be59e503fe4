import { refreshHold } from "../advance.ts";
import type { Answer } from "../effects.ts";
import { startAgain } from "../new-pipeline.ts";
import type { Action } from "../table.ts";
import { emit, say, type Turn, withdraw } from "../turn.ts";
import { answer, approve, releaseCi } from "./approve.ts";
import { audit } from "./audit.ts";
import { chooseBase } from "./base.ts";
import { dismiss } from "./dismiss.ts";
import { fix } from "./fix.ts";
import { cancel, dropRevision, pause, rerunBaseline, resume } from "./halts.ts";
import { addReview, prove, review } from "./prove.ts";
import { revise } from "./revise.ts";
import { type Said, threadOf } from "./said.ts";
import { split } from "./split.ts";
import { pick, variants } from "./variants.ts";

/** Each stores a decision, or says what is wrong with the words. None sets a hold. */
const ACTIONS: Record<Action, (turn: Turn, said: Said) => Answer | null> = {
  approve,
  release_ci: releaseCi,
  answer,
  revise,
  base: chooseBase,
  split,
  variants,
  pick,
  audit,
  fix,
  dismiss,
  pause,
  cancel,
  resume,
  drop_revision: dropRevision,
  rerun_baseline: rerunBaseline,
  drop_or_rerun: (turn, said) => (turn.state.agreed ? dropRevision : rerunBaseline)(turn, said),
  review,
  add_review: addReview,
  prove,
  restart(turn, { by, comment }) {
    withdraw(turn, () => true);
    startAgain(turn, by, { byCommand: comment !== null });
    return null;
  },
  report(turn, { name, comment }) {
    say(turn, { type: name === "help" ? "help" : "status" }, threadOf(turn.state, comment));
    return null;
  },
  lesson(turn, { name, by, text, comment }) {
    const command = name === "forget" ? "forget" : "remember";
    emit(turn, { kind: "lesson", command, text, by, on: threadOf(turn.state, comment) });
    return null;
  },
};

/** Null when it was done. */
export function carryOut(turn: Turn, action: Action, said: Said): Answer | null {
  const refusal = ACTIONS[action](turn, said);
  if (!refusal && action !== "report" && action !== "lesson") refreshHold(turn);
  return refusal;
}
