import { type AgentSettings, defaultMaxTokens, type ModelSettings } from "../../core/config/models.ts";
import { ModelError, nameOf } from "../../models/errors.ts";

/** A shorter reply is more likely to be cut off than to help. */
export const USEFUL_REPLY_TOKENS = 1000;
const LONGEST_DEFAULT_REPLY = 64_000;
/** The room that is kept for a reply. A longer one may use whatever else is free. */
const KEPT_FOR_REPLY = 16_000;
const ASSUMED_CONTEXT = 128_000;
/** Past this, every step costs more than a fresh start does. */
const LARGEST_CONTEXT = 200_000;
/** A refusal of less than this is no measure of any model's window. */
const SMALLEST_GUESS = 8000;
/**
 * A conversation that is full within `replies` is cramped, the more so the fewer it had. The work does not fit once
 * that adds up to `limit`: after three conversations in a row of one reply, or nine of three.
 */
const CRAMPED = { replies: 3, limit: 2.99 };

/** How much one model can read and write: what the settings and the price table say, corrected by its endpoint. */
export class Capacity {
  /** The prompt cache has expired between two calls of this job. */
  hasLongPauses = false;
  readonly #model: ModelSettings;
  #window: number;
  /** Where the window comes from, in words. Null while it is a guess. */
  #source: string | null;
  #defaultReply: number;
  #refusedReply = Number.POSITIVE_INFINITY;
  #cramped = { now: 0, inARow: 0 };

  constructor(model: ModelSettings, listedWindow: number | null) {
    const window = model.contextWindow ?? listedWindow;
    this.#model = model;
    this.#window = window ?? ASSUMED_CONTEXT;
    this.#source = window ? `by ${model.contextWindow ? "the settings" : "the price table"}` : null;
    this.#defaultReply = defaultMaxTokens(model);
  }

  /** A large window that fills at once was filled by the agent, and is not at fault. */
  get isSmall(): boolean {
    return this.#window < ASSUMED_CONTEXT / 2;
  }

  /** The size, in tokens, at which a fresh conversation takes over. */
  fullAt({ maxTokens }: AgentSettings): number {
    const window = Math.min(this.#window, LARGEST_CONTEXT);
    return window * 0.85 - Math.min(maxTokens, KEPT_FOR_REPLY, window / 4);
  }

  /** How many characters of tool output one step may add: about a third of the window, or half of what is free. */
  answerRoom(inputTokens: number): number {
    return this.#source ? Math.min(this.#window, (this.#window - inputTokens) * 1.5) : this.#window;
  }

  replyLimit({ maxTokens, maxTokensIsDefault }: AgentSettings, inputTokens: number): number {
    const wanted = maxTokensIsDefault ? Math.min(this.#defaultReply, this.#refusedReply / 2) : maxTokens;
    // Some servers refuse a request whose input and longest reply do not fit together.
    const free = this.#source ? Math.max((this.#window - inputTokens) * 0.9, USEFUL_REPLY_TOKENS) : wanted;
    return Math.floor(Math.min(wanted, free));
  }

  noteCutOff(limit: number): void {
    if (limit >= this.#defaultReply) this.#defaultReply = Math.min(limit * 2, LONGEST_DEFAULT_REPLY);
  }

  /** Learns from a failed request. True if it may pass with a shorter reply. */
  learn(error: ModelError, settings: AgentSettings, sent: { input: number; maxTokens: number }): boolean {
    const { window, read, refusesReplyLimit } = error.hints;
    const canShorten = sent.maxTokens >= USEFUL_REPLY_TOKENS * 2;
    if (refusesReplyLimit && settings.maxTokensIsDefault && canShorten) {
      this.#refusedReply = sent.maxTokens;
      return true;
    }
    if (window) {
      this.#window = Math.min(window, this.#source ? this.#window : window);
      this.#source = "as its endpoint says";
      return canShorten && sent.input * 0.75 < window;
    }
    if (read) {
      // Windows are mostly powers of two. If that was tried already, this one is not.
      const rounded = 2 ** Math.ceil(Math.log2(read));
      this.#window = rounded < this.#window ? rounded : read;
      this.#source = "and its server silently drops what does not fit";
    } else if (error.fault === "context-full" && sent.input >= SMALLEST_GUESS) {
      this.#window = Math.min(this.#window, sent.input);
    }
    return false;
  }

  noteStart(): void {
    const { now, inARow } = this.#cramped;
    this.#cramped = { now: 0, inARow: now && inARow + now };
  }

  noteFull(replies: number): void {
    if (replies <= CRAMPED.replies) this.#cramped.now = 1 / Math.max(1, replies);
  }

  /** Throws when no fresh conversation can help. `openingTokens` is an estimate, up to a third too high. */
  checkFits(openingTokens: number): void {
    const overflows = this.#source && openingTokens * 0.75 + USEFUL_REPLY_TOKENS > this.#window;
    if (overflows || this.#cramped.inARow >= CRAMPED.limit) throw this.tooSmall(openingTokens);
  }

  tooSmall(openingTokens: number): ModelError {
    const [window, opening] = [this.#window, openingTokens].map((tokens) => tokens.toLocaleString("en-US"));
    const size = this.#source ? `a context window of ${window} tokens, ${this.#source}` : "a small context window";
    return new ModelError(
      "setup",
      `${nameOf(this.#model)} has ${size}. That leaves no room to work after instructions of about ${opening} tokens. ` +
        "Use a model with a larger one, or raise the server's (OLLAMA_CONTEXT_LENGTH for Ollama, --max-model-len for " +
        `vLLM) and give it as providers.${this.#model.provider}.context_window.`,
    );
  }
}
