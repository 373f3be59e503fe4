import type { ModelPrice, PriceCalculation } from "@pydantic/genai-prices";
import type { CloudName } from "../core/config/clouds.ts";
import type { ModelSettings } from "../core/config/models.ts";
import { CACHED_WEIGHT } from "../core/money.ts";
import type { Tokens } from "./wire.ts";

/** USD per million tokens of each kind. */
export type Rates = Record<keyof Tokens, number>;

/** The rates of a request, which for some models rise with its size. */
export type Tariff = (inputTokens: number) => Rates;

export interface Listing {
  /** Null when the model has no known price. */
  tariff: Tariff | null;
  contextWindow: number | null;
}

/** What the providers that report cache writes charge for them. */
const CACHE_WRITE_PREMIUM = 1.25;
const LONG_CACHE_WRITE_PREMIUM = 2;
/** Vertex charges this much more outside its `global` region, and the table has only that one's prices. */
const VERTEX_REGIONAL_PREMIUM = 1.1;

/** The table's names for the clouds. */
const SELLERS: Record<CloudName, string> = { bedrock: "aws", vertex: "google", foundry: "azure", azure: "azure" };

/** Makes `costOf` give the tokens that count against `limits.unpriced_tokens`. */
export const UNPRICED: Tariff = () => ({ input: 1e6, cacheRead: 1e6 * CACHED_WEIGHT, cacheWrite: 1e6, output: 1e6 });

/** The settings win; the bundled table is loaded only without them. Some prices depend on the time of day. */
export async function lookUp(model: ModelSettings, at: Date = new Date()): Promise<Listing> {
  if (model.price) {
    const {
      input,
      output,
      cache_read = input * CACHED_WEIGHT,
      cache_write = input * CACHE_WRITE_PREMIUM,
    } = model.price;
    return { tariff: () => ({ input, output, cacheRead: cache_read, cacheWrite: cache_write }), contextWindow: null };
  }
  const entry = await findInTable(model, at);
  const prices = entry?.model_price ?? {};
  const priced = prices.input_mtok !== undefined && prices.output_mtok !== undefined;
  const premium = model.cloud?.name === "vertex" && model.cloud.region !== "global" ? VERTEX_REGIONAL_PREMIUM : 1;
  return { tariff: priced ? tariffOf(prices, premium) : null, contextWindow: entry?.model.context_window ?? null };
}

export function dearestInput(tariff: Tariff, inputTokens: number): number {
  const { input, cacheRead, cacheWrite } = tariff(inputTokens);
  return Math.max(input, cacheRead, cacheWrite);
}

export function withLongCache(tariff: Tariff): Tariff {
  return (inputTokens) => {
    const rates = tariff(inputTokens);
    return { ...rates, cacheWrite: Math.max(rates.cacheWrite, rates.input * LONG_CACHE_WRITE_PREMIUM) };
  };
}

export function costOf(tokens: Tokens, tariff: Tariff): number {
  const rates = tariff(tokens.input);
  const uncached = tokens.input - tokens.cacheRead - tokens.cacheWrite;
  const input = uncached * rates.input + tokens.cacheRead * rates.cacheRead + tokens.cacheWrite * rates.cacheWrite;
  return (input + tokens.output * rates.output) / 1e6;
}

/** Never by the model's name alone: the same weights cost nothing on one's own server. */
async function findInTable(model: ModelSettings, timestamp: Date): Promise<PriceCalculation | null> {
  const { calcPrice, findProvider } = await import("@pydantic/genai-prices");
  const provider = model.cloud
    ? { id: SELLERS[model.cloud.name] }
    : (findProvider({ providerApiUrl: model.baseUrl }) ?? findProvider({ providerId: model.provider }));
  return provider ? calcPrice({}, model.id, { providerId: provider.id, timestamp }) : null;
}

function tariffOf(prices: ModelPrice, premium: number): Tariff {
  return (inputTokens) => {
    const rate = (key: string): number => {
      const price = prices[key] ?? prices.input_mtok ?? 0;
      if (typeof price === "number") return price;
      return Math.max(price.base, ...price.tiers.filter(({ start }) => inputTokens > start).map((tier) => tier.price));
    };
    return {
      input: rate("input_mtok") * premium,
      cacheRead: rate("cache_read_mtok") * premium,
      cacheWrite: rate("cache_write_mtok") * premium,
      output: rate("output_mtok") * premium,
    };
  };
}
