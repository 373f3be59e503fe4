import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { converse, FORMATS, modelAt, sse } from "./support.ts";

/** Answers every request with the same events; `ending` decides how the stream ends. */
async function streaming(api, events, { ending = (response) => response.end(), stallMs = 60_000 } = {}) {
  const bodies = [];
  const server = createServer(async (request, response) => {
    bodies.push(await json(request));
    response.writeHead(200, { "content-type": "text/event-stream" });
    response.write(`: open\n\n${sse(events)}`, () => ending(response));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return { bodies, ...(await converse(modelAt(`http://127.0.0.1:${server.address().port}`, api), { stallMs })) };
}

const delta = (fields, finish_reason = null) => ({ choices: [{ delta: fields, finish_reason }] });
const start = (index, content_block) => ({ type: "content_block_start", index, content_block });
const message = (blocks, stop_reason, usage = { input_tokens: 10 }) => [
  { type: "message_start", message: { usage } },
  ...blocks,
  { type: "message_delta", delta: { stop_reason }, usage: { output_tokens: 7, input_tokens: null } },
];

describe.each(FORMATS)("%s", (api) => {
  test.each([
    ["ends early", { ending: (response) => response.end() }, "ended early"],
    ["breaks", { ending: (response) => response.destroy() }, "no complete answer"],
    ["stalls", { ending: () => {}, stallMs: 300 }, "nothing arrived"],
  ])("a stream that %s can be retried, and is charged its worst case", async (_, options, cause) => {
    const { send, charges } = await streaming(api, [], options);
    await expect(send()).rejects.toMatchObject({ fault: "transient", message: expect.stringContaining(cause) });
    expect(charges).toMatchObject([{ output: 500 }]);
    expect(charges[0].input).toBeGreaterThan(0);
  });

  test("the job's signal ends a stream with its own reason", async () => {
    const job = new AbortController();
    const reason = new Error("deadline");
    const { send, charges } = await streaming(api, [], { ending: () => job.abort(reason) });
    await expect(send(job.signal)).rejects.toBe(reason);
    expect(charges).toHaveLength(1);
  });
});

describe("Messages", () => {
  test("adds cached tokens to the input", async () => {
    const usage = { input_tokens: 10, cache_read_input_tokens: 200, cache_creation_input_tokens: 30 };
    const { send, charges } = await streaming("messages", message([], "end_turn", usage));
    await send();
    expect(charges).toEqual([{ input: 240, cacheRead: 200, cacheWrite: 30, output: 7 }]);
  });

  test("keeps empty and redacted thinking, and does not complete a cut-off call", async () => {
    const thinking = [
      { type: "thinking", thinking: "", signature: "sig" },
      { type: "redacted_thinking", data: "opaque" },
    ];
    const toolUse = { type: "tool_use", id: "t1", name: "read", input: {} };
    const half = {
      type: "content_block_delta",
      index: 3,
      delta: { type: "input_json_delta", partial_json: '{"path":"a' },
    };
    const blocks = [...thinking, { type: "text", text: "" }, toolUse].map((block, index) => start(index, block));
    const { send, bodies, conversation } = await streaming("messages", message([...blocks, half], "max_tokens"));
    expect(await send()).toMatchObject({ stop: "cut-off", calls: [{ id: "t1", input: null }] });
    conversation.answer([{ callId: "t1", text: "cut off", isError: true }]);
    await send();
    expect(bodies[1].messages[1].content).toEqual([...thinking, toolUse]);
  });

  test("leaves an empty refusal out of the history", async () => {
    const { send, bodies } = await streaming("messages", message([], "refusal"));
    expect((await send()).stop).toBe("refused");
    await send();
    expect(bodies[1].messages).toHaveLength(1);
  });

  test("an overload in mid-stream can be retried", async () => {
    const { send } = await streaming("messages", [{ type: "error", error: { type: "overloaded_error" } }]);
    await expect(send()).rejects.toMatchObject({ fault: "transient" });
  });
});

describe("Responses", () => {
  test("drops reasoning that was cut off, and reads the usage", async () => {
    const usage = {
      input_tokens: 90,
      output_tokens: 500,
      input_tokens_details: { cached_tokens: 50, cache_write_tokens: 9 },
    };
    const response = { output: [{ type: "reasoning" }], incomplete_details: { reason: "max_output_tokens" }, usage };
    const { send, bodies } = await streaming("responses", [{ type: "response.incomplete", response }]);
    expect(await send()).toMatchObject({ stop: "cut-off", tokens: { input: 90, cacheRead: 50, cacheWrite: 9 } });
    await send();
    expect(bodies[1].input).toHaveLength(1);
  });

  test("a spent quota in mid-stream is not retried", async () => {
    const response = { error: { code: "insufficient_quota", message: "spent" } };
    const { send } = await streaming("responses", [{ type: "response.failed", response }]);
    await expect(send()).rejects.toMatchObject({ fault: "setup" });
  });
});

describe("Chat Completions", () => {
  test("takes Gemini's calls without an index, echoes their signatures and counts hidden thinking", async () => {
    const extra_content = { google: { thought_signature: "sig" } };
    const read = (path) => ({ id: "", function: { name: "read", arguments: JSON.stringify({ path }) } });
    const { send, bodies } = await streaming("chat", [
      delta({ tool_calls: [{ ...read("a"), extra_content }, read("b")] }, "stop"),
      { choices: [], usage: { prompt_tokens: 100, completion_tokens: 5, total_tokens: 180 } },
    ]);
    const { calls, tokens } = await send();
    expect(calls.map(({ input }) => input)).toEqual([{ path: "a" }, { path: "b" }]);
    expect(new Set(calls.map(({ id }) => id)).size).toBe(2);
    expect(tokens.output).toBe(80);
    await send();
    expect(bodies[1].messages[2].tool_calls[0].extra_content).toEqual(extra_content);
  });

  test("joins OpenRouter's reasoning fragments", async () => {
    const detail = (fields) => delta({ reasoning_details: [{ type: "reasoning.text", index: 0, ...fields }] });
    const events = [detail({ text: "a" }), detail({ text: "b" }), detail({ signature: "s" }), delta({}, "stop")];
    const { send, bodies } = await streaming("chat", events);
    await send();
    await send();
    expect(bodies[1].messages[2].reasoning_details).toEqual([
      { type: "reasoning.text", index: 0, text: "ab", signature: "s" },
    ]);
  });

  test("charges by estimate when no usage is reported", async () => {
    const { send, charges } = await streaming("chat", [delta({ content: "x".repeat(600) }, "stop")]);
    expect((await send()).tokens).toBeNull();
    expect(charges[0].input).toBeGreaterThan(40);
    expect(charges[0].output).toBeGreaterThanOrEqual(200);
  });
});
