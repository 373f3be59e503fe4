import { refreshHold } from "../advance.ts";
import { dropStaleRepairs } from "../stages/route-faults.ts";
import { rowOf } from "../table.ts";
import { moveHead, type Turn, withdraw } from "../turn.ts";
import { branchHead } from "../view.ts";

/** Takes in what people did to the work branch. */
export function followBranch(turn: Turn): void {
  const { state, facts } = turn;
  const known = branchHead(state);
  if (facts.head === known) return;
  const { pushed } = rowOf(state);
  if (facts.head === null) {
    if (turn.branch === "restored" || !rowOf(state).branch_deleted) return;
    turn.branch = "deleted";
    // A result would put the branch back.
    withdraw(turn, () => true);
  } else if (!pushed || (pushed === "prove" && !turn.config.prove_pull_requests)) {
    return;
  } else if (known === null) {
    state.branch = `${state.branch}-new`;
    turn.reasons.push("the branch name was taken");
  } else {
    moveHead(turn, { sha: facts.head, task: null, files: facts.pushedFiles });
    dropStaleRepairs(state);
    turn.reasons.push(`someone pushed ${facts.head.slice(0, 7)}`);
    if (pushed === "prove") {
      state.proving.withReview = false;
      refreshHold(turn);
    }
  }
}

/** Once the head and the base of someone's own pull request have been taken in. */
export function followPullFiles({ state, facts }: Turn): void {
  const isCurrent = facts.head === branchHead(state) && facts.mergeBase === state.base.commit;
  if (isCurrent && facts.pullFiles !== undefined) state.pullFiles = facts.pullFiles ?? undefined;
}
