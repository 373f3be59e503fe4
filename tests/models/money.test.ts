import { afterEach, describe, expect, test, vi } from "vitest";
import { spent } from "../../src/core/money.ts";
import { costSection } from "../../src/render/cost.ts";
import { checkPrices } from "../../src/setup/doctor/prices.ts";
import { OPUS, prose, reply, runAt, tokensIn } from "./endpoint.ts";

afterEach(() => vi.useRealTimers());

/** Bills as Claude does: it caches only a marked request, for five minutes or an hour. */
function claude(api, { submitAt = Number.POSITIVE_INFINITY, misses = (_n) => false } = {}) {
  const bill = { usd: 0 };
  let cache = { tokens: 0, until: 0 };
  const answer = (body, n) => {
    const [raw, input] = [JSON.stringify(body), tokensIn(body)];
    const [isMarked, isLong] = [raw.includes("cache_control"), raw.includes('"ttl":"1h"')];
    const isHit = isMarked && Date.now() < cache.until && cache.tokens <= input && !misses(n);
    const cacheRead = isHit ? cache.tokens : 0;
    const cacheWrite = isMarked ? input - cacheRead : 0;
    cache = { tokens: input, until: Date.now() + (isLong ? 60 : 5) * 60_000 };
    bill.usd += (cacheRead * 0.2 + cacheWrite * (isLong ? 8 : 5) + (isMarked ? 0 : input * 4) + 50 * 20) / 1e6;
    const last = JSON.stringify((body.messages ?? body.input).at(-1));
    const next = n >= submitAt || raw.includes("nearly out of") ? "submit" : "work";
    return reply(api, last.includes("nearly full") ? "Notes." : next, { input, cacheRead, cacheWrite });
  };
  return { bill, answer };
}

describe("caching", () => {
  test.each(["chat", "responses"])("is asked for, of Claude behind a gateway: %s", async (api) => {
    const run = (id) => runAt(claude(api, { submitAt: 10 }).answer, { api, id, message: prose(20_000) });
    const [cached, other] = [await run("anthropic/claude-opus-5.5"), await run("qwen/qwen4")];
    expect(cached.usd).toBeLessThan(other.usd / 3);
    expect(JSON.stringify(other.requests)).not.toContain("cache_control");
  });

  test.each(["databricks-claude-sonnet-5", "prod_claude_opus", "claude4", "sonnet", "team/opus-5"])(
    "is asked for under the name %s",
    async (id) => {
      const { requests } = await runAt(() => reply("chat", "submit"), { id });
      expect(JSON.stringify(requests)).toContain("cache_control");
    },
  );

  test.each([
    ["cached_tokens", 0.058],
    ["cache_read_input_tokens", 0.058],
    ["cache_creation_input_tokens", 0.49],
  ])("is priced when a chat endpoint reports it as %s", async (field, expected) => {
    const usage = { prompt_tokens: 100_000, completion_tokens: 0, [field]: 90_000 };
    const { usd } = await runAt(() => [{ ...reply("chat", "submit")[0], usage }]);
    expect(usd).toBeCloseTo(expected, 9);
  });

  test("marks only the system prompt and the latest message, since four marks are the most", async () => {
    const { requests } = await runAt(claude("chat", { submitAt: 3 }).answer, { id: "anthropic/claude-opus-5.5" });
    const marked = requests[2].messages.map(({ content }) => content?.at(-1)?.cache_control?.type === "ephemeral");
    expect(marked).toEqual([true, false, false, false, false, true]);
  });

  test.each([
    ["messages", 6, 40, [false, true, true, true, true], 0.45],
    ["chat", 6, 40, [false, true, true, true, true], 0.45],
    ["messages", 4, 40, [false, false, false, false, false], 0.2],
    ["messages", 6, 10, [false, false], 0.35],
  ])("%s, with tests of %i minutes in a job of %i", async (api, pause, minutes, long, most) => {
    vi.useFakeTimers({ toFake: ["Date"] });
    const work = () => `${vi.setSystemTime(Date.now() + pause * 60_000) && "ok"}`;
    const { bill, answer } = claude(api, { submitAt: long.length });
    const options = { api, id: "claude-opus-5-5", message: prose(30_000), work, minutes };
    const { requests, usd } = await runAt(answer, options);
    expect(requests.map((body) => JSON.stringify(body).includes('"ttl":"1h"'))).toEqual(long);
    expect(usd).toBeCloseTo(bill.usd, 9);
    expect(usd).toBeLessThan(most);
  });
});

describe("cached tokens with no price of their own", () => {
  const cached = () => reply("chat", "submit", { input: 100_000, cacheRead: 90_000, output: 0 });

  test("cost a tenth, and both doctor and the cost table say so", async () => {
    const { usd, usage, config } = await runAt(cached, { price: { input: 2, output: 10 } });
    expect(usd).toBeCloseTo(0.038, 9);
    expect(await checkPrices(config)).toMatchObject([
      { status: "warning", fix: expect.stringContaining("cache_read") },
    ]);
    const state = { ledger: { usage, lost: [] }, raised: {}, earlier: [] };
    expect(costSection(state, config)).toContain("counts as a tenth");
    const priced = { ...config, prices: { "acme/m": OPUS } };
    expect(await checkPrices(priced)).toEqual([]);
    expect(costSection(state, priced)).not.toContain("a tenth");
  });

  test("count a tenth against the cap of an unpriced model, in the job and in the ledger", async () => {
    const options = { api: "messages", price: null, message: prose(20_000), budget: { usd: 0, tokens: 150_000 } };
    const { failure, hurriedAt, usage, config } = await runAt(claude("messages", { submitAt: 20 }).answer, options);
    expect([failure, hurriedAt]).toEqual([null, []]);
    const [{ inputTokens, cachedTokens, outputTokens }] = usage;
    expect(inputTokens).toBeGreaterThan(400_000);
    expect(spent({ usage, lost: [] }).tokens).toBe(Math.ceil(inputTokens - cachedTokens * 0.9 + outputTokens));
    expect(await checkPrices(config)).toMatchObject([{ detail: expect.stringContaining("limits.unpriced_tokens") }]);
  });
});

describe("an agent's share", () => {
  const api = "messages";

  test("lets a reviewer at Opus prices take 16 steps on 50 cents, unhurried", async () => {
    const options = { api, message: prose(12_000), work: () => prose(600), budget: { usd: 0.5, tokens: 0 } };
    const { failure, hurriedAt, requests } = await runAt(claude(api, { submitAt: 16 }).answer, options);
    expect([failure, hurriedAt, requests.length]).toEqual([null, [], 16]);
  });

  test("is not lost to one long output, which is cut instead", async () => {
    const options = { api, work: () => prose(12_000), budget: { usd: 0.2, tokens: 0 } };
    const { failure, requests } = await runAt(claude(api, { submitAt: 2 }).answer, options);
    expect(failure).toBeNull();
    expect(requests[1].messages[2].content[0].content).toContain("cut from 4");
  });

  test("is mostly spent before the agent is hurried, as a dear conversation gives way to a fresh one", async () => {
    const options = { api, work: () => prose(4000), budget: { usd: 1.5, tokens: 0 } };
    const { failure, hurriedAt, usd } = await runAt(claude(api).answer, options);
    expect([failure, hurriedAt.length]).toEqual([null, 1]);
    expect(usd).toBeGreaterThan(1.2);
    expect(usd).toBeLessThan(1.5);
  });

  test.each([1, 2, 7, 19])("is never passed, though every %ith call misses the cache", async (every) => {
    const { bill, answer } = claude(api, { misses: (n) => n % every === 0 });
    const deaf = (body, n) => answer(JSON.parse(JSON.stringify(body).replaceAll("nearly out", "nearly OUT")), n);
    const { failure } = await runAt(deaf, { api, work: () => prose(4000), budget: { usd: 1, tokens: 0 } });
    expect(failure.kind).toBe("cost");
    expect(bill.usd).toBeGreaterThan(0.7);
    expect(bill.usd).toBeLessThanOrEqual(1);
  });

  test("binds before the steps do, unless limits.steps is set", async () => {
    const run = (settings) => runAt(claude(api, { submitAt: 155 }).answer, { api, settings });
    expect(await run({})).toMatchObject({ failure: null, hurriedAt: [], requests: { length: 155 } });
    expect(await run({ limits: { steps: 10 } })).toMatchObject({ hurriedAt: [8], requests: { length: 8 } });
  });
});
