import { z } from "zod";
import { AUDIT_LIMITS, auditVerdictSchema } from "../audit.ts";
import { ROLES } from "../config/schema.ts";
import { identifier } from "../fields.ts";
import { planSchema } from "../plan.ts";
import { sightSchema } from "../reading.ts";
import { skippedSkillsSchema } from "../skills.ts";
import { specSchema } from "../spec.ts";
import { verifiedSchema } from "./evidence.ts";
import { MAX_CHAIN, PROTOCOL } from "./order.ts";
import { objectionsSchema, reviewSchema, taskReportSchema } from "./reports.ts";

export const RESULT_FILE = "result.json";
export const MAX_RESULT_BYTES = 40_000_000;
export const MAX_CHANGED_FILES = 2000;
export const MAX_CHANGED_BYTES = 25_000_000;

const tokens = z.int().min(0);

/** What one role spent on one model. `inputTokens` includes `cachedTokens`. */
export const usageSchema = z.object({
  role: z.enum(ROLES),
  provider: z.string().max(100),
  model: z.string().max(200),
  inputTokens: tokens,
  cachedTokens: tokens,
  outputTokens: tokens,
  /** Null when the model has no known price. */
  costUsd: z.number().min(0).nullable(),
});
export type Usage = z.infer<typeof usageSchema>;

const changeSchema = z.object({
  path: z.string().min(1).max(4096),
  mode: z.enum(["100644", "100755", "120000"]),
  /** The blob as git stores it, in base64; null deletes the file. */
  content: z.base64().nullable(),
});
export type Change = z.infer<typeof changeSchema>;

export const MAX_FAILURE_MESSAGE = 10_000;

export const failureSchema = z.object({
  /**
   * `cost`, `steps`, `time`: the job reached that limit. `model`: no usable answer, though another try may get one.
   * `setup`: a person must fix something (a key, a quota, the sandbox, the set-up command), so no retry is made.
   * `interrupted`: the person at the terminal pressed Ctrl-C. `crash`: anything else.
   */
  kind: z.enum(["cost", "steps", "time", "model", "setup", "interrupted", "crash"]),
  /** For people: the cause and, where known, the fix. */
  message: z.string().max(MAX_FAILURE_MESSAGE),
});
export type Failure = z.infer<typeof failureSchema>;

const taskWorkSchema = z.object({
  /** Null when the agent was stopped before it submitted; `changes` then holds its work so far. */
  report: taskReportSchema.nullable(),
  changes: z.array(changeSchema).max(MAX_CHANGED_FILES),
  /** Whatever of a tester's work should fail in its own checkout did, so red need not run before a developer does. */
  sawRed: z.boolean().optional(),
});
export type TaskWork = z.infer<typeof taskWorkSchema>;

const outputSchema = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("plan"),
    spec: specSchema,
    /** For an order with images. An older action leaves it out, as it does them. */
    sight: sightSchema.optional(),
    plan: planSchema.nullable(),
    skippedSkills: skippedSkillsSchema.optional(),
    /** What the critic still holds against the plan. */
    objections: objectionsSchema.default([]),
  }),
  taskWorkSchema.extend({
    kind: z.literal("task"),
    /** The work on the first so many tasks of the order's `chain`. A `failure` is about the last task that was begun. */
    chain: z
      .array(taskWorkSchema.extend({ task: identifier }))
      .max(MAX_CHAIN)
      .optional(),
  }),
  verifiedSchema.extend({
    kind: z.literal("verify"),
    /** For an order `withRed`. Left out if that tree could not be set up. */
    red: verifiedSchema.shape.checks.unwrap().optional(),
  }),
  z.object({ kind: z.literal("review"), review: reviewSchema }),
  z.object({ kind: z.literal("audit"), verdicts: z.array(auditVerdictSchema).max(AUDIT_LIMITS.perJob) }),
]);
export type Output = z.infer<typeof outputSchema>;
export type VerifyOutput = Omit<Extract<Output, { kind: "verify" }>, "kind">;

/** Each task's part of a job's output. */
export function worksIn(output: Output | null): TaskWork[] {
  return output?.kind === "task" ? [output, ...(output.chain ?? [])] : [];
}

export function bytesIn(changes: readonly Change[]): number {
  return changes.reduce((sum, { content }) => sum + Buffer.byteLength(content ?? "", "base64"), 0);
}

export const runnersSchema = z.object({
  /** Several jobs can run side by side on one runner. */
  share: z.boolean(),
  /** A run can go on to further jobs without control. */
  lookAhead: z.boolean(),
});

/** The one file that a job uploads. A job stopped part-way has both an output and a failure. */
export const resultSchema = z.object({
  protocol: z.literal(PROTOCOL),
  job: identifier,
  usage: z.array(usageSchema).max(20),
  output: outputSchema.nullable(),
  failure: failureSchema.nullable(),
  /** Left out on a laptop, and by an older action. */
  runners: runnersSchema.optional(),
  /** For a job that worked out its own order: the question that it answered. */
  foresaw: z.string().max(64).optional(),
});
export type JobResult = z.infer<typeof resultSchema>;

/** A runner uploads one artifact, with a file for each of its jobs. */
export function artifactOf(runner: string): string {
  return `sdlc-${runner}`;
}

export function resultFile(runner: string, job: string): string {
  return runner === job ? RESULT_FILE : `${job}.json`;
}
