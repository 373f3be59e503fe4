import { duplicatesIn } from "../../fields.ts";
import type { TaskReport } from "../../jobs/reports.ts";
import type { Change, Failure, Output, TaskWork } from "../../jobs/result.ts";
import { checkScope } from "../../ownership.ts";
import { uselessTrials } from "../evidence.ts";
import { commitKey, isFree } from "../jobs/chain.ts";
import { digestOf } from "../jobs/digest.ts";
import { noteOutcome, type Problem } from "../jobs/setbacks.ts";
import { findingsToTest } from "../regressions.ts";
import type { Job, State, TaskState } from "../state.ts";
import { hasFaults, isOptional } from "../survivors.ts";
import { moveHead, requestCommit, type Turn } from "../turn.ts";
import { hasCommitted, roundCount, scopeOf } from "../view.ts";
import { answerRequests } from "./change-requests.ts";
import { answerSurvivors } from "./pin-survivors.ts";
import { recordRegressionTests } from "./regression-tests.ts";
import { correctChecks, deferRed, disputeTest } from "./test.ts";

type TaskOutput = Extract<Output, { kind: "task" }>;

/** One task of a job, with those that the job did before it. */
interface Link {
  job: Job;
  task: TaskState;
  earlier: readonly string[];
}

/** Lands a job's tasks in turn, for as long as each is finished. One that is not gets the setback. */
export function landTasks(turn: Turn, job: Job, first: string, output: TaskOutput, failure: Failure | null): void {
  const { state } = turn;
  const works = [{ ...output, task: first }, ...(output.chain ?? [])];
  const ordered = [first, ...(job.chain ?? [])];
  for (const [index, work] of works.entries()) {
    const task = state.tasks.find(({ id }) => id === work.task);
    if (!task || task.id !== ordered[index]) return;
    const open = state.tasks.filter(({ done }) => !done);
    if (index > 0 && (task.done || !isFree(task, open))) return;
    const link = { job, task, earlier: ordered.slice(0, index) };
    const problem = landTask(turn, link, work, work === works.at(-1) ? failure : null);
    noteOutcome(turn, { kind: "task", task: task.id }, problem);
    if (!task.done) return;
  }
}

/** Commits a task's changes if they are its to make. Returns why the task is not finished, if it is not. */
function landTask(
  turn: Turn,
  link: Link,
  { changes, report, sawRed }: TaskWork,
  failure: Failure | null,
): Problem | null {
  const { state, config } = turn;
  const { task } = link;
  const asks = report?.status === "needs_context" || report?.status === "blocked";
  // Half of a turn that the pipeline can do without is worth neither a commit nor a person's time.
  if (isOptional(task.repair) && (!report || asks)) {
    return failure ?? { kind: "model", message: report?.summary ?? "The job's result holds no report." };
  }
  const paths = changes.map(({ path }) => path);
  if (duplicatesIn(paths).length > 0) return { kind: "crash", message: "The result changes one file twice." };

  const { refused, extra } = checkScope(paths, report?.extra_files ?? [], scopeOf(state, task, config));
  if (refused.length > 0) {
    const listed = refused.slice(0, 10).map(({ path, reason }) => `${path.slice(0, 200)} ${reason}`);
    return { kind: "model", message: `None of the change was committed: ${listed.join("; ")}.` };
  }
  if (changedSince(state, link, paths)) {
    return { kind: "crash", paid: false, message: "Files of this task changed on the branch while it ran." };
  }
  if (changes.length > 0) {
    commit(turn, link, changes, report?.summary ?? "Unfinished: the job was stopped part-way.");
    task.extraFiles.push(...extra);
  }

  if (!report) return failure ?? { kind: "crash", message: "The job's result holds no report." };
  if (task.role === "developer" && report.disputed_test) {
    disputeTest(turn, task, report.disputed_test);
    return null;
  }
  if (asks) {
    task.question = { text: report.summary, tester: null };
    return null;
  }
  if (!task.repair && !hasCommitted(state, task.id)) {
    task.question = { text: `The ${task.role} reported done but changed nothing: ${report.summary}`, tester: null };
    return null;
  }
  // A check that was in doubt is tried again before anyone else is paid.
  const mayDefer = task.role === "tester" && sawRed && uselessTrials(state).length === 0;
  if (task.role === "tester") correctChecks(state, report.checks);
  finishTask(turn, task, report);
  if (mayDefer) deferRed(state);
  return null;
}

export function finishTask(
  turn: Turn,
  task: TaskState,
  report: Pick<TaskReport, "status" | "summary" | "responses">,
): void {
  const { state } = turn;
  answerRequests(turn, task, report);
  answerSurvivors(state, task, report);
  recordRegressionTests(state, task, report);
  if (task.role === "developer" && task.repair) {
    task.replies = state.findings.flatMap(({ id }) => {
      const response = report.responses.find((each) => each.id === id);
      return response ? { id, reply: response.reply } : [];
    });
  }
  // A tester who only answered has left its tests as its summary describes them.
  if (task.repair?.commit || !addedTests(state, task)) {
    Object.assign(task, { summary: report.summary, hasConcerns: report.status === "done_with_concerns" });
  }
  Object.assign(task, { done: true, repair: null, question: null });
  // Even with no commit it was a round's work, and the head is judged as a new round.
  state.evidence.judged = "no";
}

/** What a tester was asked to add, if it was asked to mend nothing. */
function addedTests(state: State, task: TaskState): string | null {
  const { repair } = task;
  const toTest = findingsToTest(state, task).map(({ id }) => id);
  if (!repair || hasFaults({ ...repair, findings: repair.findings.filter(({ id }) => !toTest.includes(id)) }))
    return null;
  if (toTest.length > 0) return `regression tests for ${toTest.join(", ")}`;
  return repair.survivors ? "tests for lines that none pinned" : null;
}

function commit(turn: Turn, { job, task, earlier }: Link, changes: Change[], body: string): void {
  const round = roundCount(turn.state);
  const added = addedTests(turn.state, task);
  const fix = `Fix${round > 0 ? ` round ${round}` : ""}: ${task.title}`;
  const title = added ? `Add ${added}` : task.repair ? fix : task.title;
  const sha = requestCommit(turn, { key: commitKey(job.id, earlier.length), changes, title, body });
  const content = turn.state.batches.some(({ next }) => next) && { content: digestOf(changes) };
  moveHead(turn, { sha, task: task.id, files: changes.map(({ path }) => path), ...content });
  for (const { id, repair } of turn.state.tasks) {
    if (repair && (id === task.id || repair.helper === task.id)) repair.commit = sha;
  }
  turn.reasons.push(`committed ${task.id}`);
}

/** A result holds whole files, so it would undo anything that reached them after the job's commit. */
function changedSince(state: State, { job, earlier }: Link, paths: readonly string[]): boolean {
  const later = state.commits
    .slice(state.commits.findLastIndex(({ sha }) => sha === job.commit) + 1)
    .filter(({ task }) => task === null || !earlier.includes(task));
  const changed = new Set(paths);
  return paths.length > 0 && later.some(({ files }) => files === null || files.some((file) => changed.has(file)));
}
