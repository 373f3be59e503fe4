import { MAX_CHAIN } from "../../jobs/order.ts";
import { waitsFor } from "../../plan.ts";
import type { State, TaskState, Work } from "../state.ts";
import { runningJobs } from "../view.ts";

// Tasks that would run one after another anyway share a job, which saves a runner and a copy of the prepared tree.

/** The tasks that would each run alone after a batch of one task. */
export function chainAfter(state: State, [work, ...others]: readonly Work[]): string[] {
  if (work?.kind !== "task" || others.length > 0 || runningJobs(state).length > 0) return [];
  let open = state.tasks.filter(({ done }) => !done);
  if (open.some(({ question }) => question)) return [];
  const chain: string[] = [];
  for (let last = work.task; chain.length < MAX_CHAIN; chain.push(last)) {
    open = open.filter(({ id }) => id !== last);
    const [next, ...beside] = open.filter((task) => isFree(task, open));
    // Variants part ways where the tests end.
    if (!next || beside.length > 0 || (next.role === "developer" && state.variants?.start === null)) break;
    last = next.id;
  }
  return chain;
}

/** Whether it waits for none of the `open` tasks. */
export function isFree(task: TaskState, open: readonly TaskState[]): boolean {
  return !open.some((other) => waitsFor(task, other));
}

/** Names the commit of one task of a job. */
export function commitKey(job: string, link: number): string {
  return link === 0 ? job : `${job}/${link}`;
}
