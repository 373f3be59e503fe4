import { z } from "zod";
import { filePath, prose } from "./fields.ts";

export const AUDIT_LIMITS = {
  /** The oldest so many. A label narrows a longer backlog. */
  issues: 2000,
  /** For one job. It may stop sooner, and the rest get another. */
  perJob: 25,
  /** Of one issue: its description, and each of its newest comments. */
  description: 4000,
  comments: 3,
  comment: 800,
  /** Model calls for one issue. */
  steps: 15,
} as const;

export const BACKLOG_FILE = "issues.json";

/** The content of `BACKLOG_FILE`. A job may not read issues, so control leaves them in a ref. */
export const backlogFileSchema = z.array(z.object({ number: z.int(), title: z.string(), text: z.string() }));
export type BacklogIssue = z.infer<typeof backlogFileSchema>[number];

export const AUDIT_STATUSES = ["done", "partly_done", "open", "unclear"] as const;

export const citationSchema = z.object({ path: filePath, line: z.int().min(1) });

export const auditVerdictSchema = z.object({
  issue: z.int(),
  status: z.enum(AUDIT_STATUSES),
  reason: prose(600),
  /** The job has found the words that its agent quoted at each of these. */
  citations: z.array(citationSchema).max(4),
  duplicateOf: z.int().nullable(),
});
export type AuditVerdict = z.infer<typeof auditVerdictSchema>;

const backlogSchema = z.object({
  ref: z.string(),
  /** The repository's address, where its commits can be linked to. */
  url: z.string().nullable(),
  issues: z.array(z.object({ number: z.int(), title: z.string() })),
  /** How many are beyond the limit. */
  leftOut: z.int(),
  likelyCost: z.object({ usd: z.number(), tokens: z.number() }),
});
export type Backlog = z.infer<typeof backlogSchema>;

export const auditSchema = z.object({
  label: z.string().nullable(),
  /** Null until it has been read. */
  backlog: backlogSchema.nullable(),
  verdicts: z.array(auditVerdictSchema),
  /** The last comment that has been posted. */
  posted: z.enum(["nothing", "cost", "report"]),
});
export type Audit = z.infer<typeof auditSchema>;

export function unaudited({ backlog, verdicts }: Audit): number[] {
  const done = new Set(verdicts.map(({ issue }) => issue));
  return (backlog?.issues ?? []).flatMap(({ number }) => (done.has(number) ? [] : number));
}

/** `/audit bug`, `/audit label:bug` and `/audit "help wanted"` all name a label. */
export function labelIn(text: string): string | null {
  const [words = ""] = text.split("\n", 1);
  return (
    words
      .replace(/^(--)?label[:= ]\s*/i, "")
      .replace(/^["'`“]+|["'`”]+$/g, "")
      .trim()
      .slice(0, 100) || null
  );
}
