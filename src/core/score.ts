import { z } from "zod";
import type { GateSettings } from "./config/schema.ts";
import type { Severity } from "./jobs/reports.ts";

export type SeverityCounts = Record<Severity, number>;

export const scoreSchema = z.object({
  value: z.number(),
  /** Each from 0 to 1, before weighting. `criteria` is null when there are none. */
  parts: z.object({ critical: z.number(), major: z.number(), minor: z.number(), criteria: z.number().nullable() }),
  /** The ceiling that criticals or many majors put on the value. */
  cap: z.number(),
});
export type Score = z.infer<typeof scoreSchema>;

export function completionScore(
  counts: SeverityCounts,
  criteria: { passed: number; total: number },
  { weights, penalties }: GateSettings,
): Score {
  const part = (severity: Severity): number => exact(Math.max(0, 1 - penalties[severity] * counts[severity]));
  const parts = {
    critical: part("critical"),
    major: part("major"),
    minor: part("minor"),
    criteria: criteria.total > 0 ? criteria.passed / criteria.total : null,
  };
  const findings = weights.critical * parts.critical + weights.major * parts.major + weights.minor * parts.minor;
  const findingsWeight = weights.critical + weights.major + weights.minor;
  const withoutCriteria = findingsWeight > 0 ? findings / findingsWeight : 1;
  const weighted = parts.criteria === null ? withoutCriteria : findings + weights.criteria * parts.criteria;
  const cap = Math.min(
    counts.critical >= 1 ? Math.max(0.3, 0.6 - 0.15 * counts.critical) : 1,
    counts.major >= 3 ? Math.max(0.4, 0.75 - 0.1 * (counts.major - 2)) : 1,
  );
  return { value: exact(Math.min(weighted, cap)), parts, cap: exact(cap) };
}

/** Removes binary rounding noise, so that 0.5 + 0.1 + 0.2 reaches a threshold of 0.8. */
function exact(value: number): number {
  return Math.round(value * 1e9) / 1e9;
}
