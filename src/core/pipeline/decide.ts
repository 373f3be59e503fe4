import type { Config } from "../config/schema.ts";
import { advance } from "./advance.ts";
import { markRead, obeyCommands } from "./commands/take-commands.ts";
import type { Facts } from "./facts.ts";
import { leavePlace } from "./jobs/admission.ts";
import { followRepository } from "./repository/follow-repository.ts";
import { showProgress } from "./stage-label.ts";
import { collectJobs } from "./stages/collect-results.ts";
import { abandonMerge } from "./stages/land-merge.ts";
import type { State } from "./state.ts";
import { type CommitRequest, emit, stop, type Turn } from "./turn.ts";
import { branchHead } from "./view.ts";

export type Decision =
  | { kind: "rest" }
  /** Make this commit object, add it to the facts and ask again. */
  | { kind: "commit"; request: CommitRequest }
  /** Add the repository's roster to the facts and ask again. */
  | { kind: "roster" }
  /** Store `state`, then carry out its outbox. The branch moves in the same atomic step. */
  | { kind: "change"; state: State; reasons: string[]; move: BranchMove | null };

/** `from` is null for a new branch. With `from` equal to `to`, it only asserts where the branch is. */
export interface BranchMove {
  branch: string;
  from: string | null;
  to: string;
}

/**
 * Every rule of the pipeline, as a function of what is stored and what is true now. It does not know which event
 * woke it, so asking twice, or late, gives the same pipeline. The outbox of `stored` must be empty.
 */
export function decide(stored: State, facts: Facts, config: Config, now: number): Decision {
  const state = structuredClone(stored);
  const turn: Turn = {
    state,
    reasons: [],
    facts,
    config,
    now,
    missingCommit: null,
    needsRoster: false,
    restoresBranch: false,
  };
  followRepository(turn);
  if (facts.branchRefusal) {
    markRead(turn);
    if (abandonMerge(turn, facts.branchRefusal)) collectJobs(turn);
    else stop(turn, { cause: "refused", message: facts.branchRefusal });
  } else {
    // Before results, so that a command never applies to something that its writer could not have seen.
    obeyCommands(turn);
    collectJobs(turn);
    advance(turn);
  }

  if (turn.missingCommit) return { kind: "commit", request: turn.missingCommit };
  if (turn.needsRoster) return { kind: "roster" };
  if (turn.reasons.length === 0) return { kind: "rest" };
  if (state.mode === "build" && pullIsOutdated(stored, state)) emit(turn, { kind: "pull" });
  leavePlace(state);
  showProgress(turn, config);
  return { kind: "change", state, reasons: turn.reasons, move: branchMove(stored, turn) };
}

function branchMove(stored: State, { state, facts, restoresBranch }: Turn): BranchMove | null {
  const to = branchHead(state);
  if (!to || facts.branchRefusal || state.mode === "review") return null;
  const from = state.branch === stored.branch ? facts.head : null;
  return to !== branchHead(stored) || (restoresBranch && from === null) ? { branch: state.branch, from, to } : null;
}

/** The body shows a round's verdict, so it is not rewritten for every job. */
function pullIsOutdated(before: State, after: State): boolean {
  if (!branchHead(after) || after.hold?.kind === "ended") return false;
  if (!after.pull && !after.pullLink) return after.hold?.kind !== "stopped";
  const shown = (state: State): string =>
    JSON.stringify([state.pull?.number, state.rounds.length, state.hold?.kind, state.holdCi, state.dismissed.length]);
  return shown(before) !== shown(after);
}
