import { messageOf } from "../core/error-message.ts";
import { PROTOCOL } from "../core/jobs/order.ts";
import type { JobResult } from "../core/jobs/result.ts";
import type { Claim } from "./claim.ts";
import { type ClaimOptions, claimOrder } from "./order-book.ts";
import type { Outlook } from "./outlook.ts";
import type { OrderOptions } from "./site.ts";

export interface JobOptions extends ClaimOptions, OrderOptions {
  /** The result file of an earlier job of this run. */
  resultOf?(job: string): Promise<unknown>;
  /** Called when the run's later jobs would find nothing to do. */
  onLast?(): Promise<void>;
}

/** Reads a job's order from the state ref and carries it out. Null when it is not this run's to do. Never rejects. */
export async function runJob(options: JobOptions): Promise<JobResult | null> {
  const { job, stateRef } = options;
  const claiming = claimOrder(options);
  // It is awaited below, once the rest of the worker has loaded behind its fetch.
  claiming.catch(() => {});
  const [{ runOrder }, { failed, toResult }, { findSecrets }] = await Promise.all([
    import("./run-order.ts"),
    import("./result.ts"),
    import("./secrets.ts"),
  ]);
  const secrets = findSecrets(options.env, options.token);
  try {
    const claim = await claiming;
    if (claim.kind === "expected") return await runExpected(claim, options, secrets.redact);
    if (claim.kind === "ours") return await lookingOn(claim.outlook, [], await runOrder(claim.order, options), options);
    if (claim.kind === "other-protocol") return toResult(job, failed("setup", mismatch(claim.protocol)), secrets);
    options.log(secrets.redact(`Nothing to do for job ${job}: ${claim.reason}.`));
    return null;
  } catch (error) {
    const message = options.signal?.aborted
      ? "The job was cancelled."
      : `The job could not read its order from ${stateRef}: ${messageOf(error)}`;
    return toResult(job, failed("crash", message), secrets);
  }
}

/** Whatever goes wrong before it starts, control simply orders the job in the usual way. */
async function runExpected(
  { outlook, after, lessons }: Extract<Claim, { kind: "expected" }>,
  options: JobOptions,
  redact: (text: string) => string,
): Promise<JobResult | null> {
  const { job, resultOf, log } = options;
  try {
    const [{ earlyOrder }, { runEarly }] = await Promise.all([import("./outlook.ts"), import("./early-job.ts")]);
    const earlier = await Promise.all(after.map((id) => resultOf?.(id)));
    const early = earlyOrder(outlook, job, earlier);
    early?.order.directions.unshift(...lessons);
    if (early) return await lookingOn(outlook, earlier, await runEarly(early, options), options);
    log(`Nothing to do for job ${job}: the jobs before it do not lead to it.`);
  } catch (error) {
    log(redact(`Job ${job} is left to a later run: ${messageOf(error)}`));
  }
  return null;
}

/** Spares later jobs a runner when this result leaves them nothing to do. */
async function lookingOn(
  outlook: Outlook | undefined,
  earlier: unknown[],
  result: JobResult,
  { onLast }: JobOptions,
): Promise<JobResult> {
  try {
    if (outlook && !(await import("./outlook.ts")).mayGoOn(outlook, [...earlier, result])) await onLast?.();
  } catch {
    // They will find out for themselves, and the result has been paid for.
  }
  return result;
}

function mismatch(protocol: number): string {
  const remedy = protocol > PROTOCOL ? "Run `sdlc init` to update it." : "Update the App.";
  return `The job's order uses protocol ${protocol}, but the installed action uses protocol ${PROTOCOL}. ${remedy}`;
}
