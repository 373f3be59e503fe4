import { refreshHold } from "../advance.ts";
import { onlyProves } from "../proof.ts";
import { rowOf } from "../table.ts";
import { say, type Turn, withdraw } from "../turn.ts";
import { branchHead, isComparing } from "../view.ts";

/** Adopts a pull request that a person opened from the work branch, or opened again. */
export function followPull(turn: Turn): void {
  const {
    state,
    facts: { pull },
  } = turn;
  const isKnown = pull?.number === state.pull?.number && !state.pullMissed;
  if (pull?.state !== "open" || isKnown || !branchHead(state) || isComparing(state)) return;
  state.pull = { number: pull.number, nodeId: pull.nodeId, url: pull.url, draft: pull.draft };
  state.pullMissed = false;
  turn.reasons.push(`adopted pull request ${pull.number}`);
}

/** Records whether the issue and the pull request are still open, from which the hold `ended` follows. */
export function followEnding(turn: Turn): void {
  const { state, facts } = turn;
  const issueIs = facts.issue.state;
  const pullIs = facts.pull && facts.pull.number === state.pull?.number ? facts.pull.state : "open";
  // A merge cannot be undone, so a reading that denies one is stale.
  const pullEnded = state.pullEnded === "merged" ? "merged" : pullIs === "open" ? null : pullIs;
  if (issueIs === state.issueIs && pullEnded === state.pullEnded) return;

  if (rowOf(state).closed) {
    // Anyone can reopen their own issue, so that alone must not spend money.
    if (!onlyProves(state) && state.hold?.kind !== "audited") state.halted = "cancelled";
    withdraw(turn, () => true);
  }
  if (issueIs === "gone" && state.pull && !pullEnded) say(turn, { type: "issue_gone" }, String(state.pull.number));
  Object.assign(state, { issueIs, pullEnded });
  turn.reasons.push(`the issue is ${issueIs}${pullEnded ? `, and the pull request ${pullEnded}` : ""}`);
  refreshHold(turn);
}
