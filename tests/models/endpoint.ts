import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { z } from "zod";
import { failureOf } from "../../src/agents/loop/job.ts";
import { runAgent } from "../../src/agents/loop/loop.ts";
import { Meter } from "../../src/agents/loop/meter.ts";
import { Recorder } from "../../src/agents/recorder.ts";
import { agentSettings } from "../../src/core/config/models.ts";
import { configSchema } from "../../src/core/config/schema.ts";
import { PATIENCE } from "../../src/models/retry.ts";
import { PROMPTS } from "../agents/support.ts";
import { sse } from "./support.ts";

export const OPUS = { input: 4, output: 20, cache_read: 0.2, cache_write: 5 };
export const tokensIn = (value: unknown) => Math.ceil(JSON.stringify(value).length / 4);
export const prose = (tokens: number) => "the cart total. ".repeat(tokens / 4);

/** The events of a reply that calls the tool `name`, or else says `name`. */
export function reply(api, name, { input = 100, cacheRead = 0, cacheWrite = 0, output = 50, cutOff = false } = {}) {
  const isCall = ["work", "submit"].includes(name);
  if (api === "messages") {
    const usage = {
      input_tokens: input - cacheRead - cacheWrite,
      cache_read_input_tokens: cacheRead,
      cache_creation_input_tokens: cacheWrite,
    };
    const content_block = isCall ? { type: "tool_use", id: "t", name, input: {} } : { type: "text", text: name };
    const delta = { stop_reason: cutOff ? "max_tokens" : "end_turn" };
    return [
      { type: "message_start", message: { usage } },
      { type: "content_block_start", index: 0, content_block },
      { type: "message_delta", delta, usage: { output_tokens: output } },
    ];
  }
  const details = { cached_tokens: cacheRead, cache_write_tokens: cacheWrite };
  if (api === "responses") {
    const usage = { input_tokens: input, output_tokens: output, input_tokens_details: details };
    const call = { type: "function_call", call_id: "t", name, arguments: "{}" };
    return [{ type: "response.completed", response: { output: [call], usage } }];
  }
  const call = { index: 0, id: "t", function: { name, arguments: "{}" } };
  const usage = { prompt_tokens: input, completion_tokens: output, prompt_tokens_details: details };
  const delta = isCall ? { tool_calls: [call] } : { content: name };
  return [{ choices: [{ delta, finish_reason: cutOff ? "length" : "stop" }], usage }];
}

export async function listen(server): Promise<number> {
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return server.address().port;
}

/**
 * Runs an agent with one tool, from settings as a person writes them, against an endpoint on loopback.
 * `answer` gets each request and its number, and gives a stream's events or `{ status, body }`.
 * With `endings`, one agent runs for each, side by side.
 */
export async function runAt(answer, options = {}) {
  const { api = "chat", id = "m", price = OPUS, provider = {}, settings = {}, message = "Do the task." } = options;
  const { work = () => "ok", budget = { usd: 5, tokens: 5e6 }, env = {}, tls = null, minutes = 40 } = options;
  const { endings = [undefined] } = options;
  const tempDir = mkdtempSync(join(tmpdir(), "sdlc-endpoint-"));
  onTestFinished(() => rmSync(tempDir, { recursive: true, force: true }));
  const requests = [];
  const handle = async (request, response) => {
    const body = JSON.parse(await text(request));
    const answered = await answer(body, requests.push(body));
    const isStream = Array.isArray(answered);
    response.writeHead(answered.status ?? 200, { "content-type": isStream ? "text/event-stream" : "application/json" });
    response.end(isStream ? sse(answered) : JSON.stringify(answered.body));
  };
  const port = await listen(tls ? (await import("node:https")).createServer(tls, handle) : createServer(handle));
  const config = configSchema.parse({
    model: `acme/${id}`,
    providers: { acme: { api, base_url: `${tls ? "https" : "http"}://127.0.0.1:${port}`, ...provider } },
    prices: price ? { [`acme/${id}`]: price } : {},
    ...settings,
  });
  const meter = new Meter(budget);
  const { signal } = new AbortController();
  const deadline = Date.now() + minutes * 60_000;
  const context = { env, tempDir, promptsDir: PROMPTS, deadline, signal, recorder: new Recorder(), log: () => {} };
  const hurriedAt = [];
  const run = async () => ({ text: work(), isError: false });
  const start = (ending) =>
    runAgent(
      {
        settings: agentSettings(config, "developer"),
        system: prose(1200),
        message,
        ending,
        tools: [{ name: "work", description: "Works.", input: z.object({}), run }],
        submit: { description: "Ends.", input: z.object({}), check: () => ({ result: null }) },
        onHurry: () => hurriedAt.push(requests.length + 1),
      },
      { context, meter, steps: config.limits.steps, patience: PATIENCE, directions: [], capacities: new Map() },
    ).catch((error) => failureOf(error, context));
  const [failure] = await Promise.all(endings.map(start));
  return { failure, requests, hurriedAt, config, usage: meter.usage, usd: meter.usage[0]?.costUsd ?? 0 };
}
