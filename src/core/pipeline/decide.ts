import type { Config } from "../config/schema.ts";
import { messageOf } from "../error-message.ts";
import { sameJson } from "../revision.ts";
import { advance } from "./advance.ts";
import { takeReviews } from "./commands/fix.ts";
import { threadOf } from "./commands/said.ts";
import { markRead, takeCommands } from "./commands/take-commands.ts";
import { followPhases } from "./epic/phases.ts";
import type { Facts, GivenCommand } from "./facts.ts";
import { followBase } from "./follow-base.ts";
import { followEpic, giveMoneyBack, leaveEpic } from "./follow-epic.ts";
import { announceHold, decidedHold } from "./holds.ts";
import { leavePlace } from "./jobs/admission.ts";
import { orderBook } from "./jobs/orders.ts";
import { followBranch, followPullFiles } from "./repository/branches.ts";
import { followEnding, followPull } from "./repository/closing.ts";
import { followLabelling, followUnlabelling } from "./repository/label.ts";
import { showProgress } from "./stage-label.ts";
import { considerMerging } from "./stages/auto-merge.ts";
import { collectJobs } from "./stages/collect-results.ts";
import { showProof } from "./stages/show-proof.ts";
import type { State } from "./state.ts";
import { holdName } from "./table.ts";
import { type BranchMove, branchMove, emit, type Lack, newTurn, say, type Turn } from "./turn.ts";
import { branchHead, isComparing } from "./view.ts";

export type Decision =
  | { kind: "rest" }
  /** Add this to the facts and ask again. */
  | Lack
  /** Store `state`, then carry out its outbox. The branches move in the same atomic step. */
  | { kind: "change"; state: State; reasons: string[]; moves: BranchMove[] };

/**
 * Every rule of the pipeline, as a function of what is stored and what is true now. It does not know which event
 * woke it, so asking twice, or late, gives the same pipeline. The outbox of `stored` must be empty.
 */
export function decide(stored: State, facts: Facts, config: Config, now: number): Decision {
  const take = (rules: (turn: Turn) => void): Decision => {
    const turn = newTurn(stored, facts, config, now);
    rules(turn);
    return turn.lacks ?? conclude(turn);
  };
  try {
    return take(usualTurn);
  } catch (error) {
    return take((turn) => stopForCrash(turn, messageOf(error)));
  }
}

function usualTurn(turn: Turn): void {
  const { state, facts } = turn;
  state.defaultBranch = facts.defaultBranch;
  followPull(turn);
  followEnding(turn);
  followEpic(turn);
  followLabelling(turn);
  // Before pushes and results, so that a command never applies to something that its writer could not have seen.
  const isLater = ({ comment }: GivenCommand): boolean => comment !== null && comment.at > (facts.unlabelledAt ?? 0);
  takeCommands(
    turn,
    facts.commands.filter((given) => !isLater(given)),
  );
  followUnlabelling(turn);
  takeCommands(turn, facts.commands.filter(isLater));
  leaveEpic(turn);
  takeReviews(turn);
  markRead(turn);
  if (facts.branchRefusal) {
    state.fault = { cause: "refused", message: facts.branchRefusal };
    state.hold = decidedHold(state);
  } else if (state.branch === turn.known.branch) {
    followBranch(turn);
    followBase(turn);
    followPullFiles(turn);
  }
  followPhases(turn);
  collectJobs(turn);
  advance(turn);
  giveMoneyBack(turn);
  showProof(turn);
}

/** The same turn would throw at every wake. This one does only what ends the jobs, and with them frees the place. */
function stopForCrash(turn: Turn, message: string): void {
  const { state, facts } = turn;
  state.fault = { cause: "crashed", message: message.slice(0, 1000) };
  state.halted = null;
  state.hold = decidedHold(state);
  for (const { by, comment } of facts.commands) {
    say(turn, { type: "answer", answer: { about: "crashed" } }, threadOf(state, comment));
    turn.reasons.push(`answered ${by}: crashed`);
  }
  markRead(turn);
  collectJobs(turn);
}

function conclude(turn: Turn): Decision {
  const { state, stored, reasons, config } = turn;
  if (!sameJson(state.hold, stored.hold)) reasons.push(describeHold(state));
  announceHold(turn, turn.shown);
  considerMerging(turn);
  if (reasons.length === 0) return { kind: "rest" };
  // A state whose jobs can be given no orders could never be stored.
  if (state.counters.batch > stored.counters.batch) orderBook(state, config);
  if (state.mode === "build" && pullIsOutdated(stored, state)) emit(turn, { kind: "pull" });
  leavePlace(state);
  showProgress(turn, config);
  return { kind: "change", state, reasons, moves: [...turn.moves, branchMove(turn) ?? []].flat() };
}

function describeHold(state: State): string {
  const { hold } = state;
  if (hold?.kind === "waiting") return `waiting for a person: ${hold.subject}`;
  if (hold?.kind === "ended") return `ended: ${hold.how}`;
  return hold?.kind === "stopped" ? `stopped: ${hold.stop.cause}` : holdName(state);
}

/** The body shows a round's verdict, so it is not rewritten for every job. */
function pullIsOutdated(before: State, after: State): boolean {
  if (!branchHead(after) || isComparing(after)) return false;
  if (after.hold?.kind === "ended") return after.pull !== null && after.issueIs === "gone" && before.issueIs !== "gone";
  if (!after.pull && !after.pullLink)
    return after.hold?.kind !== "stopped" || after.rounds.length > before.rounds.length;
  const shown = (state: State): string =>
    JSON.stringify([
      state.pull?.number,
      state.pullMissed,
      state.base.branch === state.defaultBranch,
      state.rounds.length,
      holdName(state),
      state.holdCi,
      state.dismissed.length,
    ]);
  return shown(before) !== shown(after);
}
