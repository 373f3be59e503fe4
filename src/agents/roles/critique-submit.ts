import { z } from "zod";
import { MAX_OBJECTIONS } from "../../core/jobs/reports.ts";
import type { Submit } from "../loop/toolbox.ts";
import { cut } from "../text.ts";

const MAX_OBJECTION = 1900;

const critiqueSchema = z.object({
  // A problem given as an object is still a problem.
  problems: z.array(
    z.preprocess((given) => (typeof given === "object" && given ? Object.values(given).join(": ") : given), z.string()),
  ),
});

export const CRITIQUE: Submit<{ problems: string[] }, string[]> = {
  description: "Hands in your objections, or none, and ends your work.",
  input: critiqueSchema,
  check: ({ problems }) => ({
    result: problems
      .filter((problem) => problem.trim())
      .slice(0, MAX_OBJECTIONS)
      .map((problem) => cut(problem, MAX_OBJECTION)),
  }),
};
