import { z } from "zod";
import type { GateSettings } from "./config/schema.ts";
import { countBySeverity } from "./findings.ts";
import type { ReportedFinding } from "./jobs/reports.ts";
import type { Verdict } from "./jobs/verdict.ts";
import { completionScore, scoreSchema } from "./score.ts";

const blockerSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.enum(["commands", "checks", "criteria"]), names: z.array(z.string()) }),
  z.object({ kind: z.enum(["misfits", "reviewers", "critical", "suspicions", "requests"]), count: z.int() }),
  z.object({ kind: z.literal("score") }),
]);
export type Blocker = z.infer<typeof blockerSchema>;

export const gateResultSchema = z.object({
  /** Null when code found enough wrong that no reviewer was asked. */
  score: scoreSchema.nullable(),
  threshold: z.number(),
  counts: z.object({ critical: z.int(), major: z.int(), minor: z.int() }),
  /** Failing tests and errors or, once reviewed, serious findings and unmet criteria. Shows progress that the score hides. */
  faults: z.int().optional(),
  /** How many reviewers were told to finish before they had. */
  hurried: z.int().optional(),
  /** The gate passes when there are none. */
  blockers: z.array(blockerSchema),
});
export type GateResult = z.infer<typeof gateResultSchema>;

/** What the verify job found wrong. */
export interface Verification {
  /** Failing tests and errors, in commands and checks together. */
  failures: number;
  failedCommands: string[];
  /** Criteria whose check does not pass. */
  failedChecks: string[];
  criticalMisfits: number;
}

export interface GateInput extends Verification {
  missingReviewers: number;
  findings: readonly ReportedFinding[];
  criteria: readonly Verdict[];
  /** Those that no person has accepted. */
  suspicions: number;
  /** Maintainers' requests that no commit has answered. */
  requests: number;
}

/** With any of these, paying for a review would be a waste. */
export function blockersBeforeReview(found: Verification, settings: GateSettings): Blocker[] {
  const blockers: Blocker[] = [];
  if (found.failedCommands.length > 0) blockers.push({ kind: "commands", names: found.failedCommands });
  if (settings.all_criteria && found.failedChecks.length > 0)
    blockers.push({ kind: "checks", names: found.failedChecks });
  if (found.criticalMisfits > 0) blockers.push({ kind: "misfits", count: found.criticalMisfits });
  return blockers;
}

export function applyGate(input: GateInput, settings: GateSettings): GateResult {
  const { threshold } = settings;
  const counts = countBySeverity(input.findings);
  const blockers = blockersBeforeReview(input, settings);
  if (blockers.length > 0) return { score: null, threshold, counts, faults: input.failures, blockers };

  const unmet = input.criteria.filter(({ status }) => status === "unmet").map(({ id }) => id);
  const total = input.criteria.length;
  const score = completionScore(counts, { passed: total - unmet.length, total }, settings);
  if (input.missingReviewers > 0) blockers.push({ kind: "reviewers", count: input.missingReviewers });
  if (score.value < threshold) blockers.push({ kind: "score" });
  if (counts.critical > 0) blockers.push({ kind: "critical", count: counts.critical });
  if (settings.all_criteria && unmet.length > 0) blockers.push({ kind: "criteria", names: unmet });
  if (input.requests > 0) blockers.push({ kind: "requests", count: input.requests });
  if (input.suspicions > 0) blockers.push({ kind: "suspicions", count: input.suspicions });
  return { score, threshold, counts, faults: counts.critical + counts.major + unmet.length, blockers };
}

export function passes(gate: GateResult): boolean {
  return gate.blockers.length === 0;
}

/** Nothing is left that an agent must fix, though a person may still have to decide. */
export function isSound(gate: GateResult): boolean {
  return gate.blockers.every(({ kind }) => kind === "suspicions" || kind === "requests");
}

/** True when none of the last `patience` rounds made progress. */
export function hasStalled(rounds: readonly GateResult[], patience: number): boolean {
  const madeProgress = (round: GateResult, index: number): boolean => {
    // A round that broke the tests is measured against others that did, so mending them one by one counts.
    const peers = rounds.slice(0, index).filter(({ score }) => (score === null) === (round.score === null));
    return peers.length > 0 ? peers.every((peer) => isBetter(round, peer)) : round.score !== null;
  };
  return rounds.length > patience && !rounds.map(madeProgress).slice(-patience).includes(true);
}

function isBetter(round: GateResult, other: GateResult): boolean {
  const size = (blocker: Blocker): number =>
    "names" in blocker ? blocker.names.length : "count" in blocker ? blocker.count : 1;
  const merit = ({ score, blockers }: GateResult): number =>
    score?.value ?? -blockers.reduce((sum, blocker) => sum + size(blocker), 0);
  const faults = (each: GateResult): number => each.faults ?? Number.POSITIVE_INFINITY;
  return merit(round) === merit(other) ? faults(round) < faults(other) : merit(round) > merit(other);
}
