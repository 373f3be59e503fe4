import type { AgentSettings, ModelSettings } from "../../core/config/models.ts";
import { cachesOnRequest, SHORT_CACHE_MS } from "../../models/caching.ts";
import { Conversation } from "../../models/conversation.ts";
import { ModelError, nameOf } from "../../models/errors.ts";
import { type Listing, lookUp, type Tariff, withLongCache } from "../../models/prices.ts";
import { withRetries } from "../../models/retry.ts";
import { type Reply, type ToolAnswer, type ToolCall, type ToolSpec, withEnding } from "../../models/wire.ts";
import type { Entry } from "../recorder.ts";
import { cutTogether, fence } from "../text.ts";
import type { Picture, ToolResult } from "../tools/tool.ts";
import { Capacity, USEFUL_REPLY_TOKENS } from "./capacity.ts";
import { affordableBytes, type NextRequest, needToFinish } from "./finishing.ts";
import { awaitFirstTurn } from "./first-turn.ts";
import { type AgentJob, AgentStopped, checkTime } from "./job.ts";

/** One step's tool output is never cut to less. */
const LEAST_ANSWER_ROOM = 2000;
/** What a summary and a list of calls add to a fresh conversation. */
const HANDOVER_TOKENS = 4000;

export interface SessionStart {
  settings: AgentSettings;
  model: ModelSettings;
  system: string;
  tools: readonly ToolSpec[];
  message: string;
  ending?: string | undefined;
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
  readonly #capacity: Capacity;
  readonly #opening: NextRequest;
  /** What its first request may have in common with those of other agents. */
  readonly #prefix: string | null;
  #tariff: Tariff | null;
  /** When the last answered request began, and how many tokens it is likely to have left in the cache. */
  #cache = { at: Number.POSITIVE_INFINITY, tokens: 0 };

  static async open(start: SessionStart, job: AgentJob): Promise<Session> {
    const { settings, model, system, tools } = start;
    const [conversation, listing] = await Promise.all([
      Conversation.open({ model, effort: settings.effort, system, tools }, job.context),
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
    this.say(start.message, start.ending);
    this.#prefix = start.ending ? JSON.stringify([model, start.tools, start.system, start.message]) : null;
    this.show(start.pictures);
    this.#opening = this.#next();
    const name = `${nameOf(model)} ${model.contextWindow}`;
    this.#capacity = job.capacities.get(name) ?? new Capacity(model, listing.contextWindow);
    job.capacities.set(name, this.#capacity);
    this.#capacity.noteStart();
  }

  say(text: string, ending?: string): void {
    this.conversation.say(text, ending);
    this.#transcript.push({ kind: "user", text: withEnding(text, ending) });
  }

  show(pictures: readonly Picture[]): void {
    if (pictures.length === 0) return;
    const figures = pictures.map(({ caption, png, text }) =>
      png && this.#sees
        ? { caption: `Screenshot: ${caption}`, png }
        : {
            caption: text === null ? `Not shown to you: ${caption}` : `Accessibility tree: ${caption}\n${fence(text)}`,
            png: null,
          },
    );
    const text = figures.map(({ caption }) => caption).join("\n\n");
    // An endpoint that takes no images may take no message in parts either.
    if (figures.some(({ png }) => png)) {
      this.conversation.show(figures);
      this.hasNewImages = true;
    } else this.conversation.say(text);
    this.#transcript.push({ kind: "user", text });
  }

  /** Cuts the answers to what the window and the money leave room for, so that one long output ends nothing. */
  answer(answers: readonly ToolAnswer[]): void {
    const { bound, estimate } = this.#next();
    const texts = answers.map(({ text }) => text);
    // Money is reserved by the byte, and a character can take several.
    const bytesEach = Buffer.byteLength(JSON.stringify(answers)) / Math.max(1, texts.join("").length);
    const affordable = affordableBytes(this.#job.meter, bound, this.#tariff) / bytesEach;
    const room = Math.max(Math.min(this.#capacity.answerRoom(estimate), affordable), LEAST_ANSWER_ROOM);
    const fitted = cutTogether(texts, Math.floor(room));
    this.conversation.answer(answers.map((answer, at) => ({ ...answer, text: fitted[at] || "(cut)" })));
  }

  record({ name, input }: ToolCall, { text, isError }: ToolResult): void {
    this.#transcript.push({ kind: "tool", name, input: JSON.stringify(input), output: text, isError });
  }

  /** Whether a fresh conversation should take over: this one fills the window, or has grown too dear to go on. */
  isNearlyFull(): boolean {
    return this.#fillsWindow() || this.#hasOutgrownMoney();
  }

  isLowOnMoney(): boolean {
    return this.#job.meter.left(this.#tariff) < needToFinish(this.#next(), this.#tariff);
  }

  /** Throws a ModelError when retries have not helped, and AgentStopped at a limit. */
  async ask(): Promise<Reply> {
    const { context } = this.#job;
    if (this.replies === 0 && !this.hasNewImages) this.#capacity.checkFits(this.#opening.estimate);
    if (this.#fillsWindow() && this.#capacity.isSmall) this.#capacity.noteFull(this.replies);
    if (Date.now() - this.#cache.at > SHORT_CACHE_MS) this.#capacity.hasLongPauses = true;
    // A fallback is quicker than a long wait.
    const hasFallback = this.#settings.fallback && this.#settings.fallback !== this.model;
    const patience = { ...this.#job.patience, ...(hasFallback && { busyAttempts: 0 }) };
    const { signal, deadline } = context;
    const endTurn = this.#prefix && this.replies === 0 ? await awaitFirstTurn(this.#prefix, context) : undefined;
    const reply = await withRetries(() => this.#attempt(endTurn), {
      patience,
      signal,
      deadline,
      log: (line) => context.log(line),
    }).finally(endTurn);
    this.replies++;
    this.hasNewImages = false;
    if (reply.text) this.#transcript.push({ kind: "assistant", text: reply.text });
    return reply;
  }

  async #attempt(onContent?: () => void, ceiling = Number.POSITIVE_INFINITY): Promise<Reply> {
    const { context, meter, patience } = this.#job;
    checkTime(context);
    // Looked up each time, since some prices change with the hour.
    this.#tariff = (await lookUp(this.model)).tariff;
    const longCache = this.#longCachePays();
    const tariff = longCache && this.#tariff ? withLongCache(this.#tariff) : this.#tariff;
    const { bound, estimate } = this.#next();
    const wanted = Math.min(this.#capacity.replyLimit(this.#settings, estimate), ceiling);
    const maxTokens = Math.min(wanted, meter.affordableOutput(bound, tariff));
    if (maxTokens < Math.min(USEFUL_REPLY_TOKENS, wanted)) throw this.#outOfMoney();
    const at = Date.now();
    try {
      const reply = await this.conversation.send({
        maxTokens,
        signal: context.signal,
        stallMs: patience.stallMs,
        longCache,
        onContent,
        charge: (tokens) => meter.charge(this.#settings.role, this.model, tokens, tariff),
      });
      const { input = 0, cacheRead = 0 } = reply.tokens ?? {};
      // A first request may well miss the cache, so it takes a second to show that there is none.
      this.#cache = { at, tokens: cacheRead > 0 || this.replies === 0 ? input : 0 };
      if (reply.stop === "cut-off") this.#capacity.noteCutOff(maxTokens);
      return reply;
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      if (this.#capacity.learn(error, this.#settings, { input: estimate, maxTokens })) {
        return this.#attempt(onContent, Math.floor(maxTokens / 2));
      }
      if (error.fault !== "context-full") throw error;
      this.#capacity.noteFull(this.replies);
      const isHopeless = this.replies === 0 && !this.hasNewImages && (error.hints.window || error.hints.read);
      throw isHopeless ? this.#capacity.tooSmall(estimate) : error;
    }
  }

  #next(): NextRequest {
    const { conversation } = this;
    return { bound: conversation.inputBound(), estimate: conversation.inputEstimate(), cached: this.#cache.tokens };
  }

  #fillsWindow(): boolean {
    // A fresh start frees nothing while the opening is most of the conversation.
    const fullAt = Math.max(this.#capacity.fullAt(this.#settings), this.#opening.estimate * 1.5);
    return this.conversation.inputEstimate() > fullAt;
  }

  /** The money that is held back in case of a cache miss would pay for a good deal of work in a short conversation. */
  #hasOutgrownMoney(): boolean {
    if (!this.isLowOnMoney()) return false;
    const [bound, estimate] = [this.#opening.bound + HANDOVER_TOKENS * 4, this.#opening.estimate + HANDOVER_TOKENS];
    const afresh = needToFinish({ bound, estimate, cached: Math.min(this.#cache.tokens, 1) }, this.#tariff);
    const { meter } = this.#job;
    const canSummarise = meter.affordableOutput(this.conversation.inputBound(), this.#tariff) > USEFUL_REPLY_TOKENS * 2;
    return this.#cache.tokens > 0 && canSummarise && meter.left(this.#tariff) > afresh * 2;
  }

  /** It is dearer to write, and earns that back in one more pause, if there is the time and the money for one. */
  #longCachePays(): boolean {
    if (!this.#capacity.hasLongPauses || !cachesOnRequest(this.model)) return false;
    const { context, meter } = this.#job;
    const need = needToFinish({ ...this.#next(), cached: 1 }, this.#tariff && withLongCache(this.#tariff));
    return context.deadline - Date.now() > SHORT_CACHE_MS && meter.left(this.#tariff) > need;
  }

  #outOfMoney(): AgentStopped {
    const { usd, tokens } = this.#job.meter.budget;
    const [share, fix] = this.#tariff
      ? [`$${usd.toFixed(2)}`, "Raise limits.cost_usd."]
      : [`${tokens} tokens`, "Raise limits.unpriced_tokens, or give the model a price under prices."];
    return new AgentStopped("cost", `Another call to ${nameOf(this.model)} could exceed this job's ${share}. ${fix}`);
  }
}
