import type { AgentSettings, ModelSettings } from "../../core/config/models.ts";
import { Conversation } from "../../models/conversation.ts";
import { nameOf } from "../../models/errors.ts";
import { keyFor } from "../../models/keys.ts";
import { type Listing, lookUp, type Tariff } from "../../models/prices.ts";
import { withRetries } from "../../models/retry.ts";
import type { Reply, ToolCall, ToolSpec } from "../../models/wire.ts";
import type { Entry } from "../recorder.ts";
import { fence } from "../text.ts";
import type { Picture, ToolResult } from "../tools/tool.ts";
import { type AgentJob, AgentStopped, checkTime } from "./job.ts";

/** A shorter reply is more likely to be cut off than to help. */
const USEFUL_REPLY_TOKENS = 1000;
/** The room that an agent needs to finish: one more large tool result, and a few replies. */
const FINISHING = { inputTokens: 20_000, outputTokens: 4000 };
const ASSUMED_CONTEXT = 128_000;
/** Past this, every step costs more than a fresh start does. */
const LARGEST_CONTEXT = 200_000;

export interface SessionStart {
  settings: AgentSettings;
  model: ModelSettings;
  system: string;
  tools: readonly ToolSpec[];
  message: string;
  pictures: readonly Picture[];
  /** Whether pictures go as images. */
  sees: boolean;
}

/** One conversation, in which every attempt is checked against the job's time and money, and charged. */
export class Session {
  readonly conversation: Conversation;
  readonly model: ModelSettings;
  replies = 0;
  /** Images have been added since the last reply, so they may be why a request is refused. */
  hasNewImages = false;
  readonly #sees: boolean;
  readonly #transcript: Entry[];
  readonly #settings: AgentSettings;
  readonly #job: AgentJob;
  readonly #fullAt: number;
  #tariff: Tariff | null;

  static async open(start: SessionStart, job: AgentJob): Promise<Session> {
    const { settings, model, system, tools } = start;
    const [conversation, listing] = await Promise.all([
      Conversation.open({ model, effort: settings.effort, system, tools }, keyFor(model, job.context.env)),
      lookUp(model),
    ]);
    return new Session(start, job, conversation, listing);
  }

  private constructor(start: SessionStart, job: AgentJob, conversation: Conversation, listing: Listing) {
    const { settings, model } = start;
    this.conversation = conversation;
    this.model = model;
    this.#settings = settings;
    this.#job = job;
    this.#tariff = listing.tariff;
    this.#sees = start.sees;
    this.#transcript = job.context.recorder.begin(settings.role, nameOf(model));
    this.#transcript.push({ kind: "system", text: start.system });
    this.say(start.message);
    this.show(start.pictures);
    const window = Math.min(listing.contextWindow ?? ASSUMED_CONTEXT, LARGEST_CONTEXT);
    const usable = window * 0.85 - Math.min(settings.maxTokens, window / 4);
    // A fresh start frees nothing while the opening is most of the conversation.
    this.#fullAt = Math.max(usable, conversation.inputEstimate() * 1.5);
  }

  say(text: string): void {
    this.conversation.say(text);
    this.#transcript.push({ kind: "user", text });
  }

  show(pictures: readonly Picture[]): void {
    if (pictures.length === 0) return;
    const figures = pictures.map(({ caption, png, text }) =>
      png && this.#sees
        ? { caption: `Screenshot: ${caption}`, png }
        : { caption: `Accessibility tree: ${caption}\n${fence(text)}`, png: null },
    );
    const text = figures.map(({ caption }) => caption).join("\n\n");
    // An endpoint that takes no images may take no message in parts either.
    if (figures.some(({ png }) => png)) {
      this.conversation.show(figures);
      this.hasNewImages = true;
    } else this.conversation.say(text);
    this.#transcript.push({ kind: "user", text });
  }

  record({ name, input }: ToolCall, { text, isError }: ToolResult): void {
    this.#transcript.push({ kind: "tool", name, input: JSON.stringify(input), output: text, isError });
  }

  isNearlyFull(): boolean {
    return this.conversation.inputEstimate() > this.#fullAt;
  }

  isLowOnMoney(): boolean {
    const input = this.conversation.inputBound() * 1.25 + FINISHING.inputTokens;
    return this.#job.meter.affordableOutput(input, this.#tariff) < FINISHING.outputTokens;
  }

  /** Throws a ModelError when retries have not helped, and AgentStopped at a limit. */
  async ask(): Promise<Reply> {
    const { context, patience } = this.#job;
    const log = (line: string): void => context.log(line);
    const reply = await withRetries(() => this.#attempt(), { patience, signal: context.signal, log });
    this.replies++;
    this.hasNewImages = false;
    if (reply.text) this.#transcript.push({ kind: "assistant", text: reply.text });
    return reply;
  }

  async #attempt(): Promise<Reply> {
    const { context, meter, patience } = this.#job;
    const { role, maxTokens } = this.#settings;
    checkTime(context);
    // Looked up each time, since some prices change with the hour.
    const { tariff } = await lookUp(this.model);
    this.#tariff = tariff;
    const affordable = meter.affordableOutput(this.conversation.inputBound(), tariff);
    if (affordable < Math.min(USEFUL_REPLY_TOKENS, maxTokens)) throw this.#outOfMoney();
    return this.conversation.send({
      maxTokens: Math.min(maxTokens, affordable),
      signal: context.signal,
      stallMs: patience.stallMs,
      charge: (tokens) => meter.charge(role, this.model, tokens, tariff),
    });
  }

  #outOfMoney(): AgentStopped {
    const { usd, tokens } = this.#job.meter.budget;
    const [share, fix] = this.#tariff
      ? [`$${usd.toFixed(2)}`, "Raise limits.cost_usd."]
      : [`${tokens} tokens`, "Raise limits.unpriced_tokens, or give the model a price under prices."];
    return new AgentStopped("cost", `Another call to ${nameOf(this.model)} could exceed this job's ${share}. ${fix}`);
  }
}
