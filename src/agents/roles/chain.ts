import { corrected } from "../../core/checks.ts";
import type { Particulars, TaskOrder } from "../../core/jobs/order.ts";
import type { TaskReport } from "../../core/jobs/reports.ts";
import { bytesIn, type JobResult, type TaskWork } from "../../core/jobs/result.ts";
import { type AgentJob, failureOf } from "../loop/job.ts";
import { runTask } from "./task.ts";

/** Leaves the last task the whole limit for a change, within the limit for a result. */
const MAX_EARLIER_BYTES = 1_000_000;

/** A task, and as many of those after it as need nothing from control. Each has a fresh agent, and sees the others' commits. */
export async function runTaskJob(first: TaskOrder, job: AgentJob): Promise<Pick<JobResult, "output" | "failure">> {
  const halfTime = (Date.now() + job.context.deadline) / 2;
  let [order, { context }] = [first, job];
  let { work, failure } = await runTask(order, job);
  const output = { kind: "task" as const, ...work };
  const chain: (TaskWork & { task: string })[] = [];
  for (const next of first.chain ?? []) {
    const { report } = work;
    const bytes = bytesIn([output, ...chain].flatMap(({ changes }) => changes));
    // A task does better in a job of its own than on what is left of this one's time and money.
    const hasRoom = Date.now() < halfTime && job.meter.hasRoomFor(1) && bytes <= MAX_EARLIER_BYTES;
    if (!report || !hasRoom || !isSettled(order, work, report)) break;
    const advancing = work.changes.length > 0 ? context.advance(work.changes, order.task.title) : null;
    const moved = await (advancing ?? Promise.resolve({ commit: order.commit, context })).catch((error) => {
      context.log(`${next.task.id} is left to a job of its own: ${failureOf(error, context).message}`);
    });
    if (!moved) break;
    [order, context] = [following(order, report, next, moved.commit), moved.context];
    context.log(`going on to task ${order.task.id}`);
    ({ work, failure } = await runTask(order, { ...job, context }).catch((error) => ({
      work: { report: null, changes: [] },
      failure: failureOf(error, context),
    })));
    chain.push({ ...work, task: order.task.id });
  }
  return { output: { ...output, ...(chain.length > 0 && { chain }) }, failure };
}

/** It is done, and leaves no question for a person and no doubt for a red run. */
function isSettled({ task, checks, repair }: TaskOrder, { changes, sawRed }: TaskWork, report: TaskReport): boolean {
  const isDone = ["done", "done_with_concerns"].includes(report.status) && !report.disputed_test;
  // A repair may be answered in words alone.
  if (!isDone || (changes.length === 0 && !repair)) return false;
  return task.role === "developer" || sawRed === true || checks.length + report.checks.length === 0;
}

/** The order that control would have given, had it seen the report. */
function following(last: TaskOrder, report: TaskReport, next: Particulars<TaskOrder>, commit: string): TaskOrder {
  const { id, title, role } = last.task;
  const extra = report.extra_files.map(({ path }) => path);
  const owners = last.scope.owners.map((owner) =>
    owner.id === id ? { ...owner, files: [...owner.files, ...extra] } : owner,
  );
  const finished = new Map([...last.finished, ...next.finished].map((each) => [each.id, each]));
  finished.set(id, { id, title, summary: report.summary });
  const answers = report.responses
    .filter((response) => role === "tester" && next.repair?.findings.some((finding) => finding.id === response.id))
    .map((response) => `The tester, on ${response.id}: ${response.reply}`);
  return {
    ...last,
    ...next,
    commit,
    repair: next.repair && { ...next.repair, notes: [...next.repair.notes, ...answers] },
    checks: role === "tester" ? corrected(last.checks, report.checks) : last.checks,
    scope: { ...next.scope, owners },
    finished: [...finished.values()],
  };
}
