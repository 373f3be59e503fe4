import type { AgentSettings } from "../../core/config/models.ts";
import type { PlanOrder } from "../../core/jobs/order.ts";
import type { JobResult } from "../../core/jobs/result.ts";
import { checkPlan, type Plan, planSchema } from "../../core/plan.ts";
import { checkSpec, type Spec, specSchema } from "../../core/spec.ts";
import { type AgentJob, failureOf } from "../agent/job.ts";
import { runAgent } from "../agent/loop.ts";
import { renderPrompt, type Variables } from "../agent/prompts.ts";
import { cut, fence } from "../agent/text.ts";
import type { Verdict } from "../agent/toolbox.ts";
import { describeSpec } from "./describe.ts";
import { describeRepository } from "./repository.ts";

/** Above the longest issue that GitHub accepts. */
const MAX_ISSUE = 70_000;

/** The analyst, then the planner. A spec that has been paid for is kept even when planning fails. */
export async function runPlanJob(order: PlanOrder, job: AgentJob): Promise<Pick<JobResult, "output" | "failure">> {
  const variables = {
    ...(await describeRepository(job.context, order)),
    issue: fence(cut(`Title: ${order.issue.title}\n\n${order.issue.body.trim() || "(no description)"}`, MAX_ISSUE)),
    protectedPaths: order.protectedPaths.join(", "),
    maxDevelopers: order.maxDevelopers,
  };
  const spec = order.spec ?? (await analyse(order.analyst, variables, job));
  try {
    const plan = order.planner && (await makePlan(order.planner, { order, spec, variables }, job));
    return { output: { kind: "plan", spec, plan }, failure: null };
  } catch (error) {
    return { output: { kind: "plan", spec, plan: null }, failure: failureOf(error, job.context) };
  }
}

function analyse(settings: AgentSettings, variables: Variables, job: AgentJob): Promise<Spec> {
  const { promptsDir } = job.context;
  return runAgent(
    {
      settings,
      system: renderPrompt(promptsDir, "analyst"),
      message: renderPrompt(promptsDir, "messages/analyst", variables),
      tools: job.context.tools("read-only"),
      submit: {
        description: "Hands in the spec and ends your work.",
        input: specSchema,
        check: (spec) => unless(checkSpec(spec), spec),
      },
    },
    job,
  );
}

function makePlan(
  settings: AgentSettings,
  { order, spec, variables }: { order: PlanOrder; spec: Spec; variables: Variables },
  job: AgentJob,
): Promise<Plan> {
  const { promptsDir } = job.context;
  return runAgent(
    {
      settings,
      system: renderPrompt(promptsDir, "planner"),
      message: renderPrompt(promptsDir, "messages/planner", { ...variables, spec: describeSpec(spec) }),
      tools: job.context.tools("read-only"),
      submit: {
        description: "Hands in the plan and ends your work.",
        input: planSchema,
        check: (plan) => unless(checkPlan(plan, spec, order.protectedPaths), plan),
      },
    },
    job,
  );
}

function unless<Result>(problems: string[], result: Result): Verdict<Result> {
  return problems.length > 0 ? { problems } : { result };
}
