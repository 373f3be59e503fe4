import nock from "nock";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { credentialsFor } from "../../src/models/keys.ts";
import { withRetries } from "../../src/models/retry.ts";
import { converse, FORMATS, KEY, modelAt, PATHS } from "./support.ts";

const ORIGIN = "http://127.0.0.1:48555";
const patience = { attempts: 3, backoffMs: 1, maxWaitMs: 5, stallMs: 60_000 };

beforeAll(() => nock.disableNetConnect());
afterEach(() => nock.cleanAll());
afterAll(() => nock.restore());

async function failing(api, status, error, headers = {}) {
  let requests = 0;
  nock(ORIGIN)
    .persist()
    .post(PATHS[api])
    .reply(() => {
      requests++;
      return [status, { error }, headers];
    });
  const { send, charges } = await converse(modelAt(ORIGIN, api));
  const options = { patience, signal: new AbortController().signal, log: () => {} };
  const thrown = await withRetries(send, options).catch((caught) => caught);
  return { thrown, requests, charges };
}

describe.each(FORMATS)("%s", (api) => {
  const quota =
    api === "messages" ? { details: { error_code: "enforced_spend_limit_reached" } } : { code: "insufficient_quota" };

  test.each([
    ["a rate limit", 429, {}, 3, "model", "rate limited"],
    ["an overload", 529, {}, 3, "model", "fallback"],
    ["a server error", 500, {}, 3, "model", "unavailable"],
    ["a spent quota", 429, quota, 1, "setup", "no quota left"],
    ["an empty account", 402, {}, 1, "setup", "Add credit"],
    ["a bad key", 401, {}, 1, "setup", "ACME_KEY"],
    ["a bad key sent back as a 400", 400, { message: "API key not valid." }, 1, "setup", "ACME_KEY"],
    ["an unknown model", 404, {}, 1, "setup", "providers.acme.base_url"],
    ["a full context", 400, { message: "prompt is too long: 9 > 8" }, 1, "model", "ran out of context"],
    ["any other bad request", 400, { message: "effort is unknown" }, 1, "model", "effort is unknown"],
  ])("%s", async (_, status, error, attempts, kind, words) => {
    const { thrown, requests, charges } = await failing(api, status, { message: "no", ...error });
    expect(thrown.failure).toEqual({ kind, message: expect.stringContaining(words) });
    expect(requests).toBe(attempts);
    expect(charges).toEqual([]);
  });

  test("retry-after is read, and a day of it is capped", async () => {
    const { thrown, requests } = await failing(api, 429, { message: "slow down" }, { "retry-after": "86400" });
    expect(thrown.retryAfterMs).toBe(86_400_000);
    expect(requests).toBe(3);
  });

  test("a key that the endpoint quotes is not repeated", async () => {
    const { thrown } = await failing(api, 401, { message: `Incorrect key ${KEY}` });
    expect(thrown.message).toContain("Incorrect key [key]");
    expect(thrown.message).not.toContain(KEY);
  });

  test("a refused connection names its cause and costs nothing", async () => {
    nock(ORIGIN).post(PATHS[api]).replyWithError(new Error("connect ECONNREFUSED"));
    const { send, charges } = await converse(modelAt(ORIGIN, api));
    await expect(send()).rejects.toMatchObject({
      fault: "transient",
      message: expect.stringContaining("ECONNREFUSED"),
    });
    expect(charges).toEqual([]);
  });
});

test("a key comes from the variable that the settings name", () => {
  const model = modelAt(ORIGIN, "chat");
  expect(credentialsFor(model, { ACME_KEY: "k\n" }).source).toEqual({ kind: "key", value: "k" });
  expect(credentialsFor({ ...model, keyEnv: null }, { ACME_KEY: "k" }).source).toBeNull();
  expect(() => credentialsFor(model, { ACME_KEY: " ", OPENAI_API_KEY: "k" })).toThrow("ACME_KEY is not set");
  expect(() => credentialsFor(model, { ACME_KEY: "a\nb" })).toThrow("ACME_KEY holds a line break");
});
