import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import type { AgentSettings } from "../../core/config/models.ts";
import type { PlanOrder } from "../../core/jobs/order.ts";
import { MAX_OBJECTIONS } from "../../core/jobs/reports.ts";
import type { JobResult } from "../../core/jobs/result.ts";
import { needsCritic, objectionsTo } from "../../core/objections.ts";
import { type Plan, planSchema } from "../../core/plan.ts";
import type { Sight } from "../../core/reading.ts";
import { openMatter, type Spec } from "../../core/spec.ts";
import { type AgentJob, failureOf } from "../loop/job.ts";
import { type Agent, runAgent } from "../loop/loop.ts";
import { renderPrompt, type Variables } from "../loop/prompts.ts";
import { differOnlyInRole, Thread } from "../loop/thread.ts";
import { judge, listed, type Verdict } from "../loop/toolbox.ts";
import type { Catalogue } from "../skills/catalogue.ts";
import { describeSkills } from "../skills/offer.ts";
import { bullets, cut, cutTogether, fence } from "../text.ts";
import { CRITIQUE } from "./critique-submit.ts";
import { describeFinding, describeOldFailure, describeSpec } from "./describe.ts";
import { describeDocuments } from "./documents.ts";
import { describeIssue, describeLeftOut, issuePictures } from "./issue.ts";
import { describePlaces } from "./places.ts";
import { planSubmit } from "./plan-submit.ts";
import { describeRepository } from "./repository.ts";
import { specSubmit, submittedSpecSchema } from "./spec-submit.ts";
import { CheckTrials } from "./try-checks.ts";

const MAX_PLAN = 100_000;
const MAX_REQUESTS = 30_000;
/** In a smaller window, the rules of both analyst and planner leave no room for a reply that holds the work of both. */
const SHARED_WINDOW = 16_000;
/** It has numbered steps or boxes to tick, speaks of a plan, or is long. A form's headings and bullets are no sign. */
const MAY_HOLD_PLAN =
  /^[\s#*]*(\d+[.)]|[-*+] \[ \])|\b(plan|tasks|steps?|phases?|to-?do|approach|design|implementation|proposal)\b(?! to repro)|[\s\S]{2000}/im;

/** Where one conversation serves analyst and planner, one call can hand in the work of both. */
const SPEC_AND_PLAN = {
  description: "Hands in the spec (the fields up to split) and its plan (the rest).",
  shown: submittedSpecSchema.extend(planSchema.shape).partial(),
};

/** A plan that was sent back, and why. */
interface Draft {
  plan: Plan;
  objections: string[];
}

interface Planning {
  order: PlanOrder;
  job: AgentJob;
  variables: Variables;
  trials: CheckTrials;
  catalogue: Catalogue;
  /** The critic never sees how the analyst and the planner came to their views. */
  authors: Thread;
  critics: Thread;
  form: typeof SPEC_AND_PLAN | null;
}

/** The analyst, the planner, then the critic. Whatever has been paid for is kept when a later agent fails. */
export async function runPlanJob(
  order: PlanOrder,
  job: AgentJob,
  catalogue: Catalogue,
): Promise<Pick<JobResult, "output" | "failure">> {
  const documents = await describeDocuments(job.context, order);
  const said = [order.issue.body, ...order.directions, ...(order.revises?.requests ?? [])].join("\n");
  const isShared = !order.spec && order.planner && differOnlyInRole(order.analyst, order.planner);
  const hasSameTools = isDeepStrictEqual(job.outsideTools?.("analyst"), job.outsideTools?.("planner"));
  const hasRoom = (order.analyst.model.contextWindow ?? SHARED_WINDOW) >= SHARED_WINDOW;
  const form = isShared && hasSameTools && hasRoom ? SPEC_AND_PLAN : null;
  const variables = {
    ...(await describeRepository(job.context, order)),
    ...describeRevision(order),
    documents,
    plansToo: form ? "yes" : "",
    answered: order.answered ? fence(JSON.stringify(order.answered)) : "",
    mayHoldPlan: documents || MAY_HOLD_PLAN.test(said) ? "yes" : "",
    issue: describeIssue(order),
    hasThread: order.reading?.parts.length ? "yes" : "",
    leftOut: describeLeftOut(order),
    protectedPaths: order.protectedPaths.join(", "),
    maxDevelopers: order.maxDevelopers,
    brokenBefore: fence(bullets((order.brokenBefore ?? []).map(describeOldFailure))),
    mayPropose: order.mayPropose?.join(", ") ?? "",
    noSuite: job.context.commands.test ? "" : "yes",
  };
  const trials = new CheckTrials(job.context, order.commit);
  const { skipped } = catalogue;
  const start = { order, job, trials, catalogue, variables, form, authors: new Thread(), critics: new Thread() };
  const { spec, submitted, ...seen } = order.spec ? { spec: order.spec } : await analyse(start);
  const specified = { kind: "plan" as const, spec, ...seen, plan: null, objections: [] };
  const planning = { ...start, variables: { ...variables, spec: describeSpec(spec) } };
  try {
    const planner = openMatter(spec) ? null : order.planner;
    if (!planner) return { output: specified, failure: null };
    const { plan, objections } = await propose(planner, spec, planning, submitted);
    // Whoever approves the plan is told of a check that the planner left as it was.
    const all = [...objections, ...(await trials.faultsOf(plan))].slice(0, MAX_OBJECTIONS);
    return {
      output: { ...specified, plan, objections: all, ...(skipped.length > 0 && { skippedSkills: skipped }) },
      failure: null,
    };
  } catch (error) {
    return { output: specified, failure: failureOf(error, job.context) };
  }
}

/** One revision at most. What the critic then still objects to is shown with the plan. */
async function propose(
  planner: AgentSettings,
  spec: Spec,
  planning: Planning,
  submitted: unknown,
): Promise<{ plan: Plan; objections: string[] }> {
  const { context } = planning.job;
  let plan = await firstPlan(planner, spec, planning, submitted);
  let objections: string[] = [];
  try {
    objections = await criticise(plan, spec, planning);
    const draft = { plan, objections: [...objectionsTo(plan, spec), ...objections] };
    if (draft.objections.length === 0) return { plan, objections };
    const revised = await revisedPlan(planner, spec, planning, draft);
    if (describePlan(revised) === describePlan(plan)) return { plan, objections };
    plan = revised;
    return { plan, objections: await criticise(plan, spec, planning, draft) };
  } catch (error) {
    context.signal.throwIfAborted();
    const unchecked = `The critique of this plan was not finished: ${cut(failureOf(error, context).message, 500)}`;
    return { plan, objections: [unchecked, ...objections].slice(0, MAX_OBJECTIONS) };
  }
}

/** `submitted` is the whole call, which may hold a plan too. The spec stands even if that does not. */
async function analyse(planning: Planning): Promise<{ spec: Spec; submitted?: unknown; sight?: Sight }> {
  const { order, job, authors: thread, form } = planning;
  const ofSpec = specSubmit(order, job.context.workspace);
  async function check(submitted: unknown): Promise<Verdict<{ spec: Spec; submitted: unknown }>> {
    const verdict = await judge(ofSpec, submitted);
    return "result" in verdict ? { result: { spec: verdict.result, submitted } } : verdict;
  }
  const submit = { description: ofSpec.description, input: z.unknown(), shown: ofSpec.input, check, ...form };
  const pictures = await issuePictures(order, job.context);
  let sight: Sight = "unreadable";
  const onOpen = (sees: boolean): void => {
    if (pictures) sight = sees ? "seen" : "cannot_see";
  };
  const done = await consult(planning, { settings: order.analyst, submit, thread, pictures: pictures ?? [], onOpen });
  return { ...done, ...(order.reading?.images && { sight }) };
}

async function firstPlan(settings: AgentSettings, spec: Spec, planning: Planning, submitted: unknown): Promise<Plan> {
  const { order, job, trials, catalogue, authors: thread, form } = planning;
  const submit = { ...planSubmit(order, spec, job.context, trials, catalogue), ...form };
  const verdict = form && "tasks" in Object(submitted) ? await judge(submit, submitted) : null;
  if (verdict && "result" in verdict) return verdict.result;
  const fields = Object.entries(Object(submitted)).filter(([key]) => key in planSchema.shape);
  const more = {
    problems: verdict ? fence(listed(verdict.problems)) : "",
    noPlan: verdict ? "" : "yes",
    earlierPlan: describePlan(Object.fromEntries(fields)),
    objections: "",
  };
  return consult(planning, { settings, submit, thread }, more, "planner-next");
}

function revisedPlan(settings: AgentSettings, spec: Spec, planning: Planning, draft: Draft): Promise<Plan> {
  const { order, job, trials, catalogue, authors: thread, form } = planning;
  const input = z.preprocess((fields) => ({ ...draft.plan, ...Object(fields) }), planSchema);
  const submit = { ...planSubmit(order, spec, job.context, trials, catalogue), input, shown: planSchema, ...form };
  const more = { earlierPlan: describePlan(draft.plan), objections: describeObjections(draft), problems: "" };
  return consult(planning, { settings, submit, thread }, more, "planner-again");
}

async function criticise(plan: Plan, spec: Spec, planning: Planning, draft?: Draft): Promise<string[]> {
  const { order, job, catalogue, critics: thread } = planning;
  if (order.criticIsOptional && !needsCritic(plan, spec)) return [];
  // In a planner's prototype, the fault would seem fixed already.
  await job.context.undoEdits();
  const changes = Object.entries(plan).filter(([key, now]) => !isDeepStrictEqual(now, draft?.plan[key as keyof Plan]));
  const places = plan.tasks.flatMap((task) => task.places ?? []);
  const more = {
    ...(await describePlaces(job.context.workspace, order.commit, places)),
    plan: describePlan(plan),
    adopted: plan.adopted_from,
    objections: describeObjections(draft),
    changes: describePlan(Object.fromEntries(changes)),
    // It writes no code, and the plan says where to look.
    files: "",
    guidance: "",
  };
  const skills = describeSkills(catalogue, plan.skills ?? [], job.context.promptsDir);
  return consult(
    { ...planning, job: { ...job, skills } },
    { settings: order.critic, submit: CRITIQUE, thread },
    more,
    draft && "critic-again",
  );
}

/** `sequel` names the message for an agent that goes on with its thread. */
function consult<Input, Result>(
  { job, variables, trials }: Planning,
  agent: Pick<Agent<Input, Result>, "settings" | "submit" | "thread" | "pictures" | "onOpen">,
  more: Variables = {},
  sequel?: string,
): Promise<Result> {
  const { role } = agent.settings;
  const render = (name: string): string => renderPrompt(job.context.promptsDir, name, { ...variables, ...more });
  const texts = { system: render(role), message: render(`messages/${role}`) };
  return runAgent({ ...agent, ...texts, sequel: sequel && render(`messages/${sequel}`), tools: trials.tools }, job);
}

function describeObjections(draft: Draft | undefined): string {
  return fence(bullets(draft?.objections ?? []));
}

/** The earlier versions are shown as JSON, so that what is to stay can be copied to the letter. */
function describeRevision({ revises, base }: PlanOrder): Variables {
  return {
    base,
    // Not fenced: like directions, these are maintainers' instructions.
    requests: bullets(cutTogether(revises?.requests ?? [], MAX_REQUESTS)),
    earlierSpec: revises?.spec ? fence(JSON.stringify(revises.spec, null, 1)) : "",
    revisedPlan: revises?.plan ? describePlan(revises.plan) : "",
    findings: fence(cutTogether((revises?.findings ?? []).map(describeFinding), MAX_REQUESTS).join("\n\n")),
    built: revises?.built.join(", ") ?? "",
  };
}

function describePlan(plan: Partial<Plan>): string {
  return fence(cut(JSON.stringify(plan, null, 1), MAX_PLAN));
}
