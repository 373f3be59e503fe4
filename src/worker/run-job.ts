import { messageOf } from "../core/error-message.ts";
import { PROTOCOL } from "../core/jobs/order.ts";
import type { JobResult } from "../core/jobs/result.ts";
import { type ClaimOptions, claimOrder } from "./order-book.ts";
import type { OrderOptions } from "./site.ts";

export type JobOptions = ClaimOptions & OrderOptions;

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
    if (claim.kind === "ours") return await runOrder(claim.order, options);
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

function mismatch(protocol: number): string {
  const remedy = protocol > PROTOCOL ? "Run `sdlc init` to update it." : "Update the App.";
  return `The job's order uses protocol ${protocol}, but the installed action uses protocol ${PROTOCOL}. ${remedy}`;
}
