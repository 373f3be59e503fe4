import { z } from "zod";
import { duplicatesIn, identifier, prose } from "./fields.ts";

export const specSchema = z.object({
  kind: z.enum(["feature", "bug", "refactor", "docs"]),
  summary: prose(4000),
  criteria: z.array(z.object({ id: identifier, text: prose(1000) })).max(30),
  non_goals: z.array(prose(500)).max(20).default([]),
  assumptions: z.array(prose(500)).max(20).default([]),
  complexity: z.enum(["small", "medium", "large"]).default("small"),
});
export type Spec = z.infer<typeof specSchema>;

/** Each problem is worded for the analyst, who gets it back as the error of `submit`. */
export function checkSpec(spec: Spec): string[] {
  if (spec.criteria.length === 0) return ["Give at least one acceptance criterion."];
  return duplicatesIn(spec.criteria.map(({ id }) => id)).map((id) => `Two criteria have the id ${id}.`);
}
