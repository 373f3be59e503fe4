import { ORDERS_FILE, type Order } from "../../src/core/jobs/order.ts";
import { type JobResult, resultSchema } from "../../src/core/jobs/result.ts";
import { STATE_FILE } from "../../src/core/pipeline/state.ts";
import { readClaim } from "../../src/worker/claim.ts";
import { earlyOrder, mayGoOn } from "../../src/worker/outlook.ts";

export interface Claimed {
  order: Order;
  /** The commit that the work rests on, which is not the order's if control has yet to make that. */
  parent: string;
  /** Adds what a worker adds to a result, and says whether the run's later jobs would have nothing to do. */
  finish(result: JobResult): { result: JobResult; stops: boolean };
}

/** Finds a job's order as a worker does. Undefined while the job is bound to no run, and null if it has nothing to do. */
export function claimOf(
  job: string,
  run: { id: string; attempt: number },
  read: (file: string) => string | null | undefined,
  earlierResult: (job: string) => JobResult | undefined,
): Claimed | null | undefined {
  const [orders = null, state = null] = [ORDERS_FILE, STATE_FILE].map((file) => Buffer.from(read(file) ?? ""));
  const claim = readClaim({ orders, state, lessons: null, lessonsRef: "" }, job, run);
  if (!claim) return undefined;
  if (claim.kind !== "ours" && claim.kind !== "expected") return null;
  const earlier = claim.kind === "expected" ? claim.after.map(earlierResult) : [];
  if (earlier.includes(undefined)) return null;
  const early = claim.kind === "expected" ? earlyOrder(claim.outlook, job, earlier) : null;
  const order = claim.kind === "ours" ? claim.order : early?.order;
  if (!order) return null;
  return {
    order,
    parent: early?.parent ?? order.commit,
    finish: (result) => ({
      result: { ...result, ...(early && { foresaw: early.question }) },
      stops:
        claim.outlook !== undefined &&
        resultSchema.safeParse(result).success &&
        !mayGoOn(claim.outlook, [...earlier, result]),
    }),
  };
}
