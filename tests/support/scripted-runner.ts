import { ORDERS_FILE, type Order, STATE_FILE } from "../../src/core/jobs/order.ts";
import { type Change, type JobResult, resultSchema } from "../../src/core/jobs/result.ts";
import { readClaim } from "../../src/worker/claim.ts";
import { earlyOrder, mayGoOn, type Outlook } from "../../src/worker/outlook.ts";

export interface Claimed {
  order: Order;
  /** The commit that the work rests on, which is not the order's if control has yet to make that. */
  parent: string;
  /** What the job has put on top of that for itself. */
  foreseen: Change[];
  foresaw: JobResult["foresaw"];
  outlook: Outlook | undefined;
  earlier: JobResult[];
}

/** Finds a job's order as a worker does. Undefined while the job is bound to no run, and null if it has nothing to do. */
export function claimOf(
  job: string,
  run: { id: string; attempt: number },
  read: (file: string) => string | null | undefined,
  earlierResult: (job: string) => JobResult | undefined,
  now = Date.now(),
): Claimed | null | undefined {
  const [orders = null, state = null] = [ORDERS_FILE, STATE_FILE].map((file) => Buffer.from(read(file) ?? ""));
  const claim = readClaim({ orders, state, lessons: null, lessonsRef: "" }, job, run);
  if (!claim) return undefined;
  if (claim.kind !== "ours" && claim.kind !== "expected") return null;
  const earlier = claim.kind === "expected" ? claim.after.flatMap((id) => earlierResult(id) ?? []) : [];
  if (claim.kind === "expected" && earlier.length < claim.after.length) return null;
  const early = claim.kind === "expected" ? earlyOrder(claim.outlook, job, earlier, now) : null;
  const order = claim.kind === "ours" ? claim.order : early?.order;
  if (!order) return null;
  const foreseen = early?.commits.flatMap(({ changes }) => changes) ?? [];
  return {
    order,
    foreseen,
    parent: early?.parent ?? order.commit,
    foresaw: early?.question,
    outlook: claim.outlook,
    earlier,
  };
}

/** Adds what a worker adds to a result, and says whether the run's later jobs would have nothing to do. */
export function complete(
  { foresaw, outlook, earlier }: Claimed,
  result: JobResult,
  now = Date.now(),
): { result: JobResult; stops: boolean } {
  return {
    result: { ...result, ...(foresaw && { foresaw }) },
    stops:
      outlook !== undefined && resultSchema.safeParse(result).success && !mayGoOn(outlook, [...earlier, result], now),
  };
}
