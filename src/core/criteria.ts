import { z } from "zod";
import type { Review } from "./jobs/reports.ts";
import type { Spec } from "./spec.ts";

export const verdictSchema = z.object({
  id: z.string(),
  text: z.string(),
  status: z.enum(["judged", "unmet"]),
  /** How many reviewers cited evidence that it is met, out of how many were asked. */
  votes: z.int(),
  reviewers: z.int(),
  /** What shows that it is met, or why it is not. */
  evidence: z.string(),
});
export type Verdict = z.infer<typeof verdictSchema>;

/** A reviewer who stayed silent, or said "met" and cited nothing, counts against. */
export function judgeCriteria(criteria: Spec["criteria"], reviews: readonly Review[], reviewers: number): Verdict[] {
  return criteria.map(({ id, text }) => {
    const opinions = reviews.flatMap((review) => review.criteria.find((opinion) => opinion.id === id) ?? []);
    const support = opinions.filter(({ met, evidence }) => met && evidence !== "");
    const met = support.length * 2 > reviewers;
    const cited = met ? support[0] : opinions.find((opinion) => !opinion.met && opinion.evidence !== "");
    return {
      id,
      text,
      status: met ? "judged" : "unmet",
      votes: support.length,
      reviewers,
      evidence: cited?.evidence ?? "too few reviewers cited evidence",
    };
  });
}
