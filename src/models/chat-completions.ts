import OpenAI from "openai";
import type { ModelSettings } from "../core/config/models.ts";
import { cacheMark, cachesOnRequest, textParts, withSharedStart } from "./caching.ts";
import { type ChatTurn, gatherChat } from "./chat-stream.ts";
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
  withEnding,
} from "./wire.ts";

type Message = OpenAI.ChatCompletionMessageParam;

export class ChatCompletions implements Wire {
  readonly history: Message[] = [];
  readonly #opening: Opening;

  constructor(opening: Opening) {
    this.#opening = opening;
  }

  say(text: string, ending?: string): void {
    // Not every server takes a message in parts, and only a cache mark needs them.
    const inParts = ending && cachesOnRequest(this.#opening.model);
    this.history.push({ role: "user", content: inParts ? textParts(text, ending) : withEnding(text, ending) });
  }

  show(figures: readonly Figure[]): void {
    const content = figures.flatMap(({ caption, data, type = "image/png" }): OpenAI.ChatCompletionContentPart[] => {
      const text = { type: "text", text: caption } as const;
      return data ? [text, { type: "image_url", image_url: { url: `data:${type};base64,${data}` } }] : [text];
    });
    this.history.push({ role: "user", content });
  }

  answer(answers: readonly ToolAnswer[]): void {
    for (const { callId, text, isError } of answers) {
      this.history.push({ role: "tool", tool_call_id: callId, content: isError ? `Error: ${text}` : text });
    }
  }

  async send({ maxTokens, signal, fetch, longCache, onContent }: Attempt): Promise<Reply> {
    const { model, effort, system, tools } = this.#opening;
    const client = new OpenAI({ ...SDK_OPTIONS, baseURL: model.baseUrl, fetch });
    const messages: Message[] = [{ role: "system", content: system }, ...withSharedStart(this.history, longCache)];
    const chunks = await client.chat.completions.create(
      {
        model: model.id,
        stream: true,
        stream_options: { include_usage: true },
        ...(effort && { reasoning_effort: effort }),
        tools: tools.map(({ schema, ...tool }) => ({ type: "function", function: { ...tool, parameters: schema } })),
        messages: cachesOnRequest(model) ? withCacheMarks(messages, longCache) : messages,
        ...(isOpenAI(model) ? { max_completion_tokens: maxTokens } : { max_tokens: maxTokens }),
      },
      { signal },
    );
    const turn = await gatherChat(chunks, onContent);

    const calls = turn.calls.map((call, index): ToolCall => {
      const input = parseArguments(call.function.arguments);
      call.id ||= `call_${this.history.length}_${index}`;
      // Servers that render a chat template parse old arguments, and refuse the request if they cannot.
      if (!input || !call.function.arguments.trim()) call.function.arguments = "{}";
      return { id: call.id, name: call.function.name, input };
    });
    const text = turn.text || turn.refusal;
    // An empty message is refused too, and so is a history in which the model skips its turn.
    const said =
      calls.length > 0 ? { content: text || null, tool_calls: turn.calls } : { content: text || "(nothing)" };
    this.history.push({ role: "assistant", ...said, ...turn.thinking });
    return { text, calls, stop: stopOf(turn), tokens: tokensOf(turn) };
  }
}

/** Marks the system prompt and the end of the history. Gateways differ on a mark at the top of the request. */
function withCacheMarks(messages: readonly Message[], long: boolean): Message[] {
  return messages.map((message, at) => {
    const { content } = message;
    if (!content || (at > 0 && at < messages.length - 1)) return message;
    const parts = typeof content === "string" ? [{ type: "text", text: content }] : content;
    return { ...message, content: [...parts.slice(0, -1), { ...parts.at(-1), ...cacheMark(long) }] } as Message;
  });
}

const OPENAI_HOST = /(^|\.)(openai|(openai|cognitiveservices|services\.ai)\.azure)\.com$/;

/** OpenAI's newer models refuse `max_tokens`; other servers ignore its successor, which would lift the cap. */
function isOpenAI({ provider, baseUrl, cloud }: ModelSettings): boolean {
  return provider === "openai" || cloud?.name === "azure" || OPENAI_HOST.test(new URL(baseUrl).hostname);
}

function stopOf({ finishReason, refusal }: ChatTurn): Reply["stop"] {
  if (refusal || finishReason?.startsWith("content_filter")) return "refused";
  return /^(length|model_length|max_tokens)$/i.test(finishReason ?? "") ? "cut-off" : "finished";
}

function tokensOf({ usage }: ChatTurn): Tokens | null {
  if (!usage) return null;
  return reportedTokens({
    input: usage.prompt_tokens,
    cacheRead:
      usage.prompt_tokens_details?.cached_tokens ||
      usage.prompt_cache_hit_tokens ||
      usage.cached_tokens ||
      usage.cache_read_input_tokens,
    cacheWrite: usage.prompt_tokens_details?.cache_write_tokens || usage.cache_creation_input_tokens,
    // Gemini may count thinking only in the total.
    output: Math.max(usage.completion_tokens ?? 0, (usage.total_tokens ?? 0) - usage.prompt_tokens),
  });
}
