import { branchIn, isBaseName } from "../../branch-name.ts";
import type { Answer } from "../effects.ts";
import { followBase } from "../follow-base.ts";
import { type Turn, tipOf } from "../turn.ts";
import type { Said } from "./said.ts";

/** A branch that does not exist is taken too, and stops the pipeline: the old base is known to be the wrong one. */
export function chooseBase(turn: Turn, { text }: Said): Answer | null {
  const { state, facts, config } = turn;
  const branch = branchIn(text);
  if (!isBaseName(branch, config.ref_prefix)) return { about: "bad_base" };
  state.chosenBase = branch;
  // The facts were read for the old choice.
  const { missingBase: _, ...rest } = facts;
  const commit = tipOf(turn, branch);
  turn.facts = commit ? { ...rest, base: { branch, commit } } : { ...rest, missingBase: branch };
  // So that a second wrong name is answered too.
  if (turn.shown?.kind === "stopped" && turn.shown.stop.cause === "base_missing") turn.shown = null;
  followBase(turn);
  return null;
}
