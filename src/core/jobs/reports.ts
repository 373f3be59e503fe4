import { z } from "zod";
import { filePath, identifier, prose } from "../fields.ts";

export const taskReportSchema = z.object({
  status: z.enum(["done", "done_with_concerns", "needs_context", "blocked"]),
  summary: prose(4000),
  extra_files: z
    .array(z.object({ path: filePath, reason: prose(500) }))
    .max(50)
    .default([])
    .describe("Files changed outside the task's own"),
  /** From a developer. */
  disputed_test: z
    .object({ path: filePath, reason: prose(2000) })
    .nullish()
    .describe("Only if a tester's test is wrong"),
  responses: z
    .array(z.object({ id: z.string().max(20), changed: z.boolean(), reply: prose(2000) }))
    .max(200)
    .default([])
    .describe("One for each finding or unpinned line that you were given"),
  /** From a tester. */
  checks: z
    .array(
      z.object({
        criterion: identifier,
        command: prose(1000),
        replaces: z.string().trim().max(1000).optional().describe("The old command, if the criterion has several"),
      }),
    )
    .max(30)
    .default([])
    .describe("Only check commands that you correct"),
});
export type TaskReport = z.infer<typeof taskReportSchema>;

/** Worst first. */
export const SEVERITIES = ["critical", "major", "minor"] as const;
export type Severity = (typeof SEVERITIES)[number];

export const MAX_DETAIL = 4000;

export const reportedFindingSchema = z.object({
  id: z.string().max(20).nullish().describe("Only for an earlier finding that is still open"),
  severity: z.enum(SEVERITIES),
  path: z.string().max(4096).nullish().describe("Leave out when no one file is at fault"),
  line: z.int().min(0).nullish(),
  title: prose(250),
  detail: z.string().max(MAX_DETAIL).default(""),
  behaviour: z.boolean().nullish().describe("False when no test could show it"),
});
export type ReportedFinding = z.infer<typeof reportedFindingSchema>;

export const MAX_FINDINGS = 200;

/** The part of a review that the model writes. */
export const opinionSchema = z.object({
  findings: z.array(reportedFindingSchema).max(MAX_FINDINGS),
  criteria: z.array(z.object({ id: identifier, met: z.boolean(), evidence: z.string().trim().max(1000) })).max(30),
});
export type Opinion = z.infer<typeof opinionSchema>;

export const BROWSER_LIMITS = { tests: 30, steps: 30, stepLength: 200 };

/** The verdict is the reviewer's; the steps are those that code saw it take. */
export const browserTestSchema = z.object({
  name: prose(150),
  passed: z.boolean(),
  criterion: identifier.nullable().default(null),
  detail: z.string().max(1000).default(""),
  steps: z.array(z.string().max(BROWSER_LIMITS.stepLength)).max(BROWSER_LIMITS.steps).default([]),
});
export type BrowserTest = z.infer<typeof browserTestSchema>;

export const reviewSchema = opinionSchema.extend({
  /** What was running out, if the reviewer was told to finish. */
  hurried: z.string().max(40).optional(),
  /** Left out when no browser was used. */
  browser: z
    .object({
      screenshots: z.int().min(0).default(0),
      tests: z.array(browserTestSchema).max(BROWSER_LIMITS.tests).default([]),
    })
    .optional(),
});
export type Review = z.infer<typeof reviewSchema>;

export const MAX_OBJECTIONS = 20;
export const objectionsSchema = z.array(prose(2000)).max(MAX_OBJECTIONS);
