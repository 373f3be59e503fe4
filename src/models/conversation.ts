import { BUILT_IN_PROVIDERS, type WireFormat } from "../core/config/models.ts";
import { imageHeader } from "../core/image.ts";
import { Access, type Holder } from "./access.ts";
import { explain, isReported, ModelError, nameOf } from "./errors.ts";
import { imageTokenBound } from "./images.ts";
import { Transport } from "./transport.ts";
import { TruncationWatch } from "./truncation.ts";
import { type Opening, type Reply, type Tokens, type ToolAnswer, type Wire, withEnding } from "./wire.ts";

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
/** What a broken reply is taken to have reached, within its limit: this many tokens, or more if it had the time. */
const BROKEN_REPLY = { tokens: 16_000, tokensPerSecond: 1000 };

export interface SendOptions {
  maxTokens: number;
  signal: AbortSignal;
  stallMs: number;
  longCache?: boolean;
  onContent?: (() => void) | undefined;
  /** Called once for every attempt that the provider may bill, whether or not it succeeds. */
  charge(tokens: Tokens): void;
}

/** A conversation with one model in any wire format, which knows how large it has grown. */
export class Conversation {
  readonly #opening: Opening;
  readonly #access: Access;
  readonly #wire: Wire;
  readonly #watch = new TruncationWatch();
  /** The last usage that the provider reported, and our size before and after that reply. */
  #counted = { input: 0, output: 0, requestBytes: 0, bytesWithReply: 0 };
  /** Makes each image weigh as many bytes as it can cost tokens, whatever the size of its data. */
  #imageCorrection = 0;

  static async open(opening: Opening, holder: Holder): Promise<Conversation> {
    const Format = await WIRES[opening.model.api]();
    return new Conversation(opening, await Access.open(opening.model, holder), new Format(opening));
  }

  private constructor(opening: Opening, access: Access, wire: Wire) {
    this.#opening = opening;
    this.#access = access;
    this.#wire = wire;
    this.#watch.add(opening.system + JSON.stringify(opening.tools));
  }

  say(text: string, ending?: string): void {
    this.#wire.say(text, ending);
    this.#watch.add(withEnding(text, ending));
  }

  show(figures: readonly { caption: string; png: Buffer | null }[]): void {
    const encoded = figures.map(({ caption, png }) => {
      if (!png) return { caption, data: null };
      const data = png.toString("base64");
      this.#imageCorrection += imageTokenBound(png, this.#opening.model) - data.length;
      return { caption, data, type: imageHeader(png)?.type };
    });
    this.#wire.show(encoded);
  }

  answer(answers: readonly ToolAnswer[]): void {
    this.#wire.answer(answers);
    for (const { text } of answers) this.#watch.add(text);
  }

  /** The next request has at most this many input tokens, as no token is shorter than a byte. */
  inputBound(): number {
    const { input, output, requestBytes, bytesWithReply } = this.#counted;
    return input + Math.max(output, bytesWithReply - requestBytes) + (this.#bytes() - bytesWithReply) + HIDDEN_TOKENS;
  }

  inputEstimate(): number {
    const { input, output, bytesWithReply } = this.#counted;
    return input + output + Math.ceil((this.#bytes() - bytesWithReply) / BYTES_PER_TOKEN);
  }

  /** Makes one attempt. Throws a ModelError, or the signal's reason once that has aborted. */
  async send(options: SendOptions): Promise<Reply> {
    const { maxTokens, signal, charge } = options;
    signal.throwIfAborted();
    const requestBytes = this.#bytes();
    const estimate = { input: this.inputEstimate(), cacheRead: 0, cacheWrite: 0 };
    const reply = await this.#request(options, estimate);
    // Some servers report an ordinary stop for a reply that ran into its limit.
    const isFull = (reply.tokens?.output ?? 0) >= maxTokens;
    if (isFull && reply.stop === "finished" && !reply.calls.at(-1)?.input) reply.stop = "cut-off";
    const bytesWithReply = this.#bytes();
    const output = Math.min(maxTokens, Math.ceil((bytesWithReply - requestBytes) / BYTES_PER_TOKEN));
    charge(reply.tokens ?? { ...estimate, output: reply.stop === "cut-off" ? maxTokens : output });
    if (reply.tokens) {
      this.#counted = { ...reply.tokens, requestBytes, bytesWithReply };
      this.#checkReadWhole(reply.tokens);
    }
    this.#watch.addReply(reply);
    return reply;
  }

  /** Charges for an attempt that fails. */
  async #request(options: SendOptions, estimate: Omit<Tokens, "output">): Promise<Reply> {
    const { maxTokens, signal, stallMs, longCache = false, charge } = options;
    const transport = new Transport(await this.#access.authorised(signal), signal, stallMs);
    const start = Date.now();
    let hasBegun = false;
    const onContent = (): void => {
      hasBegun = true;
      options.onContent?.();
    };
    try {
      return await this.#wire.send({
        maxTokens,
        signal: transport.signal,
        fetch: transport.fetch,
        longCache,
        onContent,
      });
    } catch (error) {
      const wasTurnedAway = isReported(error) && !hasBegun;
      const isBilled = !wasTurnedAway && (transport.accepted || transport.signal.aborted);
      // Thinking is billed but not always streamed, so what arrived is only a floor.
      const hadTimeFor = ((Date.now() - start) / 1000) * BROKEN_REPLY.tokensPerSecond;
      const reached = Math.max(BROKEN_REPLY.tokens, hadTimeFor, transport.receivedBytes / BYTES_PER_TOKEN);
      if (isBilled) charge({ ...estimate, output: Math.min(maxTokens, Math.ceil(reached)) });
      signal.throwIfAborted();
      throw explain(transport.signal.reason ?? error, this.#opening.model, this.#access, isBilled);
    } finally {
      transport.close();
    }
  }

  /** The providers' own endpoints refuse what does not fit. */
  #checkReadWhole(tokens: Tokens): void {
    const { model } = this.#opening;
    const isOwn = model.cloud || model.baseUrl === BUILT_IN_PROVIDERS[model.provider]?.base_url;
    const read = isOwn ? null : this.#watch.check(tokens);
    if (read === null) return;
    const message = `${nameOf(model)} silently dropped part of the conversation: it read only ${tokens.input} tokens.`;
    throw new ModelError("context-full", message, null, { read });
  }

  #bytes(): number {
    const json = JSON.stringify([this.#opening.system, this.#opening.tools, this.#wire.history]);
    return Buffer.byteLength(json) + this.#imageCorrection;
  }
}
