import type { z } from "zod";
import { isRequest } from "../../core/findings.ts";
import type { TaskOrder } from "../../core/jobs/order.ts";
import { type TaskReport, taskReportSchema } from "../../core/jobs/reports.ts";
import { bytesIn, type Change, MAX_CHANGED_BYTES, MAX_CHANGED_FILES, type TaskWork } from "../../core/jobs/result.ts";
import { checkScope } from "../../core/ownership.ts";
import { secretsIn } from "../../secrets/changes.ts";
import { UncollectableChange, type Workspace } from "../../workspace/checkout/workspace.ts";
import type { JobContext } from "../job-context.ts";
import type { Submit, Verdict } from "../loop/toolbox.ts";
import { cut, oneLine } from "../text.ts";
import type { RedTrial } from "./try-red.ts";

type Submitted = Omit<TaskReport, "checks"> & Partial<TaskReport>;

const INPUTS: Record<TaskOrder["task"]["role"], z.ZodType<Submitted> & z.ZodObject> = {
  developer: taskReportSchema.omit({ checks: true }),
  tester: taskReportSchema.omit({ disputed_test: true }),
};

/** Applies control's own checks while the agent can still put things right. */
export function taskSubmit(order: TaskOrder, context: JobContext, red?: RedTrial): Submit<Submitted, TaskWork> {
  const { workspace } = context;
  let askedAboutMissingFiles = false;
  let askedForReplies = false;
  let askedAboutRed = false;

  async function check(submitted: Submitted): Promise<Verdict<TaskWork>> {
    const report = { checks: [], ...submitted };
    if (report.disputed_test || report.status === "needs_context" || report.status === "blocked") {
      return { result: { report, changes: await workInScope(workspace, order, report.extra_files) } };
    }
    let changes: Change[];
    try {
      changes = await formatted(order, context);
    } catch (error) {
      if (error instanceof UncollectableChange) return { problems: [error.message] };
      throw error;
    }
    const secrets = await secretsIn(changes, (path) => workspace.readFile(order.commit, path));
    const problems = [...secrets.map(({ problem }) => problem), ...problemsWith(changes, report, order)];
    // Asked for once: the summary can stand in for a reply, and finished work is worth more than one.
    const unanswered = askedForReplies ? [] : unansweredIn(order, report);
    if (unanswered.length > 0) {
      askedForReplies = true;
      problems.push(`A maintainer is waiting for a reply. Answer these in responses: ${unanswered.join(", ")}.`);
    }
    if (problems.length > 0) return { problems };

    const faults = await red?.faultsOf(report, changes);
    if (faults?.length && !askedAboutRed) {
      askedAboutRed = true;
      return { problems: faults };
    }
    const work = { changes, ...(faults?.length === 0 && { sawRed: true }) };
    const missing = order.mustChange ? await missingFiles(order, changes, workspace) : "";
    if (!missing) return { result: { ...work, report } };
    // A plan can be wrong about a file, so the agent may insist, and the reviewers are told.
    if (askedAboutMissingFiles || report.status === "done_with_concerns") {
      const summary = `${cut(report.summary, 3000)}\n\nPlanned but not created: ${missing}`;
      return { result: { ...work, report: { ...report, status: "done_with_concerns", summary } } };
    }
    askedAboutMissingFiles = true;
    return { problems: [`These planned files do not exist: ${missing}. Create them, or say in the summary why not.`] };
  }

  return {
    description: "Hands in your changes with a report, and ends your work.",
    input: INPUTS[order.task.role],
    ...(!order.repair && { shown: INPUTS[order.task.role].omit({ responses: true }) }),
    check,
  };
}

/** Nobody is paid to fix what a formatter can. It may touch the whole tree, so only the agent's own changes are kept. */
async function formatted({ commands }: TaskOrder, { workspace, format }: JobContext): Promise<Change[]> {
  const changes = await workspace.changes();
  if (!commands.format || changes.length === 0) return changes;
  const own = pathsOf(changes);
  await format(commands.format, own);
  return (await workspace.salvage()).filter(({ path }) => own.includes(path));
}

/** What control would accept of unfinished work. */
export async function workInScope(
  workspace: Workspace,
  { scope, commit }: TaskOrder,
  declared: TaskReport["extra_files"],
): Promise<Change[]> {
  const changes = await workspace.salvage();
  const secrets = await secretsIn(changes, (path) => workspace.readFile(commit, path));
  const refused = new Set(
    [...checkScope(pathsOf(changes), declared, scope).refused, ...secrets].map(({ path }) => path),
  );
  let room = MAX_CHANGED_BYTES;
  const fits = (change: Change): boolean => {
    if (bytesIn([change]) > room) return false;
    room -= bytesIn([change]);
    return true;
  };
  return changes.filter((change) => !refused.has(change.path) && fits(change)).slice(0, MAX_CHANGED_FILES);
}

function problemsWith(changes: readonly Change[], report: TaskReport, order: TaskOrder): string[] {
  if (changes.length === 0 && order.mustChange) {
    return ["No file has changed. Do the task, or submit needs_context or blocked and say why you cannot."];
  }
  const { refused } = checkScope(pathsOf(changes), report.extra_files, order.scope);
  const problems = refused.map(({ path, reason }) => `${path} ${reason}.`);
  if (refused.length > 0) {
    problems.unshift(
      "Undo these changes (`git show HEAD:PATH > PATH`, or `rm` a new file), or declare an unowned file.",
    );
  }
  const bytes = bytesIn(changes);
  if (changes.length > MAX_CHANGED_FILES || bytes > MAX_CHANGED_BYTES) {
    const limits = `${MAX_CHANGED_FILES} files and ${MAX_CHANGED_BYTES} bytes`;
    problems.unshift(`The change has ${changes.length} files and ${bytes} bytes; the limits are ${limits}.`);
  }
  return problems;
}

/** Those whose replies a maintainer reads. */
function unansweredIn({ repair }: TaskOrder, { responses }: TaskReport): string[] {
  const requests = repair?.findings.filter(isRequest) ?? [];
  return [...requests, ...(repair?.survivors ?? [])]
    .map(({ id }) => id)
    .filter((id) => !responses.some((response) => response.id === id));
}

async function missingFiles(order: TaskOrder, changes: readonly Change[], workspace: Workspace): Promise<string> {
  const known = new Set([...(await workspace.listFiles(order.commit)), ...pathsOf(changes)]);
  return oneLine(order.task.files.filter((path) => !path.endsWith("/") && !known.has(path)).join(", "), 900);
}

function pathsOf(changes: readonly Change[]): string[] {
  return changes.map(({ path }) => path);
}
