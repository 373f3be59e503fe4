import type { Job, State, Work } from "../state.ts";
import { workName } from "../view.ts";

function jobName(work: Work): string {
  return workName(work).slice(0, 32);
}

/** Such as task-T1.2, the second job for that task. */
export function nextJobId({ counters }: State, work: Work): string {
  return `${jobName(work)}.${(counters.jobs[jobName(work)] ?? 0) + 1}`;
}

/** A job that was only expected, and never began, leaves its id to the one that does. */
export function useJobId(state: State, { id, work }: Job): void {
  const name = jobName(work);
  if (id === nextJobId(state, work)) state.counters.jobs[name] = (state.counters.jobs[name] ?? 0) + 1;
}
