import { openMatter } from "../spec.ts";
import { freshProposal } from "./stages/propose.ts";
import type { Proposal, State } from "./state.ts";
import { rowOf } from "./table.ts";
import { forgetHead, say, type Turn, withdraw } from "./turn.ts";
import { branchHead } from "./view.ts";

/**
 * Keeps `state.base` at the pull request's real base, and at the commit where the work leaves it. A person may have
 * merged, rebased, retargeted, renamed or rewritten, and the base's own changes are not the bot's to judge.
 */
export function followBase(turn: Turn): void {
  const { state, facts } = turn;
  if (!facts.base || facts.missingBase || !rowOf(state).base_changed) return;
  const { branch } = facts.base;
  const renamed = branch !== state.base.branch;
  // The default branch under a new name is the same base.
  const staysOnDefault = state.base.branch === turn.stored.defaultBranch && branch === facts.defaultBranch;
  if (renamed && !staysOnDefault && state.proposal && !state.agreed) {
    moveProposal(turn, state.proposal, facts.base);
    return;
  }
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

/** What was planned on other code is planned again. As a revision, it is then approved whatever the settings say. */
function moveProposal(turn: Turn, { spec, plan, revises, version }: Proposal, base: State["base"]): void {
  const { state } = turn;
  if (base.commit !== state.base.commit) {
    withdraw(turn, () => true);
    const request = `The work now starts from the branch ${base.branch}, not ${state.base.branch}. Make it fit that code.`;
    const requests = [...(revises?.requests ?? []), request];
    state.proposal =
      spec && !openMatter(spec)
        ? freshProposal(++state.counters.proposal, { requests, spec, plan: plan ?? revises?.plan ?? null })
        : freshProposal(version, revises);
    Object.assign(state, { baseline: null, setbacks: [] });
  }
  state.base = base;
  turn.reasons.push(`the base is now ${base.branch} at ${base.commit.slice(0, 7)}`);
  say(turn, { type: "base" });
}
