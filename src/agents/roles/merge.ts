import type { z } from "zod";
import type { MergeOrder } from "../../core/jobs/order.ts";
import { taskReportSchema } from "../../core/jobs/reports.ts";
import type { Change, JobResult, Output } from "../../core/jobs/result.ts";
import { OURS, THEIRS } from "../../git/merge.ts";
import { secretsIn } from "../../secrets/changes.ts";
import { UncollectableChange, type Workspace } from "../../workspace/checkout/workspace.ts";
import type { AgentJob } from "../loop/job.ts";
import { runAgent } from "../loop/loop.ts";
import { renderPrompt } from "../loop/prompts.ts";
import type { Verdict } from "../loop/toolbox.ts";
import type { Conflicts } from "../merge/attempt.ts";
import { bullets, cut, fence } from "../text.ts";
import { describeRun, describeSpec } from "./describe.ts";
import { describeRepository } from "./repository.ts";
import { setupTools } from "./setup-tool.ts";

export type ConflictedOrder = MergeOrder & { conflicts: Conflicts };

const MAX_LIST = 12_000;
const WHEN_TO_SET_UP = "It has already run: call it only after resolving a manifest or a lock file.";
const submittedSchema = taskReportSchema.pick({ status: true, summary: true });

/** Half a merge is of no use to anyone, so nothing is kept from an agent that is stopped. */
export async function runMergeJob(
  order: ConflictedOrder,
  job: AgentJob,
): Promise<Pick<JobResult, "output" | "failure">> {
  const { context } = job;
  const { commit, paths, messages } = order.conflicts;
  // With conflict markers in the code, the build is bound to fail.
  const failures = (await context.prepare()).filter(({ name }) => name === "setup");
  const message = renderPrompt(context.promptsDir, "messages/merge", {
    ...(await describeRepository(context, { commit, base: order.onto }, paths)),
    ancestor: order.base,
    ours: OURS,
    theirs: THEIRS,
    conflicted: fence(cut(bullets(paths), MAX_LIST)),
    messages: fence(cut(messages.join("\n"), MAX_LIST)),
    spec: describeSpec(order.spec),
    setupFailure: fence(failures.map(describeRun).join("\n")),
  });
  const owners = [{ id: "merge", role: "developer" as const, files: paths }];
  const scope = { task: "merge", repair: false, owners, protectedPaths: order.protectedPaths };
  const agent = {
    settings: order.agent,
    system: renderPrompt(context.promptsDir, "merge"),
    message,
    tools: [...context.tools("write", scope), ...setupTools(context, WHEN_TO_SET_UP)],
    submit: {
      description: "Hands in the resolved files with a report, and ends your work.",
      input: submittedSchema,
      check: (submitted: z.infer<typeof submittedSchema>) => judge(submitted, order.conflicts, context.workspace),
    },
  };
  return { output: await runAgent(agent, job), failure: null };
}

async function judge(
  submitted: z.infer<typeof submittedSchema>,
  conflicts: Conflicts,
  workspace: Workspace,
): Promise<Verdict<Output>> {
  const report = taskReportSchema.parse(submitted);
  if (report.status === "blocked" || report.status === "needs_context") {
    return { result: { kind: "task", report, changes: [] } };
  }
  let edits: Change[];
  try {
    edits = await workspace.changes();
  } catch (error) {
    if (error instanceof UncollectableChange) return { problems: [error.message] };
    throw error;
  }
  const secrets = await secretsIn(edits, (path) => workspace.readFile(conflicts.commit, path));
  const problems = [
    ...(await conflicts.markersAfter(edits)).map((place) => `${place} is still a conflict marker.`),
    ...edits
      .filter(({ path }) => !conflicts.paths.includes(path))
      .map(({ path }) => `${path} is not in conflict. Undo it: \`git show HEAD:PATH > PATH\`, or \`rm\` a new file.`),
    ...secrets.map(({ problem }) => problem),
  ];
  if (problems.length > 0) return { problems };
  const whole = await conflicts.differenceAfter(edits);
  return "problem" in whole ? { problems: [whole.problem] } : { result: { kind: "task", report, ...whole } };
}
