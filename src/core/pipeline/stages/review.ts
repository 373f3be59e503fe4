import { judgeCriteria } from "../../criteria.ts";
import { isWaived, mergeFindings, nameFindings, withKnownIds } from "../../findings.ts";
import { applyGate, blockersBeforeReview, isSound, passes } from "../../gate.ts";
import { spent } from "../../money.ts";
import { failedCommands, openMisfits, trialsOf, undecidedSuspicions, verificationOf } from "../evidence.ts";
import { panelOf, reviewerName } from "../jobs/reviewers.ts";
import { givenUp } from "../jobs/setbacks.ts";
import { giveUpStep, jobsStep } from "../jobs/start-jobs.ts";
import type { Round, Work } from "../state.ts";
import { act, held, type Step, stopped } from "../step.ts";
import { emit, say, type Turn } from "../turn.ts";
import {
  countedRounds,
  currentCommit,
  freeBudget,
  isComparing,
  isRunning,
  limitsOf,
  openRequests,
  roundCount,
  verdictOf,
} from "../view.ts";
import { askAbout } from "./approval.ts";
import { finishStep } from "./finish.ts";
import { survivorsStep } from "./pin-survivors.ts";
import { askForRegressionTests } from "./regression-tests.ts";
import { INTEGRATION, routeFaults } from "./route-faults.ts";

/** For a head that has been verified: has it reviewed and judged, and acts on the verdict. */
export function reviewStep(turn: Turn): Step {
  const { state, config } = turn;
  const verdict = verdictOf(state);
  const pinning = deservesReview(turn) && survivorsStep(turn);
  if (pinning) return pinning;
  const lacksReviews = !verdict || verdict.blockers.some(({ kind }) => kind === "reviewers");
  const seats = lacksReviews && deservesReview(turn) ? panelOf(state, config).seats : [];
  const silent = seats
    .filter((seat) => !state.evidence.reviews.some((review) => review.seat === seat))
    .map((seat): Work => ({ kind: "review", seat }));
  const expected = silent.filter((work) => isRunning(state, work) || !givenUp(turn, work));
  if (expected.length > 0) return jobsStep(turn, expected);
  if (!verdict) return act("judged the head", () => actOnRound(turn, judgeRound(turn)));

  const failure = silent[0] && givenUp(turn, silent[0]);
  if (failure) return giveUpStep(turn, failure);
  if (state.mode === "review") return held({ kind: "reviewed" });
  if (passes(verdict)) return finishStep(turn);
  if (!isSound(verdict)) return stopped({ cause: "unfixable" });
  return askAbout(state, openRequests(state).length > 0 ? "requests" : "suspicions");
}

export function deservesReview({ state, config }: Turn): boolean {
  return blockersBeforeReview(verificationOf(state), config.gate).length === 0;
}

/** Scores the evidence about the head, and publishes the verdict. */
function judgeRound(turn: Turn): Round {
  const { state, config } = turn;
  const panel = panelOf(state, config);
  const reviewers = panel.seats.length;
  const reviewed = deservesReview(turn);
  const seated = state.evidence.reviews
    .filter(({ seat }) => panel.seats.includes(seat))
    .sort((a, b) => a.seat - b.seat);
  updateFindings(
    turn,
    reviewed ? seated.map(({ seat, review }) => ({ reviewer: reviewerName(seat, panel.size), ...review })) : null,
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
  const rejudged = state.evidence.judged === "again";
  const hurried = reviews.filter((review) => review.hurried).length;
  const round = {
    ...gate,
    commit: currentCommit(state),
    criteria,
    ...(reviewed && { panel }),
    ...(rejudged && { rejudged }),
    ...(hurried > 0 && { hurried }),
  };
  state.rounds.push(round);
  state.evidence.judged = "yes";
  turn.reasons.push(`round ${roundCount(state)} ${passes(gate) ? "passed" : "failed"} the gate`);
  // A variant has no pull request to show its checks on.
  if (isComparing(state)) return round;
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
  const reported = (reviews ?? []).map((review) => ({
    ...review,
    findings: withKnownIds(review.findings, state.findings),
  }));
  const found = mergeFindings([{ reviewer: INTEGRATION, findings: misfits }, ...reported]);
  const unconfirmed = reviews ? [] : state.findings.filter(({ reporters }) => !reporters.includes(INTEGRATION));
  const earlier = state.findings.filter((finding) => !unconfirmed.includes(finding));
  const open = found.filter((finding) => !isWaived(finding, state.dismissed));
  state.findings = [...nameFindings(open, earlier, () => `F${++state.counters.finding}`), ...unconfirmed];
}

/** Sends the round's faults back to those who can fix them. */
function actOnRound(turn: Turn, round: Round): void {
  const { state, config } = turn;
  if (round.blockers.some(({ kind }) => kind === "reviewers")) return;
  if (state.mode === "review") {
    say(turn, { type: "reviewed" });
    return;
  }
  if (round.score && isComparing(state)) return;
  if (isSound(round) && !deservesPolish(turn, round)) return;
  const unmet = round.criteria.filter(({ status }) => status === "unmet");
  if (round.score) {
    routeFaults(state, { failedCommands: [], findings: state.findings, unmet });
    askForRegressionTests(state);
  } else {
    routeFaults(state, {
      failedCommands: failedCommands(state),
      findings: state.findings.filter(({ reporters }) => reporters.includes(INTEGRATION)),
      unmet: config.gate.all_criteria ? unmet.filter(({ after }) => after !== null) : [],
    });
  }
}

/**
 * Majors go back for as long as each passing round has fewer than those before it. A passing change is put at risk
 * only when the limits leave room for a whole round like the earlier ones.
 */
function deservesPolish({ state, config }: Turn, { counts: { major } }: Round): boolean {
  const earlier = countedRounds(state).slice(state.patienceFrom, -1).filter(isSound);
  if (major === 0 || earlier.some(({ counts }) => counts.major > 0 && counts.major <= major)) return false;
  const rounds = roundCount(state);
  const [used, free] = [spent(state.ledger), freeBudget(state, config)];
  return (
    rounds < limitsOf(state, config).iterations && free.usd >= used.usd / rounds && free.tokens >= used.tokens / rounds
  );
}
