import type { ModelSettings } from "../../core/config/models.ts";
import type { Role } from "../../core/config/schema.ts";
import type { Budget } from "../../core/jobs/order.ts";
import type { Usage } from "../../core/jobs/result.ts";
import { spent } from "../../core/money.ts";
import { costOf, dearestInput, type Tariff } from "../../models/prices.ts";
import type { Tokens } from "../../models/wire.ts";

/** Keeps rounding in a sum of costs from carrying it past the cap. */
const ROUNDING_USD = 1e-9;

/** What one job has spent. Priced models draw on the budget's dollars, the others on its tokens. */
export class Meter {
  readonly budget: Budget;
  readonly #usage = new Map<string, Usage>();

  readonly #onUsage: ((usage: Usage[]) => void) | undefined;

  constructor(budget: Budget, onUsage?: (usage: Usage[]) => void) {
    this.budget = budget;
    this.#onUsage = onUsage;
  }

  get usage(): Usage[] {
    return [...this.#usage.values()];
  }

  get #spent(): Budget {
    return spent({ usage: this.usage, lost: [] });
  }

  /** Whether so many times what has been spent could be spent again. */
  hasRoomFor(times: number): boolean {
    const { usd, tokens } = this.#spent;
    return usd * (1 + times) <= this.budget.usd && tokens * (1 + times) <= this.budget.tokens;
  }

  /** In dollars, or in tokens for a model with no tariff. */
  left(tariff: Tariff | null): number {
    return Math.max(
      0,
      tariff ? this.budget.usd - this.#spent.usd - ROUNDING_USD : this.budget.tokens - this.#spent.tokens,
    );
  }

  /** How many output tokens still fit after this much input at its dearest rate. Any call may miss the cache. */
  affordableOutput(inputTokens: number, tariff: Tariff | null): number {
    if (!tariff) return Math.max(0, Math.floor(this.left(null) - inputTokens));
    const { output } = tariff(inputTokens);
    const left = this.left(tariff) * 1e6 - inputTokens * dearestInput(tariff, inputTokens);
    if (left < 0) return 0;
    return output === 0 ? Number.POSITIVE_INFINITY : Math.floor(left / output);
  }

  charge(role: Role, { provider, id: model }: ModelSettings, tokens: Tokens, tariff: Tariff | null): void {
    const key = `${role} ${provider}/${model}`;
    const unused = { role, provider, model, inputTokens: 0, cachedTokens: 0, outputTokens: 0, costUsd: null };
    const usage: Usage = this.#usage.get(key) ?? unused;
    this.#usage.set(key, usage);
    usage.inputTokens += tokens.input;
    usage.cachedTokens += tokens.cacheRead;
    usage.outputTokens += tokens.output;
    if (tariff) usage.costUsd = (usage.costUsd ?? 0) + costOf(tokens, tariff);
    this.#onUsage?.(this.usage);
  }
}
