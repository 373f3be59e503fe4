import { z } from "zod";
import type { Clock } from "../src/control/context.ts";
import { RateLimited } from "../src/github/client.ts";
import type { Environment } from "../src/workspace/environment.ts";

const MINUTE_MS = 60_000;
/** A workflow that does not name its control job's time limit is from when that was 20 minutes. */
const minutesSchema = z.coerce.number().positive().catch(20);
/** Kept for the work that follows a wait, which may include the pause before a merge. */
const RESERVE_MS = 4 * MINUTE_MS;
/** Only a rate limit is worth more of a runner's time. */
const MAX_PATIENCE_MS = 5 * MINUTE_MS;

/** `work` is told how long it may spend on retries of its own. */
export type Patiently = <T>(work: (patienceMs: number) => Promise<T>) => Promise<T>;

/** The rate limit outlasts this job. */
export class OutOfTime extends Error {
  /** Starting another job takes a REST request. */
  readonly canDispatch: boolean;

  constructor({ delayMs, resource }: RateLimited) {
    super(
      `GitHub's rate limit resets in ${Math.ceil(delayMs / MINUTE_MS)} minutes, which is longer than this job may wait. ` +
        "Run the workflow by hand then, or leave it to the next sweep. " +
        "The workflow that `sdlc init` writes now can wait for a whole hour.",
    );
    this.canDispatch = resource === "graphql";
  }
}

/** Nothing else wakes control before the next sweep, so the job waits for as long as it is allowed to run. */
export function waitingOutLimits(env: Environment, clock: Clock, log: (line: string) => void): Patiently {
  const deadline = clock.now() + minutesSchema.parse(env.SDLC_CONTROL_MINUTES) * MINUTE_MS - RESERVE_MS;
  return async (work) => {
    for (;;) {
      try {
        return await work(Math.min(MAX_PATIENCE_MS, deadline + RESERVE_MS / 2 - clock.now()));
      } catch (error) {
        if (!(error instanceof RateLimited)) throw error;
        const left = Math.max(0, deadline - clock.now());
        const failure = error.delayMs > left ? new OutOfTime(error) : null;
        if (failure && !failure.canDispatch) throw failure;
        log(`${error.message} It resets in ${Math.ceil(error.delayMs / 1000)} seconds. Waiting.`);
        // A job that hands over waits first, or its successors would follow each other without a pause.
        await clock.sleep(Math.min(error.delayMs, left));
        if (failure) throw failure;
      }
    }
  };
}
