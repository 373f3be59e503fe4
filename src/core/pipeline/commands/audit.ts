import { labelIn } from "../../audit.ts";
import { attemptsSoFar } from "../new-pipeline.ts";
import { type Turn, withdraw } from "../turn.ts";
import { runningJobs } from "../view.ts";
import { goOn } from "./halts.ts";
import type { Said } from "./said.ts";

/** Starts afresh, on the base as it is now, with the whole of the cost limit. */
export function audit(turn: Turn, { text }: Said): null {
  const { state, facts } = turn;
  withdraw(turn, () => true);
  // What they still report is about the audit before.
  for (const { work } of runningJobs(state)) if (work.kind === "audit") work.issues = [];
  if (state.audit) state.earlier = attemptsSoFar(state);
  Object.assign(state, { approvals: [], raised: {}, statusComment: null, base: facts.base ?? state.base });
  state.audit = { label: labelIn(text), backlog: null, verdicts: [], posted: "nothing" };
  turn.shown = null;
  goOn(turn);
  return null;
}
