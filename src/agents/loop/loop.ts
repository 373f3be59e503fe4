import type { AgentSettings, ModelSettings } from "../../core/config/models.ts";
import { ModelError, nameOf } from "../../models/errors.ts";
import type { Reply } from "../../models/wire.ts";
import { bullets, cut, fence, oneLine } from "../text.ts";
import type { Picture, Tool } from "../tools/tool.ts";
import { type AgentJob, AgentStopped } from "./job.ts";
import { renderPrompt, type Variables } from "./prompts.ts";
import { Session } from "./session.ts";
import type { Thread } from "./thread.ts";
import { type Submit, Toolbox } from "./toolbox.ts";

const MAX_UNUSABLE_REPLIES = 3;
const FINISHING_STEPS = 3;
const FINISHING_MS = 180_000;
const MAX_SUMMARY = 12_000;
const MAX_DIRECTIONS = 30_000;
const MAX_JOURNAL_LINES = 60;

export interface Agent<Input, Result> {
  settings: AgentSettings;
  system: string;
  /** The first user message. */
  message: string;
  /** Its last part, where agents who work side by side differ in nothing else. They then share a cache of the rest. */
  ending?: string;
  /** Shown after it. */
  pictures?: readonly Picture[] | undefined;
  tools: readonly Tool[];
  submit: Submit<Input, Result>;
  /** Where its conversation is left, for an agent that follows it. */
  thread?: Thread | undefined;
  /** Takes the place of `system` and `message` if it can go on with the conversation that `thread` holds. */
  sequel?: string | undefined;
  /** Called when the agent is told to finish, with what is running out. */
  onHurry?(limit: string): void;
  /** Called for each fresh conversation, with whether its pictures go as images. */
  onOpen?(sees: boolean): void;
}

/** Runs until the model submits a result that is accepted. `failureOf` names whatever else ends it. */
export function runAgent<Input, Result>(agent: Agent<Input, Result>, job: AgentJob): Promise<Result> {
  return new AgentLoop(agent, job).run();
}

class AgentLoop<Input, Result> {
  readonly #agent: Agent<Input, Result>;
  readonly #job: AgentJob;
  readonly #toolbox: Toolbox<Input, Result>;
  readonly #finishFrom: number;
  /** Models whose endpoint has refused images. */
  readonly #blind = new Set<ModelSettings>();
  /** Given to each session, and changed by the next agent of the thread. */
  #settings: AgentSettings;
  #summary = "";
  #unusableInARow = 0;
  #warned = false;

  constructor(agent: Agent<Input, Result>, job: AgentJob) {
    this.#agent = agent;
    this.#job = job;
    this.#settings = { ...agent.settings };
    const tools = [...agent.tools, ...(job.outsideTools?.(agent.settings.role) ?? [])];
    this.#toolbox = new Toolbox(tools, agent.submit, job.context);
    const { deadline } = job.context;
    this.#finishFrom = deadline - Math.min(FINISHING_MS, (deadline - Date.now()) / 5);
  }

  async run(): Promise<Result> {
    const { steps } = this.#job;
    let session = this.#resume() ?? (await this.#open(this.#agent.settings.model));
    for (let stepsLeft = steps; stepsLeft > 0; stepsLeft--) {
      try {
        if (session.isNearlyFull() && stepsLeft > FINISHING_STEPS) {
          session = await this.#handOver(session);
          continue;
        }
        this.#warnNearLimit(session, stepsLeft);
        const submitted = await this.#step(session);
        if (submitted) return submitted.result;
      } catch (error) {
        session = await this.#recover(session, error);
      }
    }
    const { role } = this.#agent.settings;
    throw new AgentStopped("steps", `The ${role} agent did not finish in ${steps} steps. Raise limits.steps.`);
  }

  #resume(): Session | null {
    const { thread, sequel, settings } = this.#agent;
    const seat = thread?.take(settings, this.#toolbox.specs);
    if (!seat || !sequel) return null;
    this.#settings = seat.settings;
    seat.session.say(sequel);
    return seat.session;
  }

  async #step(session: Session): Promise<{ result: Result } | null> {
    const reply = await session.ask();
    const outcome = await this.#toolbox.run(reply, (call, result) => session.record(call, result));
    if (outcome.answers.length > 0) session.answer(outcome.answers);
    else session.say(this.#prompt(reply.stop === "cut-off" ? "cut-off" : "no-call"));
    if ("result" in outcome) {
      // The next agent would take an order to finish as meant for itself.
      if (!this.#warned) this.#agent.thread?.leave({ session, settings: this.#settings, tools: this.#toolbox.specs });
      return outcome;
    }
    session.show(outcome.pictures);

    const usable = reply.stop === "finished" && reply.calls.some((call) => this.#toolbox.recognises(call));
    this.#unusableInARow = usable ? 0 : this.#unusableInARow + 1;
    if (this.#unusableInARow >= MAX_UNUSABLE_REPLIES) throw unusable(session.model, reply);
    return null;
  }

  #warnNearLimit(session: Session, stepsLeft: number): void {
    if (this.#warned || session.replies === 0) return;
    const nearLimits = [
      stepsLeft <= FINISHING_STEPS && "steps",
      Date.now() >= this.#finishFrom && "time",
      session.isLowOnMoney() && "budget",
    ];
    const limit = nearLimits.filter(Boolean).join(" and ");
    if (!limit) return;
    session.say(this.#prompt("near-limit", { limit }));
    this.#agent.onHurry?.(limit);
    this.#warned = true;
  }

  async #handOver(session: Session): Promise<Session> {
    session.say(this.#prompt("summarise"));
    this.#summary = cut((await session.ask()).text, MAX_SUMMARY) || this.#summary;
    this.#job.context.log("The context is nearly full; continuing in a fresh conversation.");
    return this.#open(session.model);
  }

  /** A fallback starts afresh, because one model's thinking means nothing to another. */
  async #recover(session: Session, error: unknown): Promise<Session> {
    if (!(error instanceof ModelError)) throw error;
    if (session.hasNewImages && mayBeAboutImages(error, session)) {
      this.#blind.add(session.model);
      this.#job.context.log(`Continuing with accessibility trees in place of images, after: ${error.message}`);
      return this.#open(session.model);
    }
    const { fallback } = this.#agent.settings;
    const canShrink = error.fault === "context-full" && session.replies > 0;
    const next = canShrink ? session.model : fallback;
    if (!next || (!canShrink && session.model === fallback)) throw error;
    this.#job.context.log(`Continuing in a fresh conversation with ${nameOf(next)}, after: ${error.message}`);
    return this.#open(next);
  }

  #open(model: ModelSettings): Promise<Session> {
    const settings = this.#settings;
    const { instructions } = settings;
    const directions = cut(bullets(this.#job.directions), MAX_DIRECTIONS);
    const joined = (...parts: string[]): string => parts.filter(Boolean).join("\n\n");
    const system = joined(this.#agent.system, instructions && this.#prompt("instructions", { instructions }));
    const calls = this.#toolbox.journal.slice(-MAX_JOURNAL_LINES).join("\n");
    const handover = calls && this.#prompt("handover", { summary: fence(this.#summary), calls: fence(calls) });
    this.#unusableInARow = 0;
    this.#warned = false;
    const told = directions && this.#prompt("directions", { directions });
    const message = joined(this.#agent.message, this.#job.skills ?? "", told, handover);
    const { ending } = this.#agent;
    const sight = { pictures: this.#agent.pictures ?? [], sees: model.vision !== false && !this.#blind.has(model) };
    this.#agent.onOpen?.(sight.sees);
    return Session.open({ settings, model, system, tools: this.#toolbox.specs, message, ending, ...sight }, this.#job);
  }

  #prompt(name: string, variables?: Variables): string {
    return renderPrompt(this.#job.context.promptsDir, `loop/${name}`, variables);
  }
}

/** Endpoints refuse images with a 400, a 404, a 413 or a 500, and with no code to tell that by. */
function mayBeAboutImages({ fault, message }: ModelError, { replies }: Session): boolean {
  if (fault === "context-full") return replies === 0;
  return fault === "unusable" || /\(.*(image|vision|multimodal)/is.test(message);
}

function unusable(model: ModelSettings, last: Reply): ModelError {
  const [what, fix] = {
    refused: ["refused to answer", "Reword the issue, or give the role a fallback model."],
    "cut-off": ["was cut off at its output limit", "Raise the role's max_tokens, or lower its effort."],
    finished: ["made no valid tool call", "Use a model that supports tool calling."],
  }[last.stop];
  const said = last.text.trim() ? ` It last said: "${oneLine(last.text, 300)}"` : "";
  return new ModelError(
    "unusable",
    `${nameOf(model)} ${what}, ${MAX_UNUSABLE_REPLIES} times in a row. ${fix}${said}`,
    null,
    { isRefusal: last.stop === "refused" },
  );
}
