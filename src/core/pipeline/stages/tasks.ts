import type { Task } from "../../plan.ts";
import { isFree } from "../jobs/chain.ts";
import type { State, TaskState } from "../state.ts";
import { isRunning } from "../view.ts";

export function freshTask(task: Task): TaskState {
  return {
    ...task,
    done: false,
    summary: null,
    hasConcerns: false,
    extraFiles: [],
    repair: null,
    sentBack: 0,
    question: null,
  };
}

/** Unfinished tasks that wait for nothing, as many as may run beside those already running. */
export function startableTasks(state: State, maxAtOnce: number): TaskState[] {
  const open = state.tasks.filter((task) => !task.done);
  const idle = open.filter((task) => !isRunning(state, { kind: "task", task: task.id }));
  const ready = idle.filter((task) => isFree(task, open));
  return ready.slice(0, Math.max(0, maxAtOnce - (open.length - idle.length)));
}
