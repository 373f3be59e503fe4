import { judgeCriteria } from "../../criteria.ts";
import { mergeFindings, nameFindings } from "../../findings.ts";
import { applyGate, blockersBeforeReview, isSound, passes } from "../../gate.ts";
import { spent } from "../../money.ts";
import { failedCommands, openMisfits, trialsOf, undecidedSuspicions, verificationOf } from "../evidence.ts";
import { reviewerName } from "../jobs/reviewers.ts";
import type { Round } from "../state.ts";
import { emit, say, type Turn } from "../turn.ts";
import { currentCommit, freeBudget, limitsOf, openRequests } from "../view.ts";
import { waitFor } from "./approval.ts";
import { finish } from "./finish.ts";
import { INTEGRATION, routeFaults } from "./route-faults.ts";

export function deservesReview({ state, config }: Turn): boolean {
  return blockersBeforeReview(verificationOf(state), config.gate).length === 0;
}

/** Scores the evidence about the head, and publishes the verdict. */
export function judgeRound(turn: Turn): Round {
  const { state, config } = turn;
  const { reviewers } = config.limits;
  const reviewed = deservesReview(turn);
  const seated = state.evidence.reviews.filter(({ seat }) => seat < reviewers).sort((a, b) => a.seat - b.seat);
  updateFindings(
    turn,
    reviewed ? seated.map(({ seat, review }) => ({ reviewer: reviewerName(seat, reviewers), ...review })) : null,
  );
  const reviews = seated.map(({ review }) => review);
  const criteria = judgeCriteria(state.agreed?.spec.criteria ?? [], { trials: trialsOf(state), reviews, reviewers });
  const gate = applyGate(
    {
      ...verificationOf(state),
      missingReviewers: reviewers - reviews.length,
      findings: state.findings,
      criteria,
      requests: openRequests(state).length,
      suspicions: undecidedSuspicions(state).length,
    },
    config.gate,
  );
  const round = { ...gate, commit: currentCommit(state), criteria };
  state.rounds.push(round);
  turn.reasons.push(`round ${state.rounds.length} ${passes(gate) ? "passed" : "failed"} the gate`);
  if (!state.evidence.published) {
    emit(turn, { kind: "check", name: "verify" });
    if (reviewed) emit(turn, { kind: "check", name: "review" });
  }
  state.evidence.published = true;
  emit(turn, { kind: "check", name: "gate" });
  return round;
}

/** With no reviews, what reviewers found earlier stays open until they have looked again. */
function updateFindings({ state }: Turn, reviews: Parameters<typeof mergeFindings>[0] | null): void {
  const misfits = openMisfits(state).map((misfit) => ({ ...misfit, detail: "" }));
  const found = mergeFindings([{ reviewer: INTEGRATION, findings: misfits }, ...(reviews ?? [])]);
  const unconfirmed = reviews ? [] : state.findings.filter(({ reporters }) => !reporters.includes(INTEGRATION));
  const earlier = state.findings.filter((finding) => !unconfirmed.includes(finding));
  const dismissed = state.dismissed.flatMap(({ finding }) => finding ?? []);
  const named = nameFindings(found, [...earlier, ...dismissed], () => `F${++state.counters.finding}`);
  state.findings = [...named.filter(({ id }) => !dismissed.some((waived) => waived.id === id)), ...unconfirmed];
}

/** Ends with a ready pull request or a question for a person, or sends the round's faults back. */
export function actOnRound(turn: Turn, round: Round): void {
  const { state, config } = turn;
  if (state.mode === "review") {
    state.hold = { kind: "reviewed" };
    say(turn, { type: "reviewed" });
    return;
  }
  if (isSound(round) && !deservesPolish(turn, round)) {
    if (passes(round)) finish(turn);
    else waitFor(turn, openRequests(state).length > 0 ? "requests" : "suspicions");
    return;
  }
  state.polished ||= isSound(round);
  const unmet = round.criteria.filter(({ status }) => status === "unmet");
  if (round.score) routeFaults(state, { failedCommands: [], findings: state.findings, unmet });
  else {
    routeFaults(state, {
      failedCommands: failedCommands(state),
      findings: state.findings.filter(({ reporters }) => reporters.includes(INTEGRATION)),
      unmet: config.gate.all_criteria ? unmet.filter(({ after }) => after !== null) : [],
    });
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
