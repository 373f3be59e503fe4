import { halt, resume } from "../commands/resume.ts";
import { authorisedLabeller } from "../new-pipeline.ts";
import { moveHead, stop, type Turn, withdraw } from "../turn.ts";
import { branchHead, isApprover } from "../view.ts";

/** Takes in what people did outside the conversation: to the label, the issue, the pull request and the branch. */
export function followRepository(turn: Turn): void {
  turn.state.defaultBranch = turn.facts.defaultBranch;
  const building = turn.state.mode === "build";
  if (building) followPull(turn);
  followEnding(turn);
  if (turn.state.hold?.kind === "ended") return;
  if (building) followLabel(turn);
  followBranch(turn);
}

function followPull({ state, facts: { pull }, reasons }: Turn): void {
  if (pull?.state !== "open" || pull.number === state.pull?.number || !branchHead(state)) return;
  state.pull = { number: pull.number, nodeId: pull.nodeId, url: pull.url, draft: pull.draft };
  reasons.push(`adopted pull request ${pull.number}`);
}

function followEnding(turn: Turn): void {
  const { state, facts } = turn;
  const pullState = facts.pull && facts.pull.number === state.pull?.number ? facts.pull.state : "open";
  const how = pullState !== "open" ? pullState : facts.issue.open ? null : "closed";
  const endedAs = state.hold?.kind === "ended" ? state.hold.how : null;
  if (how === endedAs || endedAs === "merged") return;
  if (how) {
    state.hold = { kind: "ended", how };
    turn.reasons.push(`ended: ${how}`);
    withdraw(turn, () => true);
  } else {
    // Anyone can reopen their own issue, so that alone must not spend money.
    state.hold = { kind: "stopped", stop: { cause: "cancelled" } };
    turn.reasons.push("reopened");
  }
}

function followLabel(turn: Turn): void {
  const { state, facts } = turn;
  if (!facts.labelling) {
    if (state.labelEvent === "") return;
    state.labelEvent = "";
    turn.reasons.push("label removed");
    halt(turn, "cancel");
    return;
  }
  const by = authorisedLabeller(facts);
  if (!by || facts.labelling.id === state.labelEvent) return;
  state.labelEvent = facts.labelling.id;
  turn.reasons.push(`labelled again by ${by}`);
  if (state.hold?.kind === "stopped" && isApprover(turn.config, by)) resume(turn, by);
}

function followBranch(turn: Turn): void {
  const { state, facts } = turn;
  const known = branchHead(state);
  if (facts.head === known) return;
  if (facts.head === null) {
    if (state.hold?.kind !== "stopped" && !turn.restoresBranch) stop(turn, { cause: "branch_deleted" });
  } else if (known === null) {
    state.branch = `${state.branch}-new`;
    turn.reasons.push("the branch name was taken");
  } else {
    moveHead(turn, { sha: facts.head, task: null, files: facts.pushed?.files ?? null });
    // They may have merged or rebased, and the base's own changes are not the bot's to judge.
    state.base.commit = facts.pushed?.base ?? state.base.commit;
    turn.reasons.push(`someone pushed ${facts.head.slice(0, 7)}`);
  }
}
