import { costOf, dearestInput, type Tariff, UNPRICED } from "../../models/prices.ts";
import type { Meter } from "./meter.ts";

/** What a step usually adds. */
const STEP = { inputTokens: 2000, outputTokens: 500 };
/** An agent that is told to finish gets two usual steps, and then room for a long reply. */
const FINISHING = { steps: 2, outputTokens: 4000 };

/** A conversation's next request, in input tokens. */
export interface NextRequest {
  bound: number;
  estimate: number;
  /** How much of it the cache is likely to hold. */
  cached: number;
}

/**
 * What an agent needs in order to finish, in the unit of `Meter.left`. Steps are priced as they are likely to be
 * billed, mostly from the cache. Only the last is priced as a miss, because the cap admits no call that a miss would
 * carry past it.
 */
export function needToFinish({ bound, estimate, cached }: NextRequest, tariff: Tariff | null): number {
  const rates = tariff ?? UNPRICED;
  let [need, input, cacheRead] = [0, estimate, Math.min(cached, estimate)];
  for (let step = 0; step < FINISHING.steps; step++) {
    const fresh = { cacheWrite: cached > 0 ? input - cacheRead : 0, output: STEP.outputTokens };
    need += costOf({ input, cacheRead, ...fresh }, rates);
    if (cached > 0) cacheRead = input;
    input += STEP.inputTokens;
  }
  return Math.max(need + lastCall(input, rates), lastCall(bound, rates));
}

/** How many bytes the next request can grow by, and still leave room for a long reply. */
export function affordableBytes(meter: Meter, bound: number, tariff: Tariff | null): number {
  const rates = tariff ?? UNPRICED;
  const perToken = dearestInput(rates, bound) / 1e6;
  return perToken > 0 ? (meter.left(tariff) - lastCall(bound, rates)) / perToken : Number.POSITIVE_INFINITY;
}

function lastCall(input: number, tariff: Tariff): number {
  return (input * dearestInput(tariff, input) + FINISHING.outputTokens * tariff(input).output) / 1e6;
}
