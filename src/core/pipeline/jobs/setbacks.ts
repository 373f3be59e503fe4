import type { Setback, State, Stop, TaskState, Work } from "../state.ts";
import type { Draft, Turn } from "../turn.ts";
import { setbacksOf, workName } from "../view.ts";

const MAX_PAID_ATTEMPTS = 2;
/** Attempts that cost nothing, or failed through no fault of the agent, are bounded too. */
const MAX_ATTEMPTS = 4;

/** Why a job's work is not finished. It counts as paid for unless it says otherwise. */
export type Problem = Omit<Setback, "work" | "paid"> & { paid?: boolean };

export function recordSetback({ state, reasons }: Draft, work: Work, setback: Omit<Setback, "work">): void {
  state.setbacks.push({ ...setback, work: workName(work) });
  reasons.push(`${workName(work)} failed: ${setback.kind}`);
}

/** With no `problem`, the work is finished. */
export function noteOutcome(draft: Draft, work: Work, problem: Problem | null): void {
  if (problem) recordSetback(draft, work, { paid: true, ...problem });
  else clearSetbacks(draft.state, work);
}

export function clearSetbacks(state: State, work: Work): void {
  state.setbacks = state.setbacks.filter((setback) => setback.work !== workName(work));
}

/** Why `work` must not be tried again without a person, if so. */
export function givenUp({ state, config }: Pick<Turn, "state" | "config">, work: Work): Stop | null {
  const setbacks = setbacksOf(state, work).filter(({ kind }) => kind !== "interrupted");
  const last = setbacks.at(-1);
  if (!last) return null;
  if (last.final) return { cause: "merge", message: last.message };
  const paid = setbacks.filter((setback) => setback.paid).length;
  const role = work.kind === "task" && state.tasks.find(({ id }) => id === work.task)?.role;
  const canEscalate = role && config.roles[role]?.escalate && last.kind !== "cost";
  const allowed = MAX_PAID_ATTEMPTS + (canEscalate ? 1 : 0);
  if (last.kind !== "setup" && paid < allowed && setbacks.length < MAX_ATTEMPTS) return null;
  return last.kind === "cost" ? { cause: "cost" } : { cause: "job", work: last.work, message: last.message };
}

/** Failures of the job and rounds that sent its work back count alike. */
export function hasFailedTwice(state: State, task: TaskState): boolean {
  const setbacks = setbacksOf(state, { kind: "task", task: task.id });
  return task.sentBack + setbacks.filter(({ paid, kind }) => paid && kind !== "interrupted").length >= 2;
}
