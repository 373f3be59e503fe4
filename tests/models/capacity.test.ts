import { describe, expect, test } from "vitest";
import { statedWindow } from "../../src/models/stated.ts";
import { prose, reply, runAt, tokensIn } from "./endpoint.ts";

const refusal = (message) => ({ status: 400, body: { error: { message } } });

/** Submits once it has worked `steps` times, in however many conversations. */
function worker(steps) {
  let done = 0;
  return ({ messages }, input) => {
    if (messages.at(-1).content.includes("nearly full")) return reply("chat", "Notes.", { input });
    return reply("chat", done++ < steps ? "work" : "submit", { input });
  };
}

function vllm(window, model) {
  const refused = [];
  const answer = (body) => {
    const input = tokensIn(body);
    if (input + body.max_tokens <= window) return model(body, input);
    refused.push(input);
    const message = `This model's maximum context length is ${window} tokens. However, you requested more.`;
    return { status: 400, body: { object: "error", message, code: 400 } };
  };
  return { refused, answer };
}

/** Drops the oldest messages but the system one, and then the start of what is left. */
function ollama(window, model, count = tokensIn) {
  const tasksDropped = [];
  const answer = (body, n) => {
    const messages = [...body.messages];
    while (messages.length > 2 && count({ ...body, messages }) > window) messages.splice(1, 1);
    if (messages.length < body.messages.length) tasksDropped.push(n);
    return model(body, Math.min(window, count({ ...body, messages })));
  };
  return { tasksDropped, answer };
}

describe("a small context window", () => {
  const task = { message: prose(4000), work: () => prose(2400) };

  test.each([
    ["the provider", { provider: { context_window: 32_768 } }],
    ["the role", { provider: { context_window: 1e6 }, settings: { roles: { developer: { context_window: 32_768 } } } }],
  ])("is never passed when %s gives it", async (_, settings) => {
    const { refused, answer } = vllm(32_768, worker(30));
    const { failure } = await runAt(answer, { ...task, ...settings });
    expect([failure, refused]).toEqual([null, []]);
  });

  test.each([32_768, 24_000])("of %i is learnt from one refusal", async (window) => {
    const { refused, answer } = vllm(window, worker(30));
    const { failure } = await runAt(answer, task);
    expect([failure, refused.length]).toEqual([null, 1]);
  });

  test("that holds only a step or two at a time is named", async () => {
    const { failure, requests } = await runAt(vllm(16_384, worker(999)).answer, task);
    expect(failure).toEqual({ kind: "setup", message: expect.stringContaining("16,384 tokens, as its endpoint says") });
    expect(requests.length).toBeLessThan(40);
  });

  test("cuts a tool's output to fit", async () => {
    const { refused, answer } = vllm(12_288, worker(1));
    const { failure } = await runAt(answer, { work: () => prose(12_000), provider: { context_window: 12_288 } });
    expect([failure, refused]).toEqual([null, []]);
  });

  test("is noticed when the server silently drops the task, and the work goes on within it", async () => {
    const { tasksDropped, answer } = ollama(32_768, worker(40));
    const { failure } = await runAt(answer, task);
    expect(failure).toBeNull();
    expect(tasksDropped.length).toBeGreaterThan(0);
    expect(tasksDropped.length).toBeLessThanOrEqual(2);
  });

  test("is noticed as soon in Chinese, which takes a token for each character", async () => {
    const count = (body) => Math.ceil(JSON.stringify(body).replace(/\P{ASCII}/gu, "four").length / 4);
    const { tasksDropped, answer } = ollama(32_768, worker(40), count);
    const { failure } = await runAt(answer, { work: () => "购物车的总价格。".repeat(300) });
    expect(failure).toBeNull();
    expect(tasksDropped.length).toBeGreaterThan(0);
    expect(tasksDropped.length).toBeLessThanOrEqual(3);
  });

  test.each([2000, 4000, 20_000])("of 4k, with a task of %i tokens, is named within a few calls", async (size) => {
    const { failure, requests } = await runAt(ollama(4096, worker(999)).answer, { ...task, message: prose(size) });
    const words = /context window of 4,096 tokens.*silently drops.*OLLAMA_CONTEXT_LENGTH.*acme\.context_window/;
    expect(failure).toEqual({ kind: "setup", message: expect.stringMatching(words) });
    expect(requests.length).toBeLessThanOrEqual(8);
  });

  test("that the task cannot fit is named before any call, or left to the fallback", async () => {
    const run = (developer) => runAt(() => reply("chat", "submit"), { ...task, settings: { roles: { developer } } });
    expect(await run({ context_window: 4096 })).toMatchObject({ failure: { kind: "setup" }, requests: [] });
    const rescued = await run({ context_window: 4096, fallback: "acme/large" });
    expect(rescued).toMatchObject({ failure: null, requests: [{ model: "large" }] });
  });

  test("that the endpoint never names does not start afresh for ever", async () => {
    const full = { status: 400, body: { error: { code: "context_length_exceeded" } } };
    const { failure, requests } = await runAt(({ messages }) => (messages.length > 2 ? full : reply("chat", "work")));
    expect([failure.message, requests.length]).toEqual([expect.stringContaining("a small context window"), 6]);
  });

  test.each([
    ["never changes", () => 2000, () => prose(4000)],
    ["packs blank space tightly", (n) => 2000 + n * 50, () => `a${" ".repeat(20_000)}b`],
    ["falls as old thinking is left out", (n) => 1400 + n * 400 + (n === 3 ? 5000 : 0), () => prose(400)],
  ])("is not suspected of a count that %s", async (_, count, work) => {
    const answer = (_, n) => reply("chat", n < 6 ? "work" : "submit", { input: count(n), output: n === 2 ? 5000 : 50 });
    const { failure, requests } = await runAt(answer, { work });
    expect([failure, requests[5].messages.length]).toEqual([null, 12]);
  });

  test.each([
    "prompt is too long: 40000 tokens > 32768 maximum",
    "input length and `max_tokens` exceed context limit: 30000 + 16000 > 32768, decrease input length",
    "The input token count (40000) exceeds the maximum number of tokens allowed (32768).",
    "The decoder prompt (length 40000) is longer than the maximum model length of 32768.",
    "request (40000 tokens) exceeds the available context size (32768 tokens)",
    "The input (40000 tokens) is longer than the model's context length (32,768 tokens).",
    "Prompt length 40000 exceeds the maximum context length of 32768",
    "This model's maximum prompt length is 32768 but the request contains 40000 tokens.",
    "Your request exceeded model token limit: 32768",
    "Prompt contains 40000 tokens, too large for model with 32768 maximum context length",
    "`inputs` tokens + `max_new_tokens` must be <= 32768. Given: 40000 `inputs` tokens",
    "Range of input length should be [1, 32768]",
  ])("is read from: %s", async (message) => {
    expect(statedWindow(message)).toBe(32_768);
    const { failure } = await runAt(() => refusal(message));
    expect(failure.message).toContain("32,768 tokens, as its endpoint says");
  });

  test.each([
    [400, "Input is too long for requested model."],
    [400, "Please reduce the length of the messages or completion."],
    [500, "Context size has been exceeded."],
  ])("leads to a fresh conversation after %i %s", async (status, message) => {
    const answers = [reply("chat", "work"), { ...refusal(message), status }, reply("chat", "submit")];
    const { failure, requests } = await runAt((_, n) => answers[n - 1]);
    expect([failure, requests[2].messages.length]).toEqual([null, 2]);
  });
});

describe("the limit of a reply", () => {
  const limits = ({ requests }) => requests.map(({ max_tokens }) => max_tokens);
  const thinks =
    (tokens) =>
    ({ max_tokens }) =>
      reply("chat", max_tokens < tokens ? "" : "submit", {
        cutOff: max_tokens < tokens,
        output: Math.min(max_tokens, tokens),
      });
  const explicit = { roles: { developer: { max_tokens: 16_000 } } };

  test.each([
    "claude-opus-5-5",
    "openai/gpt-6.1-sol",
    "gemini-4-argon",
    "deepseek-v4-pro",
    "databricks-claude-sonnet-5",
    "azure-gpt-6",
  ])("leaves %s room to think", async (id) => expect(limits(await runAt(thinks(20_000), { id }))).toEqual([64_000]));

  test("grows for an unknown model that is cut off, unless the settings fix it", async () => {
    expect(limits(await runAt(thinks(40_000)))).toEqual([16_000, 32_000, 64_000]);
    expect(limits(await runAt(thinks(40_000), { settings: explicit }))).toEqual([16_000, 16_000, 16_000]);
  });

  test.each(["model_length", "max_tokens"])("grows after a reply that finishes with %s", async (finish_reason) => {
    const cutOff = [{ choices: [{ delta: { reasoning: "Hm" }, finish_reason }] }];
    expect(limits(await runAt((_, n) => (n === 1 ? cutOff : reply("chat", "submit"))))).toEqual([16_000, 32_000]);
  });

  test.each([
    ["stop", { reasoning: "Hm" }],
    ["tool_calls", { tool_calls: [{ index: 0, id: "t", function: { name: "work", arguments: '{"a":' } }] }],
  ])("grows after an unfinished reply of full length that is said to end with %s", async (finish_reason, delta) => {
    const full = [{ choices: [{ delta, finish_reason }], usage: { prompt_tokens: 100, completion_tokens: 16_000 } }];
    expect(limits(await runAt((_, n) => (n === 1 ? full : reply("chat", "submit"))))).toEqual([16_000, 32_000]);
  });

  test("shrinks for good to what the endpoint takes, unless the settings fix it", async () => {
    const tooLong = refusal("Invalid max_tokens value, the valid range of max_tokens is [1, 8192]");
    const answer = ({ max_tokens, messages }) =>
      max_tokens > 8192 ? tooLong : reply("chat", messages.length > 2 ? "submit" : "work");
    expect(limits(await runAt(answer, { id: "deepseek-old" }))).toEqual([64_000, 32_000, 16_000, 8000, 8000]);
    expect((await runAt(answer, { settings: explicit })).failure.message).toContain("[1, 8192]");
  });

  test.each([
    [400, "The maximum tokens you requested exceeds the model limit of 32768."],
    [402, "This request requires more credits, or fewer max_tokens. You can only afford 32768."],
  ])("shrinks after %i %s", async (status, message) => {
    const answer = ({ max_tokens }) =>
      max_tokens > 32_768 ? { ...refusal(message), status } : reply("chat", "submit");
    expect(limits(await runAt(answer, { id: "claude-opus-5-5" }))).toEqual([64_000, 32_000]);
  });

  test("is the fallback's own", async () => {
    const answer = ({ model }) => (model === "m" ? { status: 404, body: {} } : reply("chat", "submit"));
    const settings = { roles: { developer: { fallback: "acme/claude-opus-5-5" } } };
    expect(limits(await runAt(answer, { settings }))).toEqual([16_000, 64_000]);
  });
});
