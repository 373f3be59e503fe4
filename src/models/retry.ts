import { setTimeout as sleep } from "node:timers/promises";
import { ModelError } from "./errors.ts";

export interface Patience {
  attempts: number;
  /** The first wait. It doubles with each attempt. */
  backoffMs: number;
  /** Caps the backoff and `retry-after` alike. */
  maxWaitMs: number;
  /** Longest silence. Models can think for minutes without sending a byte. */
  stallMs: number;
}

export const PATIENCE: Patience = { attempts: 5, backoffMs: 1000, maxWaitMs: 60_000, stallMs: 240_000 };

export interface RetryOptions {
  patience: Patience;
  signal: AbortSignal;
  log(line: string): void;
}

/** The SDKs' own retries are off: they wait without a cap, and would hide paid attempts from the meter. */
export async function withRetries<T>(attempt: () => Promise<T>, { patience, signal, log }: RetryOptions): Promise<T> {
  for (let made = 1; ; made++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof ModelError) || error.fault !== "transient" || made >= patience.attempts) throw error;
      // Jitter keeps parallel jobs from coming back at the same moment.
      const backoff = patience.backoffMs * 2 ** (made - 1) * (1 - Math.random() / 4);
      const wait = Math.min(error.retryAfterMs ?? backoff, patience.maxWaitMs);
      log(`Attempt ${made} failed, retrying in ${Math.ceil(wait / 1000)} s: ${error.message}`);
      await sleep(wait, undefined, { signal });
    }
  }
}
