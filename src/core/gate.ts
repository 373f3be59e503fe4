import { z } from "zod";
import type { GateSettings } from "./config/schema.ts";
import type { Verdict } from "./criteria.ts";
import { countBySeverity } from "./findings.ts";
import type { ReportedFinding } from "./jobs/reports.ts";
import { completionScore, scoreSchema } from "./score.ts";

const blockerSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("commands"), names: z.array(z.string()) }),
  z.object({ kind: z.literal("reviewers"), missing: z.int() }),
  z.object({ kind: z.literal("score") }),
  z.object({ kind: z.literal("critical"), count: z.int() }),
  z.object({ kind: z.literal("criteria"), ids: z.array(z.string()) }),
]);
export type Blocker = z.infer<typeof blockerSchema>;

export const gateResultSchema = z.object({
  /** Null when failing commands meant that no reviewer was asked. */
  score: scoreSchema.nullable(),
  threshold: z.number(),
  counts: z.object({ critical: z.int(), major: z.int(), minor: z.int() }),
  /** The gate passes when there are none. */
  blockers: z.array(blockerSchema),
});
export type GateResult = z.infer<typeof gateResultSchema>;

export interface GateInput {
  failedCommands: string[];
  missingReviewers: number;
  findings: readonly ReportedFinding[];
  criteria: readonly Verdict[];
}

export function applyGate(input: GateInput, settings: GateSettings): GateResult {
  const { threshold } = settings;
  const counts = countBySeverity(input.findings);
  if (input.failedCommands.length > 0) {
    return { score: null, threshold, counts, blockers: [{ kind: "commands", names: input.failedCommands }] };
  }
  const unmet = input.criteria.filter(({ status }) => status === "unmet").map(({ id }) => id);
  const total = input.criteria.length;
  const score = completionScore(counts, { passed: total - unmet.length, total }, settings);
  const blockers: Blocker[] = [];
  if (input.missingReviewers > 0) blockers.push({ kind: "reviewers", missing: input.missingReviewers });
  if (score.value < threshold) blockers.push({ kind: "score" });
  if (counts.critical > 0) blockers.push({ kind: "critical", count: counts.critical });
  if (settings.all_criteria && unmet.length > 0) blockers.push({ kind: "criteria", ids: unmet });
  return { score, threshold, counts, blockers };
}

export function passes(gate: GateResult): boolean {
  return gate.blockers.length === 0;
}

/** True when none of the last `patience` rounds beat the best one before them. */
export function hasStalled(rounds: readonly GateResult[], patience: number): boolean {
  if (rounds.length <= patience) return false;
  const merit = rounds.map(({ score, blockers: [first] }) =>
    first?.kind === "commands" ? -first.names.length : (score?.value ?? 0),
  );
  return Math.max(...merit.slice(-patience)) <= Math.max(...merit.slice(0, -patience));
}
