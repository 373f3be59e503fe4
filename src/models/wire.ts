import type { AgentSettings, ModelSettings } from "../core/config/models.ts";
import type { ImageHeader } from "../core/image.ts";

export interface ToolSpec {
  name: string;
  description: string;
  schema: { type: "object"; [keyword: string]: unknown };
}

export interface ToolCall {
  id: string;
  name: string;
  /** Null when the arguments were not a JSON object, as when the reply was cut off. */
  input: Record<string, unknown> | null;
}

export interface ToolAnswer {
  callId: string;
  text: string;
  isError: boolean;
}

export interface Figure {
  caption: string;
  /** An image in base64; null when the caption is all there is. */
  data: string | null;
  type?: ImageHeader["type"] | undefined;
}

/** `input` includes `cacheRead` and `cacheWrite`; `output` includes thinking. */
export interface Tokens {
  input: number;
  cacheRead: number;
  cacheWrite: number;
  output: number;
}

export interface Reply {
  text: string;
  calls: ToolCall[];
  stop: "finished" | "cut-off" | "refused";
  /** Null when the endpoint reported none. */
  tokens: Tokens | null;
}

/** What stays the same for a whole conversation. */
export interface Opening {
  model: ModelSettings;
  effort: AgentSettings["effort"];
  system: string;
  tools: readonly ToolSpec[];
}

export interface Attempt {
  maxTokens: number;
  signal: AbortSignal;
  /** Adds the key. An SDK is given this and never the key itself. */
  fetch: typeof fetch;
  /** Asks for the hour-long cache, of a model that caches on request. */
  longCache: boolean;
  /** Called once the model has begun to think or to answer. */
  onContent(): void;
}

/**
 * One conversation in a provider's own format. The history only grows: providers refuse thinking
 * whose past has changed, and caches match on the prefix.
 */
export interface Wire {
  readonly history: readonly unknown[];
  /** Only the first message may have an `ending`. What comes before it is cached by itself. */
  say(text: string, ending?: string): void;
  /** Always as the user, since not every format takes an image as a tool's answer. */
  show(figures: readonly Figure[]): void;
  /** Answers every call of the last reply at once. */
  answer(answers: readonly ToolAnswer[]): void;
  /** Appends the reply to the history. Appends nothing when it throws. */
  send(attempt: Attempt): Promise<Reply>;
}

/** The SDKs look in the environment and the home folder for a key unless they are given one. */
export const SDK_OPTIONS = { apiKey: "set-by-the-transport", maxRetries: 0, logLevel: "off" } as const;

export function withEnding(text: string, ending: string | undefined): string {
  return ending ? `${text}\n\n${ending}` : text;
}

export function parseArguments(json: string): ToolCall["input"] {
  try {
    const value = JSON.parse(json.trim() || "{}");
    return typeof value === "object" && !Array.isArray(value) ? value : null;
  } catch {
    return null;
  }
}

/** No request is empty, so an endpoint that counts no input does not count at all. */
export function reportedTokens(counts: { [Kind in keyof Tokens]: number | null | undefined }): Tokens | null {
  const whole = (count: number | null | undefined): number => Math.max(0, Math.ceil(Number(count) || 0));
  const input = whole(counts.input);
  if (input === 0) return null;
  const cacheRead = Math.min(whole(counts.cacheRead), input);
  const cacheWrite = Math.min(whole(counts.cacheWrite), input - cacheRead);
  return { input, cacheRead, cacheWrite, output: whole(counts.output) };
}
