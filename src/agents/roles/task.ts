import { isRequest } from "../../core/findings.ts";
import type { CommandRun } from "../../core/jobs/evidence.ts";
import type { TaskOrder } from "../../core/jobs/order.ts";
import type { Failure, TaskWork } from "../../core/jobs/result.ts";
import { isOptional } from "../../core/pipeline/survivors.ts";
import type { JobContext } from "../job-context.ts";
import { type AgentJob, failureOf } from "../loop/job.ts";
import { runAgent } from "../loop/loop.ts";
import { renderPrompt } from "../loop/prompts.ts";
import { bullets, cut, cutTogether, fence, oneLine } from "../text.ts";
import { describeFinding, describeOldFailure, describeRun, describeSpec, describeSurvivor } from "./describe.ts";
import { describePlaces } from "./places.ts";
import { describeRepository } from "./repository.ts";
import { setupTools } from "./setup-tool.ts";
import { taskSubmit, workInScope } from "./task-submit.ts";
import { RedTrial } from "./try-red.ts";

const MAX_OWNERS = 6000;
const MAX_FINISHED = 16_000;
const MAX_FINDINGS = 40_000;
const MAX_SO_FAR = 10_000;
const WHEN_TO_SET_UP = "It has already run: call it only after changing a manifest.";

/** A developer or a tester. However it is stopped, the work within its scope is returned. */
export async function runTask(order: TaskOrder, job: AgentJob): Promise<{ work: TaskWork; failure: Failure | null }> {
  const { context } = job;
  const failures = await context.prepare();
  const tools = [...context.tools("write", order.scope), ...setupTools(context, WHEN_TO_SET_UP)];
  const red = order.task.role === "tester" ? new RedTrial(order, context, tools) : undefined;
  const agent = {
    settings: order.agent,
    system: renderPrompt(context.promptsDir, order.task.role, {
      repair: order.repair ? "yes" : "",
      hasFaults: isOptional(order.repair) ? "" : "yes",
    }),
    message: await taskMessage(order, failures, context),
    tools: red?.tools ?? tools,
    submit: taskSubmit(order, context, red),
  };
  try {
    return { work: await runAgent(agent, job), failure: null };
  } catch (error) {
    const changes = await workInScope(context.workspace, order, []).catch((cause) => {
      context.log(`The work so far could not be collected: ${cause}`);
      return [];
    });
    return { work: { report: null, changes }, failure: failureOf(error, context) };
  }
}

async function taskMessage(order: TaskOrder, failures: CommandRun[], context: JobContext): Promise<string> {
  const { task, scope, repair } = order;
  const others = scope.owners
    .filter(({ id }) => id !== task.id)
    .map(({ id, role, files }) => `${id} (${role}): ${files.join(", ")}`);
  const finished = order.finished
    .filter(({ id }) => id !== task.id)
    .map(({ id, title, summary }) => `${id}, ${title}: ${summary}`);
  const findings = (repair?.findings ?? []).map(describeFinding);
  const faults = [...(repair?.findings ?? []), ...(repair?.survivors ?? [])];
  const focus = [...task.files, ...faults.flatMap(({ path }) => path ?? [])];
  // By the time of a repair, the plan's lines have moved.
  const places = repair
    ? faults.flatMap(({ path, line }) => (path && line ? `${path}:${line}` : []))
    : [...(order.places ?? []), ...task.files];
  return renderPrompt(context.promptsDir, "messages/task", {
    ...(await describeRepository(context, order, focus, task.role === "tester")),
    ...(await describePlaces(context.workspace, order.commit, places)),
    soFar: await describeWorkSoFar(order, context),
    id: task.id,
    title: oneLine(task.title, 200),
    instructions: task.instructions,
    criteria: task.criteria.join(", "),
    ownFiles: cut(bullets(scope.owners.find(({ id }) => id === task.id)?.files ?? task.files), MAX_OWNERS * 2),
    otherFiles: cut(bullets(others), MAX_OWNERS),
    mayChangeOthers: scope.repair ? "yes" : "",
    protectedPaths: scope.protectedPaths.join(", "),
    spec: describeSpec(order.spec),
    approach: order.approach,
    earlierVariants: fence(bullets(cutTogether(order.earlierVariants ?? [], MAX_FINISHED))),
    otherVariants: bullets((order.otherVariants ?? []).map(({ number, commit }) => `Variant ${number}: ${commit}`)),
    contracts: bullets(order.contracts),
    checks: bullets(
      order.checks.map(({ criterion, command, behaviour }) => `${criterion} (${behaviour} behaviour): ${command}`),
    ),
    brokenBefore: fence(bullets(order.brokenBefore.map(describeOldFailure))),
    notes: fence(bullets(repair?.notes ?? [])),
    finished: fence(cut(bullets(finished), MAX_FINISHED)),
    earlierSummary: fence(order.finished.find(({ id }) => id === task.id)?.summary ?? ""),
    base: order.base,
    repairing: repair && !isOptional(repair) ? "yes" : "",
    survivors: fence(bullets((repair?.survivors ?? []).map(({ id, ...it }) => `${id}, ${describeSurvivor(it)}`))),
    hasRequests: repair?.findings.some(isRequest) ? "yes" : "",
    findings: fence(cutTogether(findings, MAX_FINDINGS).join("\n\n")),
    failedCommands: fence((repair?.failedCommands ?? []).map(describeRun).join("\n\n")),
    unmet: fence(bullets(cutTogether(repair?.unmet.map(({ id, why }) => `${id}: ${why}`) ?? [], MAX_FINISHED))),
    lastAttempt: fence(cut(order.lastAttempt ?? "", MAX_FINISHED)),
    setupFailure: fence(failures.map(describeRun).join("\n")),
  });
}

async function describeWorkSoFar(order: TaskOrder, { workspace }: JobContext): Promise<string> {
  const paths = pathsShown(order);
  if (!paths) return "";
  const diff = await workspace.diff(order.base, order.commit, paths);
  return diff.length <= MAX_SO_FAR ? fence(diff.replace(/^(diff --git|index|new file mode) .*\n/gm, "")) : "";
}

/**
 * A developer gets what the testers wrote, and in a repair the whole change. A tester gets only its own work back, and
 * not for survivors alone: they are often harmless, which the lines around them show.
 * Null is nothing, and no path is the whole change.
 */
function pathsShown({ task, scope, repair }: TaskOrder): string[] | null {
  const isTester = task.role === "tester";
  if (isOptional(repair)) return null;
  if (repair) return isTester ? task.files : [];
  const tests = scope.owners.flatMap(({ role, files }) => (role === "tester" ? files : []));
  return isTester || tests.length === 0 ? null : tests;
}
