import { z } from "zod";
import {
  AUDIT_LIMITS,
  AUDIT_STATUSES,
  type AuditVerdict,
  BACKLOG_FILE,
  type BacklogIssue,
  backlogFileSchema,
  citationSchema,
} from "../../core/audit.ts";
import { prose } from "../../core/fields.ts";
import type { AuditOrder } from "../../core/jobs/order.ts";
import type { JobResult } from "../../core/jobs/result.ts";
import { ModelError } from "../../models/errors.ts";
import type { JobContext } from "../job-context.ts";
import { type AgentJob, AgentStopped, failureOf } from "../loop/job.ts";
import { runAgent } from "../loop/loop.ts";
import { renderPrompt } from "../loop/prompts.ts";
import type { Submit } from "../loop/toolbox.ts";
import { fence, oneLine } from "../text.ts";
import { lookalikesAmong } from "./lookalikes.ts";
import { describeRepository } from "./repository.ts";

/** A model that has the right words often has the line a little wrong. */
const LINE_SLACK = 5;
const LEAST_QUOTE = 6;

const submittedSchema = z.object({
  status: z.enum(AUDIT_STATUSES),
  reason: prose(600),
  citations: z
    .array(citationSchema.extend({ quote: prose(300) }))
    .max(4)
    .default([]),
  duplicate_of: z.int().nullish(),
});
type Submitted = z.infer<typeof submittedSchema>;

/** A fresh agent for each issue, so that no issue's text reaches another's verdict but as a possible duplicate. */
export async function runAuditJob(order: AuditOrder, job: AgentJob): Promise<Pick<JobResult, "output" | "failure">> {
  const { context } = job;
  const [file] = await context.storedFiles(order.backlog, [BACKLOG_FILE]);
  const backlog = backlogFileSchema.parse(JSON.parse(String(file)));
  const lookalikesOf = lookalikesAmong(backlog);
  // The same for every issue, so it is in the part of the request that providers cache.
  const repository = { ...(await describeRepository(context, order)), guidance: "", commands: "" };
  const system = renderPrompt(context.promptsDir, "auditor", repository);
  const tools = context.tools("read-only");
  const verdicts: AuditVerdict[] = [];
  const output = { kind: "audit", verdicts } as const;
  for (const issue of backlog.filter(({ number }) => order.issues.includes(number))) {
    // The rest get another job, which is better than a hurried verdict.
    if (verdicts.length > 0 && !job.meter.hasRoomFor(2 / verdicts.length)) break;
    context.log(`auditing issue ${issue.number}, ${verdicts.length + 1} of ${order.issues.length}`);
    const others = lookalikesOf(issue);
    const message = renderPrompt(context.promptsDir, "messages/auditor", {
      issue: fence(`#${issue.number} ${issue.title}\n\n${issue.text}`),
      others: fence(others.map(({ number, title, text }) => `#${number} ${title}: ${oneLine(text, 400)}`).join("\n")),
    });
    const agent = { settings: order.agent, system, message, tools, submit: auditSubmit(issue, others, order, context) };
    try {
      verdicts.push(await runAgent(agent, { ...job, steps: Math.min(job.steps, AUDIT_LIMITS.steps) }));
      await context.undoEdits();
    } catch (error) {
      if (!isAboutTheIssue(error, verdicts)) return { output, failure: failureOf(error, context) };
      const reason = "The model came to no verdict on it.";
      verdicts.push({ issue: issue.number, status: "unclear", reason, citations: [], duplicateOf: null });
    }
  }
  return { output, failure: null };
}

/** Another try would end the same way, and must not hold up the audit. A model that answers nothing is no such case. */
function isAboutTheIssue(error: unknown, earlier: readonly AuditVerdict[]): boolean {
  if (error instanceof AgentStopped) return error.kind === "steps";
  return (
    error instanceof ModelError &&
    (error.hints.isRefusal || (error.fault === "unusable" && Boolean(earlier.at(-1)?.citations.length)))
  );
}

function auditSubmit(
  { number }: BacklogIssue,
  others: readonly BacklogIssue[],
  { commit }: AuditOrder,
  { workspace }: JobContext,
): Submit<Submitted, AuditVerdict> {
  return {
    description: "Hands in your verdict and ends your work.",
    input: submittedSchema,
    async check({ status, reason, citations: given, duplicate_of: twin = null }) {
      const problems: string[] = [];
      const citations: AuditVerdict["citations"] = [];
      for (const { path, line, quote } of given) {
        const text = await workspace.readFile(commit, path);
        const found = text === null ? null : lineWith(quote, text, line);
        if (found) citations.push({ path, line: found });
        else if (text === null) problems.push(`${path} is not a tracked file. Give its path from the root.`);
        else
          problems.push(
            `Line ${line} of ${path} does not hold your quote. Copy at least ${LEAST_QUOTE} characters of that one line.`,
          );
      }
      if (given.length === 0 && status !== "unclear") problems.push("Cite a place that shows it, or say unclear.");
      if (twin !== null && !others.some((other) => other.number === twin))
        problems.push("duplicate_of must be one of the similar issues that you were shown, or be left out.");
      return problems.length > 0
        ? { problems }
        : { result: { issue: number, status, reason, citations, duplicateOf: twin } };
    },
  };
}

/** The nearest line to `near` that holds the quote's first line, whatever the spaces. */
function lineWith(quote: string, text: string, near: number): number | null {
  const squeezed = (words: string): string => words.replace(/\s+/g, "");
  const [wanted = ""] = quote.split("\n", 1).map(squeezed);
  const holders = text.split("\n").flatMap((line, at) => (squeezed(line).includes(wanted) ? at + 1 : []));
  const [nearest] = holders.sort((a, b) => Math.abs(a - near) - Math.abs(b - near));
  return wanted.length >= LEAST_QUOTE && nearest && Math.abs(nearest - near) <= LINE_SLACK ? nearest : null;
}
