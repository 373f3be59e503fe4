import * as fc from "fast-check";
import { expect, test } from "vitest";
import { z } from "zod";
import { runAgent } from "../../../src/agents/loop/loop.ts";
import { Meter } from "../../../src/agents/loop/meter.ts";
import { Recorder } from "../../../src/agents/recorder.ts";
import { startScriptedModel } from "../../support/scripted-model.ts";
import { agent, PROMPTS } from "../support.ts";

const rate = (max) => fc.integer({ min: 1, max: max * 10 }).map((tenths) => tenths / 10);
const scenario = fc.record({
  price: fc.option(fc.record({ input: rate(10), output: rate(50) }), { freq: 3 }),
  budget: fc.record({ usd: fc.nat(500).map((n) => n / 1000), tokens: fc.nat(100_000) }),
  maxTokens: fc.integer({ min: 200, max: 8000 }),
  bytesPerToken: fc.integer({ min: 1, max: 4 }),
  letter: fc.constantFrom("a", "語", "😀", '"'),
  replyLength: fc.nat(8000),
  outputLength: fc.nat(20_000),
});

test("whatever the prices, the tokenizer and the sizes, an agent that never submits stops within its budget", async () => {
  let paidRuns = 0;
  const property = fc.asyncProperty(scenario, async ({ price, budget, maxTokens, bytesPerToken, letter, ...sizes }) => {
    const reply = { tool: "talk", input: { text: letter.repeat(sizes.replyLength) } };
    const model = await startScriptedModel(() => reply, { bytesPerToken });
    const run = async () => ({ text: letter.repeat(sizes.outputLength), isError: false });
    const meter = new Meter(budget);
    const { signal } = new AbortController();
    const context = {
      env: {},
      promptsDir: PROMPTS,
      deadline: Number.POSITIVE_INFINITY,
      signal,
      recorder: new Recorder(),
      log: () => {},
    };
    const stop = await runAgent(
      {
        settings: { ...agent("developer", model.url, { price }), maxTokens },
        system: "Talk.",
        message: "Go on.",
        tools: [{ name: "talk", description: "Talks.", input: z.object({}), run }],
        submit: { description: "Ends.", input: z.object({}), check: (result) => ({ result }) },
      },
      { context, meter, steps: 12, directions: [], capacities: new Map(), patience: { attempts: 1, stallMs: 60_000 } },
    ).catch((error) => error);
    await model.close();

    const { input, output } = model.billed;
    if (price) expect((input * price.input + output * price.output) / 1e6).toBeLessThanOrEqual(budget.usd);
    else expect(input + output).toBeLessThanOrEqual(budget.tokens);
    expect(["cost", "steps"]).toContain(stop.kind);
    expect(meter.usage[0]?.inputTokens ?? 0).toBe(input);
    for (const { body } of model.requests) expect(body.max_tokens).toBeGreaterThanOrEqual(Math.min(1000, maxTokens));
    if (stop.kind === "cost" && input > 0) paidRuns++;
  });
  await fc.assert(property, { numRuns: 80 });
  expect(paidRuns).toBeGreaterThan(10);
});

test("input is reserved at its dearest rate", () => {
  const tariff = () => ({ input: 2, cacheRead: 0.2, cacheWrite: 2.5, output: 10 });
  expect(new Meter({ usd: 0.035005, tokens: 0 }).affordableOutput(10_000, tariff)).toBe(1000);
});

test("a free model needs no budget", () => {
  const tariff = () => ({ input: 0, cacheRead: 0, cacheWrite: 0, output: 0 });
  expect(new Meter({ usd: 0, tokens: 0 }).affordableOutput(10_000, tariff)).toBe(Number.POSITIVE_INFINITY);
});
