import type { ReviewOrder } from "../../core/jobs/order.ts";
import type { JobResult } from "../../core/jobs/result.ts";
import type { AgentJob } from "../agent/job.ts";
import { runAgent } from "../agent/loop.ts";
import { renderPrompt } from "../agent/prompts.ts";
import { bullets, cut, fence } from "../agent/text.ts";
import { describeRun, describeSpec } from "./describe.ts";
import { describeRepository, listFiles } from "./repository.ts";
import { reviewSubmit } from "./review-submit.ts";
import { setupTools } from "./setup-tool.ts";

const MAX_DIFF = 80_000;
const MAX_CONCERNS = 12_000;
const WHEN_TO_SET_UP = "It is slow: call it once, and only to run something that needs the dependencies.";

export async function runReviewJob(order: ReviewOrder, job: AgentJob): Promise<Pick<JobResult, "output" | "failure">> {
  const { context } = job;
  const { workspace, promptsDir } = context;
  const [changed, diff] = await Promise.all([
    workspace.changedPaths(order.base, order.commit),
    workspace.diff(order.base, order.commit),
  ]);
  const system = renderPrompt(promptsDir, "qa", {
    lensNames: order.lenses.join(", "),
    lenses: order.lenses.map((lens) => renderPrompt(promptsDir, `lenses/${lens}`)).join("\n\n"),
  });
  const message = renderPrompt(promptsDir, "messages/review", {
    ...(await describeRepository(context, order, changed)),
    // The message already lists them, with their results.
    commands: "",
    base: order.base,
    spec: describeSpec(order.spec),
    approach: order.approach,
    verified: fence(order.verified.map(describeRun).join("\n")) || "None ran, so nothing has tested this change.",
    concerns: fence(cut(bullets(order.concerns), MAX_CONCERNS)),
    changed: fence(listFiles(changed)),
    diff: fence(fitDiff(diff)) || "The diff is empty.",
    diffIsCut: diff.length > MAX_DIFF ? "yes" : "",
  });
  const submit = reviewSubmit(order, workspace, changed);
  const tools = [...context.tools("read-only"), ...setupTools(context, WHEN_TO_SET_UP)];
  const review = await runAgent({ settings: order.agent, system, message, tools, submit }, job);
  return { output: { kind: "review", review }, failure: null };
}

/** Small files are shown whole and large ones share the rest, so that a lock file cannot crowd out the code. */
export function fitDiff(diff: string): string {
  if (diff.length <= MAX_DIFF) return diff;
  const files = diff.split(/^(?=diff --git )/m).map((text) => ({ text }));
  let room = MAX_DIFF;
  for (const [done, file] of files.toSorted((a, b) => a.text.length - b.text.length).entries()) {
    // With very many files, some readable diffs are worth more than a scrap of each.
    const share = Math.max(Math.floor(room / (files.length - done)), 1000);
    file.text = share <= room ? cut(file.text, share) : "";
    room -= file.text.length;
  }
  return files.map(({ text }) => text).join("");
}
