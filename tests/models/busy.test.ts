import { beforeEach, describe, expect, test, vi } from "vitest";
import { reply, runAt } from "./endpoint.ts";
import { FORMATS } from "./support.ts";

const waits = vi.hoisted(() => []);
vi.mock("node:timers/promises", () => ({ setTimeout: async (ms) => void waits.push(ms) }));
beforeEach(() => void waits.splice(0));
const minutesWaited = () => waits.reduce((sum, ms) => sum + ms, 0) / 60_000;

const STARTED = { type: "message_start", message: { usage: { input_tokens: 9000 } } };
const ROLE = { choices: [{ delta: { role: "assistant", content: "" } }] };
const NO_TEXT = { type: "content_block_start", index: 0, content_block: { type: "text", text: "" } };
const TEXT = { type: "content_block_delta", index: 0, delta: { type: "text_delta", text: "Hm" } };
const NO_MESSAGE = { type: "response.output_item.added", item: { type: "message", content: [] } };
const failed = (type) => ({ type: "error", error: { type, message: "No" } });

describe("an error inside a 200 answer", () => {
  test.each([
    ["messages", "overloaded", [STARTED, failed("overloaded_error")]],
    ["messages", "overloaded", [STARTED, NO_TEXT, failed("overloaded_error")]],
    ["responses", "rate limited", [NO_MESSAGE, { type: "error", code: "rate_limit_exceeded" }]],
    ["messages", "rate limited", [failed("rate_limit_error")]],
    ["responses", "rate limited", [{ type: "response.created" }, { type: "error", code: "rate_limit_exceeded" }]],
    ["responses", "overloaded", [{ type: "response.failed", response: { error: { code: "server_is_overloaded" } } }]],
    ["chat", "rate limited", [ROLE, { error: { code: 429, message: "Provider returned error" } }]],
    ["chat", "overloaded", [{ choices: [{ delta: {}, finish_reason: "insufficient_system_resource" }] }]],
    ["chat", "rate limited", { status: 200, body: { error: { code: 429, message: "No" } } }],
    ["chat", "rate limited", { status: 200, body: [{ error: { status: "RESOURCE_EXHAUSTED" } }] }],
    ["chat", "rate limited", [{ error: { code: null, message: "Rate limit exceeded" } }]],
    ["chat", "rate limited", [{ choices: [{ delta: {}, finish_reason: "error", error: { code: 429 } }] }]],
    ["chat", "overloaded", [{ object: "error", code: 503, message: "No" }]],
    ["chat", "overloaded", [{ error: "Model is overloaded" }]],
    ["chat", "overloaded", { status: 200, body: { error: "server busy, please try again" } }],
    ["responses", "overloaded", [{ type: "error", error: { type: "server_error", message: "We are overloaded." } }]],
    ["responses", "overloaded", [{ type: "error", code: null, message: "The model is experiencing high demand." }]],
    ["chat", "rate limited", [{ error: { code: "1302", message: "High concurrency usage of this API" } }]],
    ["messages", "rate limited", [failed("throttling_error")]],
    ["messages", "rate limited", [{ type: "error", error: { code: 429, message: "No" } }]],
  ])("before any content is free, and is retried for minutes: %s, %s", async (api, words, answer) => {
    const { failure, usage } = await runAt(() => answer, { api });
    expect(usage).toEqual([]);
    expect(failure.message).toContain(`is ${words}`);
    expect(failure.message).not.toContain("base_url");
    expect(minutesWaited()).toBeGreaterThan(6);
    expect(minutesWaited()).toBeLessThan(10);
  });

  test.each([
    ["authentication_error", "needs a key"],
    ["billing_error", "no quota left"],
  ])("that is a %s is not retried", async (type, words) => {
    const { failure, requests, usage } = await runAt(() => [failed(type)], { api: "messages" });
    expect([failure, requests.length, usage]).toEqual([
      { kind: "setup", message: expect.stringContaining(words) },
      1,
      [],
    ]);
  });

  test.each([
    ["messages", [STARTED, { type: "content_block_start", index: 0, content_block: {} }, failed("overloaded_error")]],
    ["responses", [{ type: "response.output_item.added" }, { type: "error", code: "rate_limit_exceeded" }]],
    ["messages", [STARTED, NO_TEXT, TEXT, failed("overloaded_error")]],
    ["responses", [NO_MESSAGE, { type: "response.output_text.delta" }, { type: "error", code: "rate_limit_exceeded" }]],
    ["chat", [{ choices: [{ delta: { reasoning: "Hm" } }] }, { error: { code: 503 } }]],
  ])("after content is charged, and so is tried only five times: %s", async (api, events) => {
    const { requests, usage } = await runAt(() => events, { api, id: "claude-opus-5-5" });
    expect([requests.length, usage[0].outputTokens]).toEqual([5, 5 * 16_000]);
  });
});

describe("a 429 whose body says how long to wait", () => {
  const gemini = { error: { code: 429, message: "Quota. ".repeat(200), details: [{ retryDelay: "58s" }] } };
  test.each([
    ["Gemini's", gemini, 58_000],
    ["Gemini's, in a list", [gemini], 58_000],
    ["OpenAI's", { error: { message: "Rate limit reached. Please try again in 1m30.5s. Visit us." } }, 90_500],
    ["Azure's", { error: { code: "429", message: "Please retry after 58 seconds." } }, 58_000],
    ["as an order", { error: { message: "Limit of 10 per 60s exceeded. Please wait 47 seconds." } }, 47_000],
    ["as a reset", { error: { message: "Your quota will reset after 45s." } }, 45_000],
    ["of a usage limit", { error: { message: "The usage limit has been reached", resets_in_seconds: 45 } }, 45_000],
    ["in two units", { error: { message: "Try again in 2 minutes and 30 seconds." } }, 150_000],
    ["in a field", { error: { metadata: { retry_after_seconds: 45 } } }, 45_000],
    ["in a field of milliseconds", { error: { retryAfterMs: 45_000 } }, 45_000],
    ["beside the error", { error: { message: "No" }, retry_after: 45 }, 45_000],
  ])("is waited out: %s", async (_, body, wait) => {
    const { failure } = await runAt((_, n) => (n === 1 ? { status: 429, body } : reply("chat", "submit")));
    expect([failure, waits]).toEqual([null, [wait]]);
  });

  test("is not read from the year of a date", async () => {
    const body = { error: { retry_after: "2027-01-01T00:00:00Z" } };
    await runAt((_, n) => (n === 1 ? { status: 429, body } : reply("chat", "submit")));
    expect(waits[0]).toBeLessThanOrEqual(1000);
  });

  test("is named, not waited for, when the job would end first", async () => {
    const { failure } = await runAt(() => ({ status: 429, body: gemini }), { minutes: 0.9 });
    expect([failure.message, waits]).toEqual([expect.stringContaining("is rate limited"), []]);
  });
});

test.each([
  [498, "Flex tier capacity exceeded"],
  [500, "Overloaded"],
])("an overload that comes as a %i is retried for minutes", async (status, message) => {
  const { failure, requests } = await runAt(() => ({ status, body: { error: { message } } }));
  expect([failure.message, requests.length]).toEqual([expect.stringContaining("is overloaded"), 15]);
});

test("an overload of minutes passes, but a fallback takes over sooner", async () => {
  const overloaded = { status: 529, body: { error: { message: "Overloaded" } } };
  const answer = ({ model }, n) => (model === "m" && n < 12 ? overloaded : reply("chat", "submit"));
  expect((await runAt(answer)).failure).toBeNull();
  expect(minutesWaited()).toBeGreaterThan(4);
  const { requests } = await runAt(answer, { settings: { roles: { developer: { fallback: "acme/spare" } } } });
  expect(requests.map(({ model }) => model).join()).toBe("m,m,m,m,m,spare");
});

test.each(FORMATS)("a usage limit that comes as a 400 is named: %s", async (api) => {
  const message = "You have reached your specified API usage limits. You will regain access on 2027-01-01.";
  const body = { error: { type: "invalid_request_error", message } };
  const { failure, requests } = await runAt(() => ({ status: 400, body }), { api });
  expect(failure).toEqual({ kind: "setup", message: expect.stringMatching(/usage limit set.*2027-01-01.*console/) });
  expect(requests).toHaveLength(1);
});

test.each([
  [400, "Budget has been exceeded! Current cost: 10.2, Max budget: 10.0", "usage limit set"],
  [400, "API access is blocked because a spend alert threshold was met.", "usage limit set"],
  [403, "Key limit exceeded (monthly limit).", "usage limit set"],
  [429, "You have reached your specified API usage limits.", "usage limit set"],
  [429, "Your project has exceeded its monthly spending cap.", "usage limit set"],
  [429, "Insufficient balance or no resource package. Please recharge.", "no quota left"],
  [429, "Your prepayment credits are depleted.", "no quota left"],
])("a spent limit is named and not retried: %i %s", async (status, message, words) => {
  const { failure, requests } = await runAt(() => ({ status, body: { error: { message } } }));
  expect([failure, requests.length]).toEqual([{ kind: "setup", message: expect.stringContaining(words) }, 1]);
});

test.each([
  [429, { type: "exceeded_current_quota_error" }],
  [403, { code: "insufficient_user_quota" }],
  [400, { code: "Arrearage" }],
])("an empty account is known by its code: %i %j", async (status, error) => {
  const { failure, requests } = await runAt(() => ({ status, body: { error: { message: "No", ...error } } }));
  expect([failure, requests.length]).toEqual([{ kind: "setup", message: expect.stringContaining("no quota left") }, 1]);
});
