import type { Verdict } from "../criteria.ts";
import type { Finding } from "../findings.ts";
import type { CommandRun } from "../jobs/reports.ts";
import { ownerOf } from "../ownership.ts";
import { REPAIR_TASK } from "../plan.ts";
import type { Repair, State, TaskState } from "./state.ts";
import { freshTask } from "./tasks.ts";
import { ownersOf } from "./view.ts";

export interface Faults {
  findings: readonly Finding[];
  failedCommands: readonly CommandRun[];
  unmet: readonly Verdict[];
}

/** Reopens the task that owns each fault. Faults with no single owner go to one repair task. */
export function routeFaults(state: State, { findings, failedCommands, unmet }: Faults): void {
  const developers = state.tasks.filter(({ role, id }) => role === "developer" && id !== REPAIR_TASK);
  const onlyOne = (tasks: TaskState[]): TaskState | undefined => (tasks.length === 1 ? tasks[0] : undefined);
  const owners = ownersOf(state);
  const ownerOfFinding = ({ path }: Finding): TaskState | undefined => {
    const owner = path ? ownerOf(path, owners) : undefined;
    return state.tasks.find(({ id }) => id === owner?.id) ?? onlyOne(developers);
  };

  for (const command of failedCommands) reopen(state, onlyOne(developers)).failedCommands.push(command);
  for (const { id, evidence } of unmet) {
    const serving = developers.filter((task) => task.criteria.includes(id));
    reopen(state, onlyOne(serving) ?? onlyOne(developers)).unmet.push({ id, why: evidence });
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

function reopen(state: State, owner: TaskState | undefined): Repair {
  const task = owner ?? findRepairTask(state) ?? addRepairTask(state);
  task.done = false;
  task.repair ??= { findings: [], failedCommands: [], unmet: [] };
  return task.repair;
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
