import type { State } from "../state.ts";
import { emit, stop, type Turn } from "../turn.ts";
import { branchHead } from "../view.ts";
import { routeNote } from "./route-faults.ts";

// After the gate: the repository's own CI, conflicts with the base, and merging. None of them is ever waited for.

/** The base commit that the head conflicts with, if it does. */
export function conflictOf({ state, facts }: Turn): string | null {
  const current = state.mode === "build" && facts.head === branchHead(state);
  return current && facts.conflicts && facts.base && facts.base.commit !== state.base.commit ? facts.base.commit : null;
}

/** Whether a failure of the head's CI would start a fix round, and so needs its log. */
export function wouldFixCi({ ci, commits }: State): boolean {
  return ![ci.tried, ci.excused].includes(commits.at(-1)?.sha ?? null);
}

/** For a head that has passed the gate. Safe to call again whenever the facts may have changed. */
export function finish(turn: Turn): void {
  const { state, facts, config } = turn;
  const head = branchHead(state);
  const ci = facts.ci?.commit === head ? facts.ci : null;
  const failures = state.ci.excused === head ? [] : (ci?.failures ?? []);
  if (conflictOf(turn)) {
    state.hold = null;
  } else if (failures.length > 0) {
    if (!wouldFixCi(state) || state.ci.fixes >= config.limits.ci_fixes) {
      stop(turn, { cause: "ci", names: failures.map(({ name }) => name) });
      return;
    }
    state.ci = { ...state.ci, fixes: state.ci.fixes + 1, tried: head };
    for (const { name, log } of failures)
      routeNote(state, `The repository's own CI failed on this commit, in "${name}":\n${log}`);
    state.hold = null;
    turn.reasons.push("the repository's CI failed");
  } else {
    if (state.hold?.kind !== "ready") turn.reasons.push("ready");
    state.hold = { kind: "ready" };
    const settled = ci && !ci.pending && ci.failures.length === 0;
    if (config.auto_merge && head && settled && !state.holdCi && state.mergeTried !== head) {
      state.mergeTried = head;
      turn.reasons.push("merging");
      emit(turn, { kind: "pull" });
      emit(turn, { kind: "merge", commit: head, method: config.auto_merge });
    }
  }
}
