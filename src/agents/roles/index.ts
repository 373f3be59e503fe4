import type { AgentSettings } from "../../core/config/models.ts";
import type { AuditOrder, PlanOrder, ReviewOrder, TaskOrder } from "../../core/jobs/order.ts";
import { agentsOf } from "../../core/jobs/order-needs.ts";
import type { JobResult } from "../../core/jobs/result.ts";
import { preload } from "../../models/conversation.ts";
import { credentialsFor } from "../../models/keys.ts";
import { lookUp } from "../../models/prices.ts";
import { PATIENCE } from "../../models/retry.ts";
import type { JobContext } from "../job-context.ts";
import { type AgentJob, failureOf } from "../loop/job.ts";
import { Meter } from "../loop/meter.ts";
import { BUNDLED_SKILLS, withBundled } from "../skills/bundled.ts";
import { type Catalogue, readSkills } from "../skills/catalogue.ts";
import { describeSkills, skillTools } from "../skills/offer.ts";
import { runAuditJob } from "./audit.ts";
import { runTaskJob } from "./chain.ts";
import { type ConflictedOrder, runMergeJob } from "./merge.ts";
import { runPlanJob } from "./plan.ts";
import { runReviewJob } from "./review.ts";
import { serversFor } from "./servers.ts";

type AgentOrder = PlanOrder | TaskOrder | ConflictedOrder | ReviewOrder | AuditOrder;

/** Never throws: whatever ends the job, what it spent and what it finished are reported. */
export async function runAgentJob(
  order: AgentOrder,
  context: JobContext,
): Promise<Pick<JobResult, "usage" | "output" | "failure">> {
  const meter = new Meter(order.budget, context.onUsage);
  try {
    // A missing key is found now, not after set-up has run or an earlier agent has been paid.
    for (const { model, fallback } of agentsAtWork(order)) {
      credentialsFor(model, context.env);
      if (fallback) credentialsFor(fallback, context.env);
    }
    const roles = agentsAtWork(order).map(({ role }) => role);
    const own = await readSkills(context.workspace, order.kind === "merge" ? order.onto : order.base);
    // Most issues need no bundled skill, so later roles hear of one only from the plan.
    const wanted = order.kind === "plan" ? BUNDLED_SKILLS : (order.follows ?? []);
    const catalogue = await withBundled(own, wanted, context.promptsDir);
    for (const { path, why } of catalogue.skipped) context.log(`The skill ${path} is skipped. ${why}`);
    const skills = describeSkills(catalogue, order.follows ?? [], context.promptsDir);
    // The critic starts with the new plan's skills, which may be others.
    const skillReader = skillTools(catalogue, order.kind === "plan" ? [] : (order.follows ?? []), context);
    const servers = await serversFor(order, roles, context);
    const outcome = await run(order, catalogue, {
      context,
      meter,
      steps: order.limits.steps,
      patience: PATIENCE,
      capacities: new Map(),
      directions: order.directions,
      skills,
      outsideTools: (role) => [...skillReader, ...(servers?.toolsOf(role) ?? [])],
    }).finally(servers?.close);
    return { ...outcome, usage: meter.usage };
  } catch (error) {
    return { output: null, failure: failureOf(error, context), usage: meter.usage };
  }
}

/** Loads the first agent's SDK and prices. */
export async function prepareAgents(order: AgentOrder): Promise<void> {
  const model = agentsAtWork(order)[0]?.model;
  if (model) await Promise.all([preload(model.api), lookUp(model)]);
}

function agentsAtWork(order: AgentOrder): AgentSettings[] {
  const idle = order.kind === "plan" ? [order.spec && order.analyst, !order.planner && order.critic] : [];
  return agentsOf(order).filter((agent) => !idle.includes(agent));
}

function run(order: AgentOrder, catalogue: Catalogue, job: AgentJob): Promise<Pick<JobResult, "output" | "failure">> {
  switch (order.kind) {
    case "plan":
      return runPlanJob(order, job, catalogue);
    case "task":
      return runTaskJob(order, job);
    case "merge":
      return runMergeJob(order, job);
    case "review":
      return runReviewJob(order, job);
    case "audit":
      return runAuditJob(order, job);
  }
}
