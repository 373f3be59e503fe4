import type { Config } from "../../config/schema.ts";
import { LENSES, type Lens } from "../../jobs/order.ts";
import { isRisky, sensitiveAreasOf } from "../../objections.ts";
import type { Panel, Round, State } from "../state.ts";
import { currentCommit } from "../view.ts";

/** Changed lines, apart from tests and prose, that one reviewer can hold in mind. */
const SMALL_LINES = 150;

export function mostReviewers({ limits }: Config): number {
  return limits.reviewers ?? LENSES.length;
}

/** Who reviews the head. It is fixed once they have begun, unless the settings ask for another number. */
export function panelOf(state: State, config: Config): Panel {
  const { panel, verified } = state.evidence;
  const { reviewers } = config.limits;
  if (panel && panel.size === (reviewers ?? panel.size)) return panel;
  const lines = verified?.changedLines;
  const last = state.rounds.findLast(({ score }) => score);
  const isSmall = lines !== undefined && lines <= SMALL_LINES && !isSensitive(state);
  const size = reviewers ?? (isSmall ? (last?.panel?.size ?? 1) : LENSES.length);
  const all = Array.from({ length: size }, (_, seat) => seat);
  const whole = { size, seats: all, ...(lines !== undefined && { lines }), plan: state.agreed?.version ?? 0 };
  if (!last || !isOnlyFixedSince(state, last, whole)) return whole;
  const reporters = state.findings.flatMap((finding) => finding.reporters);
  const seats = all.filter((seat) => reporters.includes(reviewerName(seat, size)));
  return { ...whole, seats: seats.length > 0 ? seats : [0] };
}

function isSensitive({ agreed, commits, pullFiles, mode }: State): boolean {
  const files = mode === "review" ? [pullFiles] : commits.map((commit) => commit.files);
  return files.some(mayBeSensitive) || (agreed !== null && isRisky(agreed.plan));
}

function mayBeSensitive(files: readonly string[] | null | undefined): boolean {
  return files?.some((path) => sensitiveAreasOf(path).length > 0) ?? true;
}

/** Everyone agreed on the criteria then, and agents have made only a small and safe change to the same plan since. */
function isOnlyFixedSince(state: State, { panel, commit, criteria, blockers, hurried }: Round, now: Panel): boolean {
  const at = state.commits.findLastIndex(({ sha }) => sha === commit);
  const isAgentsFix = state.commits.slice(at + 1).every(({ task, files }) => task && !mayBeSensitive(files));
  const growth = Math.abs((now.lines ?? Number.NaN) - (panel?.lines ?? Number.NaN));
  const isSame = panel?.size === now.size && panel.plan === now.plan && growth <= SMALL_LINES;
  const wasWhole = !hurried && !blockers.some(({ kind }) => kind === "reviewers");
  const wasAgreed = criteria.every(({ status, dissent }) => status !== "unmet" && !dissent);
  return at >= 0 && commit !== currentCommit(state) && isAgentsFix && isSame && wasWhole && wasAgreed;
}

/** The seats that a reviewer answers for. The first who looks again takes those of all who do not. */
export function seatsOf(seat: number, { size, seats }: Panel): number[] {
  const absent = Array.from({ length: size }, (_, each) => each).filter((each) => !seats.includes(each));
  return seat === seats[0] ? [seat, ...absent].sort((a, b) => a - b) : [seat];
}

/** Every lens is covered however few the reviewers are; with more reviewers than lenses, lenses repeat. */
export function lensesOf(seats: readonly number[], reviewers: number): Lens[] {
  const period = Math.min(reviewers, LENSES.length);
  return LENSES.filter((_, index) => seats.some((seat) => index % period === seat % period));
}

export function reviewerName(seat: number, reviewers: number): string {
  const name = lensesOf([seat], reviewers).join("+");
  return seat < LENSES.length ? name : `${name} ${Math.floor(seat / LENSES.length) + 1}`;
}
