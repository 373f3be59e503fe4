import type { WireFormat } from "../core/config/models.ts";
import { explain } from "./errors.ts";
import { imageTokenBound } from "./images.ts";
import { Transport } from "./transport.ts";
import type { Opening, Reply, Tokens, ToolAnswer, Wire } from "./wire.ts";

/** Each SDK costs start-up time and memory, so only the one in use is loaded. */
const WIRES: Record<WireFormat, () => Promise<new (opening: Opening) => Wire>> = {
  messages: async () => (await import("./anthropic-messages.ts")).AnthropicMessages,
  responses: async () => (await import("./openai-responses.ts")).OpenAIResponses,
  chat: async () => (await import("./chat-completions.ts")).ChatCompletions,
};

/** Loads what a first request needs, so that it can be done while the caller waits for something else. */
export async function preload(api: WireFormat): Promise<void> {
  await WIRES[api]();
  // Node loads its HTTP client on first use.
  new Headers();
}

/** Providers add text of their own to a request, such as instructions for using tools. */
const HIDDEN_TOKENS = 1000;
/** On the dear side: code and English run to about four. */
const BYTES_PER_TOKEN = 3;

export interface SendOptions {
  maxTokens: number;
  signal: AbortSignal;
  stallMs: number;
  /** Called once for every attempt that the provider may bill, whether or not it succeeds. */
  charge(tokens: Tokens): void;
}

/** A conversation with one model in any wire format, which knows how large it has grown. */
export class Conversation {
  readonly #opening: Opening;
  readonly #key: string | null;
  readonly #wire: Wire;
  /** The last usage that the provider reported, and our size before and after that reply. */
  #counted = { tokens: 0, requestBytes: 0, bytesWithReply: 0 };
  /** Makes each image weigh as many bytes as it can cost tokens, whatever the size of its data. */
  #imageCorrection = 0;

  static async open(opening: Opening, key: string | null): Promise<Conversation> {
    const Format = await WIRES[opening.model.api]();
    return new Conversation(opening, key, new Format(opening));
  }

  private constructor(opening: Opening, key: string | null, wire: Wire) {
    this.#opening = opening;
    this.#key = key;
    this.#wire = wire;
  }

  say(text: string): void {
    this.#wire.say(text);
  }

  show(figures: readonly { caption: string; png: Buffer | null }[]): void {
    const encoded = figures.map(({ caption, png }) => {
      if (!png) return { caption, data: null };
      const data = png.toString("base64");
      this.#imageCorrection += imageTokenBound(png, this.#opening.model) - data.length;
      return { caption, data };
    });
    this.#wire.show(encoded);
  }

  answer(answers: readonly ToolAnswer[]): void {
    this.#wire.answer(answers);
  }

  /** The next request has at most this many input tokens, as no token is shorter than a byte. */
  inputBound(): number {
    return this.#counted.tokens + (this.#bytes() - this.#counted.requestBytes) + HIDDEN_TOKENS;
  }

  inputEstimate(): number {
    return this.#counted.tokens + Math.ceil((this.#bytes() - this.#counted.bytesWithReply) / BYTES_PER_TOKEN);
  }

  /** Makes one attempt. Throws a ModelError, or the signal's reason once that has aborted. */
  async send({ maxTokens, signal, stallMs, charge }: SendOptions): Promise<Reply> {
    signal.throwIfAborted();
    const requestBytes = this.#bytes();
    const estimate = { input: this.inputEstimate(), cacheRead: 0, cacheWrite: 0 };
    const transport = new Transport(this.#key, signal, stallMs);
    let reply: Reply;
    try {
      reply = await this.#wire.send({ maxTokens, signal: transport.signal, fetch: transport.fetch });
    } catch (error) {
      // Thinking is billed but not always streamed, so what arrived says little about what was spent.
      if (transport.accepted || transport.signal.aborted) charge({ ...estimate, output: maxTokens });
      signal.throwIfAborted();
      throw explain(transport.signal.reason ?? error, this.#opening.model, this.#key);
    } finally {
      transport.close();
    }
    const bytesWithReply = this.#bytes();
    const output = Math.min(maxTokens, Math.ceil((bytesWithReply - requestBytes) / BYTES_PER_TOKEN));
    charge(reply.tokens ?? { ...estimate, output: reply.stop === "cut-off" ? maxTokens : output });
    if (reply.tokens) {
      this.#counted = { tokens: reply.tokens.input + reply.tokens.output, requestBytes, bytesWithReply };
    }
    return reply;
  }

  #bytes(): number {
    const json = JSON.stringify([this.#opening.system, this.#opening.tools, this.#wire.history]);
    return Buffer.byteLength(json) + this.#imageCorrection;
  }
}
