import { blamed } from "../../baseline.ts";
import { ranNoTest, type Trial } from "../../criteria.ts";
import type { Finding } from "../../findings.ts";
import type { CheckRun, CommandRun } from "../../jobs/evidence.ts";
import type { Verdict } from "../../jobs/verdict.ts";
import { ownerOf } from "../../ownership.ts";
import { REPAIR_TASK } from "../../plan.ts";
import { testerFor, trialsOf } from "../evidence.ts";
import { clearSetbacks } from "../jobs/setbacks.ts";
import type { Repair, State, TaskState } from "../state.ts";
import { hasFaults } from "../survivors.ts";
import { isRunning, ownersOf } from "../view.ts";
import { freshTask } from "./tasks.ts";

export interface Faults {
  findings: readonly Finding[];
  failedCommands: readonly CommandRun[];
  unmet: readonly Verdict[];
}

const OLD_FAILURES =
  "Only tests that fail on the base too keep it from passing. Unless this change is to mend them, the tester narrows the check.";

/** Reopens the task that owns each fault. Faults with no single owner go to one repair task. */
export function routeFaults(state: State, { findings, failedCommands, unmet }: Faults): void {
  const developers = developersOf(state);
  const owners = ownersOf(state);
  const ownerOfFile = (path: string | null | undefined): TaskState | undefined => {
    const owner = path ? ownerOf(path, owners) : undefined;
    return state.tasks.find(({ id }) => id === owner?.id);
  };
  // A test that fails or does not compile points at the tester's file, but the fault is in the code under test.
  const developerOf = (path: string | null | undefined): TaskState | undefined =>
    ownerOfFile(path)?.role === "developer" ? ownerOfFile(path) : undefined;
  const ownerOfFinding = ({ path, reporters }: Finding): TaskState | undefined =>
    (reporters.includes(INTEGRATION) ? developerOf(path) : ownerOfFile(path)) ?? onlyOne(developers);

  for (const { id, evidence, command } of unmet) {
    const serving = developers.filter((task) => task.criteria.includes(id));
    const trial = trialsOf(state).find(({ check }) => check.criterion === id && check.command === command);
    const hint = failsOnlyOnOldFailures(state, trial?.after) ? `. ${OLD_FAILURES}` : "";
    const why = command ? `${evidence} (its check: ${command})${hint}` : evidence;
    for (const mender of mendersOf(state, id, trial, onlyOne(serving) ?? onlyOne(developers))) {
      reopen(state, mender).unmet.push({ id, why });
    }
  }
  const behindChecks = state.tasks.filter((task) => task.role === "developer" && !task.done);
  for (const run of failedCommands) {
    const placed = run.diagnostics.map(({ path }) => (run.name === "lint" ? ownerOfFile(path) : developerOf(path)));
    const suspects =
      run.name === "test" || placed.length === 0 || placed.includes(undefined)
        ? [onlyOne(behindChecks) ?? onlyOne(developers)]
        : placed;
    for (const owner of new Set(suspects)) reopen(state, owner).failedCommands.push(run);
  }
  for (const finding of findings.filter(({ severity }) => severity !== "minor")) {
    reopen(state, ownerOfFinding(finding)).findings.push(finding);
  }
  // A minor finding is not worth a job of its own, unless minors are all that hold the score down.
  const onlyMinors = state.tasks.every((task) => task.done);
  for (const finding of findings.filter(({ severity }) => severity === "minor")) {
    const owner = ownerOfFinding(finding);
    if (onlyMinors || (owner ?? findRepairTask(state))?.repair) reopen(state, owner).findings.push(finding);
  }
}

/** Only a tester can correct a check that selects no test, or too many. One that ran its tests before the change is not at fault. */
function mendersOf(
  state: State,
  criterion: string,
  trial: Trial | undefined,
  developer: TaskState | undefined,
): (TaskState | undefined)[] {
  const { before, after } = trial ?? {};
  const tester = testerFor(state, criterion) ?? state.tasks.find(({ role }) => role === "tester");
  if (tester && failsOnlyOnOldFailures(state, after)) return [tester, developer];
  if (!tester || !after || !ranNoTest(after)) return [developer];
  if (before && ranNoTest(before)) return [tester];
  const ranBefore = before && (before.exitCode === 0 ? before.testersTests === "ran" : before.failure !== "other");
  return ranBefore ? [developer] : [tester, developer];
}

function failsOnlyOnOldFailures({ baseline }: State, after: CheckRun | undefined): boolean {
  if (!after?.tests?.failures.length) return false;
  return blamed({ ...after, name: "test" }, baseline?.commands ?? []).tests?.failures.length === 0;
}

/** For a fault that names no file. */
export function routeNote(state: State, note: string): void {
  reopen(state, onlyOne(developersOf(state))).notes.push(note);
}

function developersOf({ tasks }: State): TaskState[] {
  return tasks.filter(({ role, id }) => role === "developer" && id !== REPAIR_TASK);
}

function onlyOne(tasks: readonly TaskState[]): TaskState | undefined {
  return tasks.length === 1 ? tasks[0] : undefined;
}

/** The reporter of findings that come from the integration check. */
export const INTEGRATION = "integration";

/** Gives the list of what `owner`, or else the repair task, is to fix. */
export function reopen(state: State, owner: TaskState | undefined): Repair {
  const task = owner ?? findRepairTask(state) ?? addRepairTask(state);
  if (task.done) task.sentBack++;
  return repairOf(task);
}

/** Opens the task again for more work, which is not held against it. */
export function repairOf(task: TaskState): Repair {
  task.done = false;
  task.repair ??= { findings: [], failedCommands: [], unmet: [], notes: [], commit: null, helper: null };
  return task.repair;
}

/** A doubt goes back to the tester only once. */
export function firstTime(state: State, doubt: string): boolean {
  if (state.returned.includes(doubt)) return false;
  state.returned.push(doubt);
  return true;
}

/** How a note about the repository's CI begins. */
export const CI_NOTE = "The repository's own CI failed on this commit";

export function isCiNote(note: string): boolean {
  return note.startsWith(CI_NOTE);
}

/** What was found wrong with an older head is no work to pay for. If it is still wrong, the next round says so. */
export function dropStaleRepairs(state: State): void {
  for (const task of state.tasks) {
    const { repair } = task;
    if (!repair || isRunning(state, { kind: "task", task: task.id })) continue;
    repair.findings = repair.findings.filter(({ id }) => state.requests.some((request) => request.id === id));
    repair.notes = repair.notes.filter((note) => !isCiNote(note));
    Object.assign(repair, { failedCommands: [], unmet: [] });
    closeEmptyRepair(state, task);
  }
}

/** True if nothing was left of the task's repair, and the task is done with that. */
export function closeEmptyRepair(state: State, task: TaskState): boolean {
  if (task.repair && hasFaults(task.repair)) return false;
  task.repair = null;
  // A request can reach a task before its own work is done.
  if (task.summary === null && task.id !== REPAIR_TASK) return false;
  Object.assign(task, { done: true, question: null });
  clearSetbacks(state, { kind: "task", task: task.id });
  return true;
}

function findRepairTask(state: State): TaskState | undefined {
  return state.tasks.find(({ id }) => id === REPAIR_TASK);
}

function addRepairTask(state: State): TaskState {
  const task = freshTask({
    id: REPAIR_TASK,
    title: "Repair across tasks",
    role: "developer",
    instructions: "Fix the listed faults, which no single task owns. You may change any developer's files.",
    files: [],
    needs: [],
    criteria: [],
  });
  state.tasks.push(task);
  return task;
}
