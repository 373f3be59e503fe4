import { judgeCriteria } from "../criteria.ts";
import { mergeFindings, nameFindings } from "../findings.ts";
import { applyGate, passes } from "../gate.ts";
import type { CommandRun } from "../jobs/reports.ts";
import { spent } from "../money.ts";
import { reviewerName } from "./reviewers.ts";
import { routeFaults } from "./routing.ts";
import type { Round, State } from "./state.ts";
import { emit, type Turn } from "./turn.ts";
import { currentCommit, freeBudget, limitsOf } from "./view.ts";

export function failedCommands(state: State): CommandRun[] {
  return state.evidence.commands?.filter(({ exitCode }) => exitCode !== 0) ?? [];
}

/** Scores the evidence about the head, and publishes the verdict. */
export function judgeRound(turn: Turn): Round {
  const { state, config } = turn;
  const { reviewers } = config.limits;
  const failed = failedCommands(state);
  const reviews = state.evidence.reviews.filter(({ seat }) => seat < reviewers).sort((a, b) => a.seat - b.seat);
  if (failed.length === 0) {
    const reports = reviews.map(({ seat, review }) => ({ reviewer: reviewerName(seat, reviewers), ...review }));
    state.findings = nameFindings(mergeFindings(reports), state.findings, () => `F${++state.counters.finding}`);
  }
  const criteria = judgeCriteria(
    state.spec?.criteria ?? [],
    reviews.map(({ review }) => review),
    reviewers,
  );
  const gate = applyGate(
    {
      failedCommands: failed.map(({ name }) => name),
      missingReviewers: reviewers - reviews.length,
      findings: state.findings,
      criteria,
    },
    config.gate,
  );
  const round = { ...gate, commit: currentCommit(state), criteria };
  const judgedBefore = state.rounds.at(-1)?.commit === round.commit;
  state.rounds.push(round);
  turn.reasons.push(`round ${state.rounds.length} ${passes(gate) ? "passed" : "failed"} the gate`);
  // The same commit has the same findings, and they are annotated already.
  if (!judgedBefore || passes(gate)) emit(turn, { kind: "check", name: "verify" });
  if (!judgedBefore && failed.length === 0) emit(turn, { kind: "check", name: "review" });
  emit(turn, { kind: "check", name: "gate" });
  return round;
}

/** Ends with a ready pull request, or sends the round's faults back. */
export function actOnRound(turn: Turn, round: Round): void {
  const { state } = turn;
  const failed = failedCommands(state);
  if (passes(round) && !deservesPolish(turn, round)) {
    state.hold = { kind: "ready" };
    turn.reasons.push("ready");
  } else if (failed.length > 0) {
    routeFaults(state, { failedCommands: failed, findings: [], unmet: [] });
  } else {
    state.polished ||= passes(round);
    const unmet = round.criteria.filter(({ status }) => status === "unmet");
    routeFaults(state, { failedCommands: [], findings: state.findings, unmet });
  }
}

/** A passing change is put at risk only when the limits leave room for a whole round like the earlier ones. */
function deservesPolish({ state, config }: Turn, round: Round): boolean {
  if (state.polished || round.counts.major === 0) return false;
  const rounds = state.rounds.length;
  const [used, free] = [spent(state.ledger), freeBudget(state, config)];
  return (
    rounds < limitsOf(state, config).iterations && free.usd >= used.usd / rounds && free.tokens >= used.tokens / rounds
  );
}
