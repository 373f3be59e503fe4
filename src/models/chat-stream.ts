import type { CompletionUsage } from "openai/resources/completions";
import { StreamError } from "./errors.ts";

export interface ChatCall {
  id: string;
  type: "function";
  function: { name: string; arguments: string };
  /** Gemini's thought signature. */
  extra_content?: unknown;
}

/** OpenRouter's form of reasoning. */
interface ReasoningDetail {
  type?: string;
  index?: number;
  text?: string;
  summary?: string;
}

/** What providers add to a message, and want back in later requests. */
interface Thinking {
  reasoning_content?: string;
  reasoning?: string;
  reasoning_details?: ReasoningDetail[];
  extra_content?: unknown;
}

interface CallDelta {
  index?: number;
  id?: string;
  function?: { name?: string; arguments?: string };
  extra_content?: unknown;
}

/** Where DeepSeek, Moonshot and gateways to Claude count cached tokens. */
type CacheCount = "prompt_cache_hit_tokens" | "cached_tokens" | `cache_${"read" | "creation"}_input_tokens`;

interface ChunkError {
  message?: string;
  code?: string | number | null;
}

export interface ChatChunk extends ChunkError {
  object?: string;
  choices?: {
    delta?: Thinking & { content?: string | null; refusal?: string | null; tool_calls?: CallDelta[] };
    finish_reason?: string | null;
    error?: ChunkError | null;
  }[];
  usage?: (CompletionUsage & Partial<Record<CacheCount, number>>) | null;
}

export interface ChatTurn {
  text: string;
  refusal: string;
  thinking: Thinking;
  calls: ChatCall[];
  finishReason: string | null;
  usage: ChatChunk["usage"];
}

const CONTENT = ["content", "refusal", "tool_calls", "reasoning", "reasoning_content", "reasoning_details"] as const;
const FAILED_FINISHES = ["error", "insufficient_system_resource"];

/** The SDK's own helper throws on Gemini's calls, which have no index, and loses most of DeepSeek's reasoning. */
export async function gatherChat(chunks: AsyncIterable<ChatChunk>, onContent: () => void): Promise<ChatTurn> {
  const turn: ChatTurn = { text: "", refusal: "", thinking: {}, calls: [], finishReason: null, usage: null };
  const openCalls = new Map<number | undefined, ChatCall>();
  for await (const { choices, usage, ...chunk } of chunks) {
    const { delta, finish_reason, error } = choices?.[0] ?? {};
    // The SDK sees only an `error` at the top of a chunk.
    const failure = chunk.object === "error" ? chunk : error;
    if (failure) throw new StreamError(failure.message ?? "the response failed", failure.code?.toString());
    turn.usage = usage ?? turn.usage;
    turn.finishReason = finish_reason || turn.finishReason;
    if (!delta) continue;
    // The first chunk often has the role and nothing else.
    if (CONTENT.some((field) => delta[field]?.length)) onContent();
    turn.text += delta.content ?? "";
    turn.refusal += delta.refusal ?? "";
    extendThinking(turn.thinking, delta);
    for (const fragment of delta.tool_calls ?? []) {
      let call = openCalls.get(fragment.index);
      if (!call || startsAnother(fragment, call)) {
        call = { id: fragment.id ?? "", type: "function", function: { name: "", arguments: "" } };
        openCalls.set(fragment.index, call);
        turn.calls.push(call);
      }
      call.function.name ||= fragment.function?.name ?? "";
      call.function.arguments += fragment.function?.arguments ?? "";
      if (fragment.extra_content) call.extra_content = fragment.extra_content;
    }
  }
  if (!turn.finishReason) throw new Error("the stream ended early");
  if (FAILED_FINISHES.includes(turn.finishReason))
    throw new StreamError(`it finished with ${turn.finishReason}`, turn.finishReason);
  return turn;
}

function startsAnother(fragment: CallDelta, open: ChatCall): boolean {
  if (fragment.id) return fragment.id !== open.id;
  return fragment.index === undefined && Boolean(fragment.function?.name);
}

function extendThinking(thinking: Thinking, delta: Thinking): void {
  for (const field of ["reasoning_content", "reasoning"] as const) {
    if (typeof delta[field] === "string") thinking[field] = (thinking[field] ?? "") + delta[field];
  }
  if (delta.extra_content) thinking.extra_content = delta.extra_content;
  for (const detail of delta.reasoning_details ?? []) {
    thinking.reasoning_details ??= [];
    const last = thinking.reasoning_details.at(-1);
    const field = detail.type === "reasoning.summary" ? "summary" : "text";
    const continues = last && last.type === detail.type && last.index === detail.index && field in last;
    if (continues) Object.assign(last, detail, { [field]: (last[field] ?? "") + (detail[field] ?? "") });
    else thinking.reasoning_details.push(detail);
  }
}
