import { refreshHold } from "../advance.ts";
import { dropStaleRepairs } from "../stages/route-faults.ts";
import { rowOf } from "../table.ts";
import { forgetHead, moveHead, type Turn, withdraw } from "../turn.ts";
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

/**
 * Keeps `state.base` at the pull request's real base, and at the commit where the work leaves it. A person may have
 * merged, rebased, retargeted, renamed or rewritten, and the base's own changes are not the bot's to judge.
 */
export function followBase(turn: Turn): void {
  const { state, facts } = turn;
  if (!facts.base || !rowOf(state).base_changed) return;
  const { branch } = facts.base;
  const renamed = branch !== state.base.branch;
  const head = branchHead(state);
  // A head that the base already holds has nothing left to be compared with.
  const forkedAt = facts.mergeBase !== head && facts.mergeBase;
  const notBegun = !head && state.batches.length === 0;
  const commit = (notBegun ? renamed && facts.base.commit : head && forkedAt) || state.base.commit;
  if (!renamed && commit === state.base.commit) return;

  withdraw(turn, ({ work }) => work.kind === "merge");
  state.setbacks = state.setbacks.filter(({ work }) => work !== "merge");
  if (commit !== state.base.commit) forgetHead(turn);
  state.base = { branch, commit };
  turn.reasons.push(`the base is now ${branch} at ${commit.slice(0, 7)}`);
}

/** Once the head and the base of someone's own pull request have been taken in. */
export function followPullFiles({ state, facts }: Turn): void {
  const isCurrent = facts.head === branchHead(state) && facts.mergeBase === state.base.commit;
  if (isCurrent && facts.pullFiles !== undefined) state.pullFiles = facts.pullFiles ?? undefined;
}
