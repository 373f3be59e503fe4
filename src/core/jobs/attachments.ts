import { z } from "zod";
import { ROLES } from "../config/schema.ts";

// Files that a job keeps beside its result, for people. Control never reads them.
// On GitHub they are one artifact of the job's run; locally, a folder of that name beside the job's result.

export function attachmentsName(job: string): string {
  return `sdlc-files-${job}`;
}

export const MAX_ATTACHMENTS_BYTES = 30_000_000;
export const TRANSCRIPT_FILE = "transcript.json";

/** Such as `after-2-375x667.png`, for the second page; or `step-3.png`, for one that a reviewer took. */
export const SCREENSHOT_FILE = /^[\w-]+\.png$/;

const entrySchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.enum(["system", "user", "assistant"]), text: z.string() }),
  z.object({ kind: z.literal("tool"), name: z.string(), input: z.string(), output: z.string(), isError: z.boolean() }),
]);

export const transcriptSchema = z.object({
  /** In the order in which they ran. A planning job has several. */
  agents: z.array(z.object({ role: z.enum(ROLES), model: z.string(), entries: z.array(entrySchema) })),
  screenshots: z.array(z.object({ file: z.string().regex(SCREENSHOT_FILE), caption: z.string() })),
});
export type Transcript = z.infer<typeof transcriptSchema>;
