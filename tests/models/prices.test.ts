import { calcPrice } from "@pydantic/genai-prices";
import { expect, test } from "vitest";
import { costOf, lookUp } from "../../src/models/prices.ts";
import { modelAt } from "./support.ts";

const model = (provider, id, more = {}) => ({ ...modelAt("http://127.0.0.1:1", "chat"), provider, id, ...more });

test.each([
  ["anthropic", "claude-sonnet-5-5", 50_000],
  ["anthropic", "claude-haiku-5-5", 50_000],
  ["anthropic", "claude-haiku-5-5", 150_000],
  ["openai", "gpt-6.1-sol", 300_000],
  ["google", "gemini-3.8-flash", 50_000],
  ["deepseek", "deepseek-flash", 50_000],
])("%s/%s at %i tokens costs what the table's own calculator says", async (providerId, id, input) => {
  const timestamp = new Date("2026-12-01T02:00:00Z");
  const { tariff } = await lookUp(model(providerId, id), timestamp);
  const usage = { input_tokens: input, cache_read_tokens: 20_000, cache_write_tokens: 5000, output_tokens: 900 };
  const expected = calcPrice(usage, id, { providerId, timestamp }).total_price;
  expect(costOf({ input, cacheRead: 20_000, cacheWrite: 5000, output: 900 }, tariff)).toBeCloseTo(expected, 9);
});

test("a price in the settings wins over the table", async () => {
  const { tariff } = await lookUp(model("anthropic", "claude-sonnet-5-5", { price: { input: 8, output: 9 } }));
  expect(tariff(0)).toEqual({ input: 8, output: 9, cacheRead: 0.8, cacheWrite: 10 });
});

test("a provider under another name is known by its address", async () => {
  const { tariff } = await lookUp(model("work", "claude-sonnet-5-5", { baseUrl: "https://api.anthropic.com" }));
  expect(tariff(0).input).toBe(2);
});

test.each([
  ["anthropic", "no-such-model"],
  ["local", "gpt-6.1-sol"],
])("%s/%s is unpriced", async (provider, id) => {
  expect((await lookUp(model(provider, id))).tariff).toBeNull();
});
