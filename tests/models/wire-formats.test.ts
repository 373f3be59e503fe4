import { LLMock } from "@copilotkit/aimock";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { converse, FORMATS, KEY, modelAt, PATHS } from "./support.ts";

const mock = new LLMock({ port: 0, host: "127.0.0.1", chunkSize: 4 });
const call = (id: string, path: string) => ({ id, name: "read", arguments: JSON.stringify({ path }) });
let sent: { url: string; headers: Headers; raw: string }[];

beforeAll(async () => {
  mock.on({ hasToolResult: true }, { content: "It says hello." });
  mock.on(
    { userMessage: "a.txt" },
    { toolCalls: [call("call_a", "a.txt"), call("call_b", "b.txt")], reasoning: "I should read both." },
  );
  await mock.start();
});
afterAll(() => mock.stop());

// The mock accepts any history and rewrites what it logs, so requests are checked as they leave.
beforeEach(() => {
  sent = [];
  const realFetch = fetch;
  vi.stubGlobal("fetch", (url, init) => {
    sent.push({ url: String(url), headers: new Headers(init.headers), raw: init.body });
    return realFetch(url, init);
  });
});
afterEach(() => {
  vi.unstubAllGlobals();
  vi.unstubAllEnvs();
});

async function twoTurns(api) {
  const { conversation, send, charges } = await converse(modelAt(mock.url, api));
  const first = await send();
  conversation.answer([
    { callId: "call_a", text: "hello", isError: false },
    { callId: "call_b", text: "no such file", isError: true },
  ]);
  return { first, second: await send(), charges, body: JSON.parse(sent[1].raw) };
}

describe.each(FORMATS)("%s", (api) => {
  test("streams tool calls, then text, and charges both", async () => {
    const { first, second, charges, body } = await twoTurns(api);
    expect(first.calls).toEqual([
      { id: "call_a", name: "read", input: { path: "a.txt" } },
      { id: "call_b", name: "read", input: { path: "b.txt" } },
    ]);
    expect(second).toMatchObject({ text: "It says hello.", calls: [], stop: "finished" });
    expect(charges.map(({ input, output }) => input > 0 && output > 0)).toEqual([true, true]);
    expect(body.stream).toBe(true);
    for (const refused of ["temperature", "top_p", "tool_choice", "thinking"]) expect(body).not.toHaveProperty(refused);
  });

  test("repeats the last request byte for byte, up to the end of its history", async () => {
    await twoTurns(api);
    const prefix = sent[0].raw.replace(/\],"max_\w+":500\}$/, "");
    expect(prefix).toContain("What is in a.txt?");
    expect(sent[1].raw.slice(0, prefix.length)).toBe(prefix);
  });

  test.each([KEY, null])("takes nothing from the process's environment (key: %s)", async (key) => {
    for (const sdk of ["OPENAI", "ANTHROPIC"]) {
      for (const name of ["API_KEY", "AUTH_TOKEN", "ADMIN_KEY", "ORG_ID", "PROJECT_ID"]) {
        vi.stubEnv(`${sdk}_${name}`, "foreign");
      }
      vi.stubEnv(`${sdk}_BASE_URL`, `${mock.url}/foreign`);
      vi.stubEnv(`${sdk}_CUSTOM_HEADERS`, "x-gateway-key: foreign\nauthorization: foreign");
    }
    await (await converse({ ...modelAt(mock.url, api), keyEnv: key && "ACME_KEY" })).send();
    expect(sent[0].url).toBe(mock.url + PATHS[api]);
    expect(sent[0].headers.get("authorization")).toBe(key && `Bearer ${key}`);
    expect([...sent[0].headers].join()).not.toContain("foreign");
  });
});

test("Messages echoes signed thinking, answers all calls in one message and asks for caching", async () => {
  const { body } = await twoTurns("messages");
  expect(body).toMatchObject({ cache_control: { type: "ephemeral" }, output_config: { effort: "high" } });
  expect(body.messages.slice(1)).toMatchObject([
    {
      role: "assistant",
      content: [
        { type: "thinking", thinking: "I should read both.", signature: expect.stringMatching(/./) },
        { type: "tool_use", id: "call_a", input: { path: "a.txt" } },
        { type: "tool_use", id: "call_b", input: { path: "b.txt" } },
      ],
    },
    {
      role: "user",
      content: [
        { type: "tool_result", tool_use_id: "call_a", content: "hello", is_error: false },
        { type: "tool_result", tool_use_id: "call_b", is_error: true },
      ],
    },
  ]);
});

test("Responses stores nothing and replays every output item", async () => {
  const { body } = await twoTurns("responses");
  expect(body).toMatchObject({ store: false, reasoning: { effort: "high" }, instructions: "Be brief." });
  expect(body.input.slice(1)).toMatchObject([
    { type: "reasoning", encrypted_content: expect.stringMatching(/./) },
    { type: "function_call", call_id: "call_a" },
    { type: "function_call", call_id: "call_b" },
    { type: "function_call_output", call_id: "call_a", output: "hello" },
    { type: "function_call_output", call_id: "call_b", output: "Error: no such file" },
  ]);
});

test("Chat Completions echoes all of the reasoning", async () => {
  const { body } = await twoTurns("chat");
  expect(body).toMatchObject({ max_tokens: 500, reasoning_effort: "high", stream_options: { include_usage: true } });
  expect(body.messages.slice(2)).toMatchObject([
    { role: "assistant", reasoning_content: "I should read both.", tool_calls: [{ id: "call_a" }, { id: "call_b" }] },
    { role: "tool", tool_call_id: "call_a", content: "hello" },
    { role: "tool", tool_call_id: "call_b" },
  ]);
});

test("Chat Completions names the output limit as OpenAI wants it", async () => {
  await (await converse({ ...modelAt(mock.url, "chat"), provider: "openai" })).send();
  expect(JSON.parse(sent[0].raw).max_completion_tokens).toBe(500);
  expect(JSON.parse(sent[0].raw)).not.toHaveProperty("max_tokens");
});
