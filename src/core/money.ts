import { z } from "zod";
import type { Budget } from "./jobs/order.ts";
import { type Usage, usageSchema } from "./jobs/result.ts";

export const budgetSchema = z.object({ usd: z.number(), tokens: z.number() });

export const ledgerSchema = z.object({
  /** One line for each role and model. */
  usage: z.array(usageSchema),
  /** Jobs that started and left no result. Each is charged its whole share, since it may have spent it. */
  lost: z.array(budgetSchema.extend({ job: z.string() })),
});
export type Ledger = z.infer<typeof ledgerSchema>;

export function addUsage(ledger: Ledger, usage: Usage): void {
  const line = ledger.usage.find(
    ({ role, provider, model, costUsd }) =>
      role === usage.role &&
      provider === usage.provider &&
      model === usage.model &&
      (costUsd === null) === (usage.costUsd === null),
  );
  if (!line) {
    ledger.usage.push({ ...usage });
    return;
  }
  line.inputTokens += usage.inputTokens;
  line.cachedTokens += usage.cachedTokens;
  line.outputTokens += usage.outputTokens;
  if (line.costUsd !== null) line.costUsd += usage.costUsd ?? 0;
}

/** What a token read from the cache counts for, against a fresh one, where no price says. */
export const CACHED_WEIGHT = 0.1;

/** Dollars for priced models, tokens for the others. */
export function costOf({ costUsd, inputTokens, cachedTokens, outputTokens }: Usage): Budget {
  if (costUsd !== null) return { usd: costUsd, tokens: 0 };
  const saved = Math.floor(Math.min(cachedTokens, inputTokens) * (1 - CACHED_WEIGHT));
  return { usd: 0, tokens: inputTokens - saved + outputTokens };
}

export function spent(ledger: Ledger): Budget {
  return total([...ledger.usage.map(costOf), ...ledger.lost]);
}

export function total(amounts: readonly Budget[]): Budget {
  return amounts.reduce((sum, { usd, tokens }) => ({ usd: sum.usd + usd, tokens: sum.tokens + tokens }), {
    usd: 0,
    tokens: 0,
  });
}

export function combined(pick: (a: number, b: number) => number, a: Budget, b: Budget): Budget {
  return { usd: pick(a.usd, b.usd), tokens: pick(a.tokens, b.tokens) };
}

export function remainder(limit: Budget, used: readonly Budget[]): Budget {
  const { usd, tokens } = total(used);
  return { usd: Math.max(0, limit.usd - usd), tokens: Math.max(0, limit.tokens - tokens) };
}

/** Rounded down, so that shares never add up to more than there is. */
export function portion(budget: Budget, fraction: number): Budget {
  return { usd: Math.floor(budget.usd * fraction * 1e6) / 1e6, tokens: Math.floor(budget.tokens * fraction) };
}
