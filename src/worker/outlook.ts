import type { Config } from "../core/config/schema.ts";
import type { Order } from "../core/jobs/order.ts";
import { resultSchema } from "../core/jobs/result.ts";
import { type ForeseenCommit, foresee } from "../core/pipeline/foresee.ts";
import { orderFor } from "../core/pipeline/jobs/orders.ts";
import { stateSchema } from "../core/pipeline/state.ts";
import { allJobsIn, currentCommit, haltOf, runningJobs } from "../core/pipeline/view.ts";

/** What a job is told when its run is expected to go on. */
export interface Outlook {
  /** As stored. */
  state: string;
  settings: Config;
  /** The jobs that the run is expected to go on to. */
  next: string[];
}

/** An order that control has yet to give. Its commits exist nowhere yet, and start from `parent`. */
export interface EarlyOrder {
  order: Order;
  question: string;
  parent: string;
  commits: ForeseenCommit[];
}

/** `earlier` are the result files of the jobs before it. Null when the rules do not lead to this job. */
export function earlyOrder(
  { state: text, settings }: Outlook,
  id: string,
  earlier: unknown[],
  now = Date.now(),
): EarlyOrder | null {
  const stored = stateSchema.parse(JSON.parse(text));
  const seen = foresee(stored, settings, resultSchema.array().parse(earlier), now);
  const job = seen && runningJobs(seen.state).find((each) => each.id === id && each.wanted);
  if (!seen || !job?.question) return null;
  const order = orderFor(job, seen.state, settings);
  return { order, question: job.question, parent: currentCommit(stored), commits: seen.commits };
}

/** Whether a later job of the run could still have work, given the results so far. */
export function mayGoOn({ state, settings, next }: Outlook, results: unknown[], now = Date.now()): boolean {
  const known = resultSchema.array().parse(results);
  const seen = foresee(stateSchema.parse(JSON.parse(state)), settings, known, now);
  // After a halt they are still expected, but will not start.
  if (!seen || haltOf(seen.state)) return false;
  const live = seen.state.batches.filter(({ run }) => run).flatMap(allJobsIn);
  return live.some(({ id, wanted }) => wanted && next.includes(id));
}
