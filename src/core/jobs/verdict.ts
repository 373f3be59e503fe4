import { z } from "zod";

const outcome = z.enum(["passes", "fails"]).nullable();

export const verdictSchema = z.object({
  id: z.string(),
  text: z.string(),
  status: z.enum(["proven", "checked", "judged", "unmet"]),
  /** The check, and how it ended before and after the change. All null for a criterion that has none. */
  command: z.string().nullable(),
  before: outcome,
  after: outcome,
  /** Its other checks. The one above is the one that decided. */
  others: z.array(z.object({ command: z.string(), before: outcome, after: outcome })).optional(),
  /** Tests that the check also runs, and that fail as they do on the base. */
  old_failures: z.array(z.string()).optional(),
  /** The mutant that shows the check to test the change, where no failed assertion does. */
  noticed: z.string().optional(),
  /** How many reviewers cited evidence that it is met, out of how many were asked. */
  votes: z.int(),
  reviewers: z.int(),
  /** What each reviewer said who found it not met, where that is not already the evidence. */
  dissent: z.array(z.string()).optional(),
  /** Proven: why the check failed before. Checked: why that is all we know. Judged: the citation. Unmet: why. */
  evidence: z.string(),
});
export type Verdict = z.infer<typeof verdictSchema>;
