import { z } from "zod";
import { duplicatesIn, filePath, identifier, prose } from "./fields.ts";

export const MAX_QUESTIONS = 4;

const questionSchema = z.preprocess(
  // A bare question is still one that must not be guessed at.
  (given) => (typeof given === "string" ? { text: given } : given),
  z.object({
    text: prose(1000),
    options: z.array(prose(500)).max(6).default([]),
    recommendation: z.string().trim().max(500).default(""),
  }),
);

export const specSchema = z.object({
  kind: z.enum(["feature", "bug", "refactor", "docs"]),
  summary: prose(4000),
  criteria: z.array(z.object({ id: identifier, text: prose(1000) })).max(30),
  non_goals: z.array(prose(500)).max(20).default([]),
  assumptions: z.array(prose(500)).max(20).default([]),
  complexity: z.enum(["small", "medium", "large"]).default("small"),
  questions: z.array(questionSchema).max(MAX_QUESTIONS).default([]),
  already_implemented: z
    .array(z.object({ path: filePath, line: z.int().min(1), note: z.string().max(500).default("") }))
    .max(10)
    .default([]),
  split: z
    .array(
      z.object({
        title: prose(200),
        summary: prose(1000),
        criteria: z.array(prose(1000)).max(15).optional(),
        after: z.array(z.int()).max(10).optional(),
      }),
    )
    .max(10)
    .default([]),
});
export type Spec = z.infer<typeof specSchema>;

/** What a person must settle before this spec is planned, if anything. */
export function openMatter(spec: Spec): "implemented" | "questions" | "split" | null {
  if (spec.already_implemented.length > 0) return "implemented";
  if (spec.questions.length > 0) return "questions";
  return spec.split.length > 0 ? "split" : null;
}

/** The phases, from 1, that the one at this index waits for. Unless the analyst says, that is the one before it. */
export function phasesBefore({ after }: Spec["split"][number], at: number): number[] {
  return after ?? (at > 0 ? [at] : []);
}

/** Each problem is worded for the analyst, who gets it back as the error of `submit`. */
export function checkSpec(spec: Spec, { mustSplit }: { mustSplit?: boolean | undefined } = {}): string[] {
  if (mustSplit && spec.split.length < 2 && spec.already_implemented.length === 0)
    return ["A maintainer has asked for a split. Give at least two phases under split."];
  const misordered = spec.split.findIndex(({ after = [] }, at) => after.some((number) => number < 1 || number > at));
  if (misordered >= 0) return [`Phase ${misordered + 1} can come after earlier phases only, which count from 1.`];
  if (spec.criteria.length === 0 && !openMatter(spec)) return ["Give at least one acceptance criterion."];
  return duplicatesIn(spec.criteria.map(({ id }) => id)).map((id) => `Two criteria have the id ${id}.`);
}
