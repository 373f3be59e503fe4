import { setTimeout as sleep } from "node:timers/promises";
import { ModelError } from "./errors.ts";

export interface Patience {
  attempts: number;
  /** For an endpoint that is overloaded or rate limited, which costs nothing and passes. */
  busyAttempts: number;
  /** The first wait. It doubles with each attempt. */
  backoffMs: number;
  /** Caps the backoff, and a wait that the endpoint asks for but that is too long to follow. */
  maxWaitMs: number;
  /** Longest silence. Models can think for minutes without sending a byte. */
  stallMs: number;
}

export const PATIENCE: Patience = {
  attempts: 5,
  busyAttempts: 15,
  backoffMs: 1000,
  maxWaitMs: 60_000,
  stallMs: 240_000,
};

/** The longest wait that an endpoint may ask for, in multiples of `maxWaitMs`. */
const LONGEST_ASKED_WAIT = 10;

export interface RetryOptions {
  patience: Patience;
  signal: AbortSignal;
  /** No wait goes past it, so that the failure is told and not "out of time". */
  deadline?: number;
  log(line: string): void;
}

/** The SDKs' own retries are off: they wait without a cap, and would hide paid attempts from the meter. */
export async function withRetries<T>(attempt: () => Promise<T>, options: RetryOptions): Promise<T> {
  const { patience, signal, deadline = Number.POSITIVE_INFINITY, log } = options;
  for (let made = 1; ; made++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof ModelError) || error.fault !== "transient") throw error;
      const wait = waitAfter(error, made, patience);
      if (wait === null || Date.now() + wait >= deadline) throw error;
      log(`Attempt ${made} failed, retrying in ${Math.ceil(wait / 1000)} s: ${error.message}`);
      await sleep(wait, undefined, { signal });
    }
  }
}

/** Null when it is time to give up. */
function waitAfter({ retryAfterMs: asked, hints }: ModelError, made: number, patience: Patience): number | null {
  const { attempts, busyAttempts, backoffMs, maxWaitMs } = patience;
  const asksTooMuch = asked !== null && asked > maxWaitMs * LONGEST_ASKED_WAIT;
  const isWorthWaiting = hints.isBusy && !asksTooMuch && made < busyAttempts;
  if (made >= attempts && !isWorthWaiting) return null;
  if (asksTooMuch) return maxWaitMs;
  if (asked === 0) return 0;
  // Jitter keeps parallel jobs from coming back at the same moment.
  const backoff = Math.min(backoffMs * 2 ** (made - 1), maxWaitMs) * (1 - Math.random() / 4);
  // Waits of a few milliseconds, as OpenAI asks for, would use the attempts up at once.
  return Math.max(asked ?? 0, backoff);
}
