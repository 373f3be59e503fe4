import { createHash } from "node:crypto";
import { join } from "node:path";
import { awaitLock } from "../../workspace/lock.ts";
import type { JobContext } from "../job-context.ts";

/** Some models think for long before they show anything, and the saving is not worth more of a wait. */
const MAX_WAIT_MS = 15_000;

/**
 * A provider caches a request only once it has begun to answer, so agents whose requests start with the same `prefix`
 * send their first in turn. Resolves to the function that lets the next one go. Failing to wait only costs money.
 */
export async function awaitFirstTurn(
  prefix: string,
  { tempDir, signal }: Pick<JobContext, "tempDir" | "signal">,
  maxWaitMs = MAX_WAIT_MS,
): Promise<() => void> {
  const lock = join(tempDir, `sdlc-prefix-${createHash("sha256").update(prefix).digest("hex").slice(0, 32)}`);
  let release = await awaitLock(lock, AbortSignal.any([signal, AbortSignal.timeout(maxWaitMs)])).catch(() => null);
  return () => {
    release?.();
    // By a second call, the lock may be another's.
    release = null;
  };
}
