import { leftOutOf } from "../../reading.ts";
import { openMatter } from "../../spec.ts";
import type { Answer } from "../effects.ts";
import { CI_RELEASE } from "../stages/approval.ts";
import { freshProposal } from "../stages/propose.ts";
import { type Turn, withdraw } from "../turn.ts";
import { goOn } from "./halts.ts";
import type { Said } from "./said.ts";

/** What is being built stays as it was until the new version is approved. */
export function revise(turn: Turn, { by, text }: Said): Answer | null {
  const { state } = turn;
  if (!text) return { about: "needs_text" };
  const { proposal } = state;
  // A version that nobody has seen is not one to compare with, and what was asked of it still holds.
  const seen = proposal?.spec && !openMatter(proposal.spec) ? proposal : null;
  const unmet = seen ? [] : (proposal?.revises?.requests ?? []);
  const from = seen ?? proposal?.revises ?? state.agreed;
  const version = proposal && !seen ? proposal.version : ++state.counters.proposal;
  state.proposal = freshProposal(version, {
    requests: [...unmet, `${by}: ${text}`],
    spec: from?.spec ?? null,
    plan: from?.plan ?? proposal?.revises?.plan ?? null,
    leftOut: proposal && !seen ? (proposal.revises?.leftOut ?? []) : leftOutOf(state.reading),
  });
  readAfresh(turn);
  withdraw(turn, ({ work }) => work.kind === "plan");
  goOn(turn);
  return null;
}

/** Whoever wrote it, nothing is built from it unapproved: a revised plan always needs approval. */
function readAfresh({ state, facts: { fresh, startsCi } }: Turn): void {
  if (!fresh) return;
  state.reading = structuredClone(fresh.reading);
  const isReleased = state.approvals.some(({ subject }) => subject === CI_RELEASE);
  if (fresh.linksToStranger && startsCi && !isReleased) state.holdCi = true;
  // The title goes on the pull request, even if this revision is dropped.
  state.issue = { title: fresh.changedAfterLabel ? state.issue.title : fresh.reading.title, body: fresh.description };
}
