import { z } from "zod";
import type { AgentSettings } from "../../core/config/models.ts";
import type { PlanOrder } from "../../core/jobs/order.ts";
import { MAX_OBJECTIONS } from "../../core/jobs/reports.ts";
import type { JobResult } from "../../core/jobs/result.ts";
import { objectionsTo } from "../../core/objections.ts";
import type { Plan } from "../../core/plan.ts";
import { openMatter, type Spec } from "../../core/spec.ts";
import { type AgentJob, failureOf } from "../loop/job.ts";
import { runAgent } from "../loop/loop.ts";
import { renderPrompt, type Variables } from "../loop/prompts.ts";
import type { Submit } from "../loop/toolbox.ts";
import { bullets, cut, fence, shareRoom } from "../text.ts";
import { describeOldFailure, describeSpec } from "./describe.ts";
import { describeDocuments } from "./documents.ts";
import { planSubmit } from "./plan-submit.ts";
import { describeRepository } from "./repository.ts";
import { specSubmit } from "./spec-submit.ts";
import { CheckTrials } from "./try-checks.ts";

/** Above the longest issue that GitHub accepts. */
const MAX_ISSUE = 70_000;
const MAX_PLAN = 100_000;
const MAX_REQUESTS = 30_000;
const MAX_OBJECTION = 1900;

const critiqueSchema = z.object({
  // A problem given as an object is still a problem.
  problems: z.array(
    z.preprocess((given) => (typeof given === "object" && given ? Object.values(given).join(": ") : given), z.string()),
  ),
});

interface Planning {
  order: PlanOrder;
  job: AgentJob;
  variables: Variables;
  trials: CheckTrials;
}

/** The analyst, the planner, then the critic. Whatever has been paid for is kept when a later agent fails. */
export async function runPlanJob(order: PlanOrder, job: AgentJob): Promise<Pick<JobResult, "output" | "failure">> {
  const variables = {
    ...(await describeRepository(job.context, order)),
    ...describeRevision(order),
    documents: await describeDocuments(job.context, order),
    issue: fence(cut(`Title: ${order.issue.title}\n\n${order.issue.body.trim() || "(no description)"}`, MAX_ISSUE)),
    protectedPaths: order.protectedPaths.join(", "),
    maxDevelopers: order.maxDevelopers,
    brokenBefore: fence(bullets((order.brokenBefore ?? []).map(describeOldFailure))),
    mayPropose: order.mayPropose?.join(", ") ?? "",
    noSuite: job.context.commands.test ? "" : "yes",
  };
  const trials = new CheckTrials(job.context, order.commit);
  const spec = order.spec ?? (await analyse({ order, job, trials, variables }));
  const planning = { order, job, trials, variables: { ...variables, spec: describeSpec(spec) } };
  try {
    const planner = openMatter(spec) ? null : order.planner;
    if (!planner) return { output: { kind: "plan", spec, plan: null, objections: [] }, failure: null };
    const { plan, objections } = await propose(planner, spec, planning);
    // Whoever approves the plan is told of a check that the planner left as it was.
    const all = [...objections, ...(await trials.faultsOf(plan))].slice(0, MAX_OBJECTIONS);
    return { output: { kind: "plan", spec, plan, objections: all }, failure: null };
  } catch (error) {
    return { output: { kind: "plan", spec, plan: null, objections: [] }, failure: failureOf(error, job.context) };
  }
}

/** One revision at most. What the critic then still objects to is shown with the plan. */
async function propose(
  planner: AgentSettings,
  spec: Spec,
  planning: Planning,
): Promise<{ plan: Plan; objections: string[] }> {
  const { context } = planning.job;
  let plan = await makePlan(planner, spec, planning, { earlierPlan: "", objections: "" });
  let objections: string[] = [];
  try {
    objections = await criticise(plan, planning);
    const all = [...objectionsTo(plan, spec), ...objections];
    if (all.length === 0) return { plan, objections };
    const revised = await makePlan(planner, spec, planning, {
      earlierPlan: describePlan(plan),
      objections: fence(bullets(all)),
    });
    if (describePlan(revised) === describePlan(plan)) return { plan, objections };
    plan = revised;
    return { plan, objections: await criticise(plan, planning) };
  } catch (error) {
    context.signal.throwIfAborted();
    const unchecked = `The critique of this plan was not finished: ${cut(failureOf(error, context).message, 500)}`;
    return { plan, objections: [unchecked, ...objections].slice(0, MAX_OBJECTIONS) };
  }
}

function analyse(planning: Planning): Promise<Spec> {
  const { order, job } = planning;
  return consult(order.analyst, planning, {}, specSubmit(order, job.context.workspace));
}

function makePlan(planner: AgentSettings, spec: Spec, planning: Planning, revision: Variables): Promise<Plan> {
  const { order, job, trials } = planning;
  return consult(planner, planning, revision, planSubmit(order, spec, job.context, trials));
}

function criticise(plan: Plan, planning: Planning): Promise<string[]> {
  return consult(
    planning.order.critic,
    planning,
    { plan: describePlan(plan), adopted: plan.adopted_from },
    {
      description: "Hands in your objections, or none, and ends your work.",
      input: critiqueSchema,
      check: ({ problems }) => ({
        result: problems
          .filter((problem) => problem.trim())
          .slice(0, MAX_OBJECTIONS)
          .map((problem) => cut(problem, MAX_OBJECTION)),
      }),
    },
  );
}

function consult<Input, Result>(
  settings: AgentSettings,
  { job, variables, trials }: Planning,
  more: Variables,
  submit: Submit<Input, Result>,
): Promise<Result> {
  const { promptsDir } = job.context;
  const system = renderPrompt(promptsDir, settings.role);
  const message = renderPrompt(promptsDir, `messages/${settings.role}`, { ...variables, ...more });
  return runAgent({ settings, system, message, tools: trials.tools, submit }, job);
}

/** The earlier versions are shown as JSON, so that what is to stay can be copied to the letter. */
function describeRevision({ revises, base }: PlanOrder): Variables {
  return {
    base,
    // Not fenced: like directions, these are maintainers' instructions.
    requests: bullets(shareRoom(revises?.requests ?? [], MAX_REQUESTS)),
    earlierSpec: revises?.spec ? fence(JSON.stringify(revises.spec, null, 1)) : "",
    revisedPlan: revises?.plan ? describePlan(revises.plan) : "",
    built: revises?.built.join(", ") ?? "",
  };
}

function describePlan(plan: Plan): string {
  return fence(cut(JSON.stringify(plan, null, 1), MAX_PLAN));
}
