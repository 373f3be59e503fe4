import type Anthropic from "@anthropic-ai/sdk";
import { BaseAnthropic } from "@anthropic-ai/sdk/client";
import { Messages } from "@anthropic-ai/sdk/resources/messages/messages";
import { cacheMark, textParts, withSharedStart } from "./caching.ts";
import {
  type Attempt,
  type Figure,
  type Opening,
  parseArguments,
  type Reply,
  reportedTokens,
  SDK_OPTIONS,
  type Tokens,
  type ToolAnswer,
  type ToolCall,
  type Wire,
} from "./wire.ts";

interface Streamed {
  /** `json` gathers a tool call's arguments. */
  parts: { block: Anthropic.ContentBlock; json: string }[];
  stopReason: Anthropic.StopReason | null;
  usage: Partial<Anthropic.MessageDeltaUsage>;
}

const STOPS: Partial<Record<Anthropic.StopReason, Reply["stop"]>> = {
  max_tokens: "cut-off",
  model_context_window_exceeded: "cut-off",
  refusal: "refused",
};

export class AnthropicMessages implements Wire {
  readonly history: Anthropic.MessageParam[] = [];
  readonly #opening: Opening;

  constructor(opening: Opening) {
    this.#opening = opening;
  }

  say(text: string, ending?: string): void {
    this.history.push({ role: "user", content: textParts(text, ending) });
  }

  show(figures: readonly Figure[]): void {
    const content = figures.flatMap(({ caption, data, type = "image/png" }): Anthropic.ContentBlockParam[] => {
      const text = { type: "text", text: caption } as const;
      return data ? [text, { type: "image", source: { type: "base64", media_type: type, data } }] : [text];
    });
    this.history.push({ role: "user", content });
  }

  answer(answers: readonly ToolAnswer[]): void {
    const content = answers.map(
      ({ callId, text, isError }): Anthropic.ToolResultBlockParam => ({
        type: "tool_result",
        tool_use_id: callId,
        content: text,
        is_error: isError,
      }),
    );
    this.history.push({ role: "user", content });
  }

  async send({ maxTokens, signal, fetch, longCache, onContent }: Attempt): Promise<Reply> {
    const { model, effort, system, tools } = this.#opening;
    const route = { baseURL: model.baseUrl, fetch };
    // The full client would load every API that Anthropic has.
    const client = model.cloud
      ? await (await import("./cloud/index.ts")).cloudClient(model.cloud, route)
      : new BaseAnthropic({ ...SDK_OPTIONS, ...route });
    const events = await new Messages(client).create(
      {
        model: model.id,
        stream: true,
        // This breakpoint follows the history; the one on `system` is shared by all of a role's jobs.
        ...cacheMark(longCache),
        ...(effort && { output_config: { effort } }),
        tools: tools.map(({ name, description, schema }) => ({ name, description, input_schema: schema })),
        system: [{ type: "text", text: system, ...cacheMark(longCache) }],
        messages: withSharedStart(this.history, longCache),
        max_tokens: maxTokens,
      },
      { signal },
    );
    const { parts, stopReason, usage } = await gather(events, onContent);
    if (!stopReason) throw new Error("the stream ended early");

    const calls: ToolCall[] = [];
    for (const { block, json } of parts) {
      if (block.type !== "tool_use") continue;
      const input = parseArguments(json || JSON.stringify(block.input ?? {}));
      block.input = input ?? {};
      calls.push({ id: block.id, name: block.name, input });
    }
    // The API refuses blank text, and a message that ends in thinking, though it can produce both.
    const content = parts.map(({ block }) => block).filter((block) => block.type !== "text" || block.text.trim());
    while (content.at(-1)?.type.endsWith("thinking")) content.pop();
    if (content.length > 0) this.history.push({ role: "assistant", content });

    const text = content.flatMap((block) => (block.type === "text" ? [block.text] : [])).join("\n");
    return { text, calls, stop: STOPS[stopReason] ?? "finished", tokens: tokensOf(usage) };
  }
}

/** The SDK's own helper completes half-written arguments, which would let a cut-off call run. */
async function gather(
  events: AsyncIterable<Anthropic.RawMessageStreamEvent>,
  onContent: () => void,
): Promise<Streamed> {
  const streamed: Streamed = { parts: [], stopReason: null, usage: {} };
  for await (const event of events) {
    if (event.type === "message_start") streamed.usage = { ...event.message.usage };
    else if (event.type === "content_block_start") {
      // Gateways open an empty text block before the model has begun.
      if (event.content_block.type !== "text" || event.content_block.text) onContent();
      streamed.parts[event.index] = { block: event.content_block, json: "" };
    } else if (event.type === "content_block_delta") {
      onContent();
      extend(streamed.parts[event.index], event.delta);
    } else if (event.type === "message_delta") {
      streamed.stopReason = event.delta.stop_reason;
      const totals = Object.entries(event.usage ?? {}).filter(([, count]) => count);
      Object.assign(streamed.usage, Object.fromEntries(totals));
    }
  }
  return streamed;
}

function extend(part: Streamed["parts"][number] | undefined, delta: Anthropic.RawContentBlockDelta): void {
  if (!part) throw new Error("the stream continued a block that it had not started");
  const { block } = part;
  if (delta.type === "input_json_delta") part.json += delta.partial_json;
  else if (delta.type === "text_delta" && block.type === "text") block.text += delta.text;
  else if (delta.type === "thinking_delta" && block.type === "thinking") block.thinking += delta.thinking;
  else if (delta.type === "signature_delta" && block.type === "thinking") block.signature = delta.signature;
}

/** Unlike the other formats, `input_tokens` leaves out what was read from or written to the cache. */
function tokensOf(usage: Streamed["usage"]): Tokens | null {
  const cacheRead = usage.cache_read_input_tokens ?? 0;
  const cacheWrite = usage.cache_creation_input_tokens ?? 0;
  const input = (usage.input_tokens ?? 0) + cacheRead + cacheWrite;
  return reportedTokens({ input, cacheRead, cacheWrite, output: usage.output_tokens });
}
