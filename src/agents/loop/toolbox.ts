import { z } from "zod";
import type { Reply, ToolAnswer, ToolCall, ToolSpec } from "../../models/wire.ts";
import type { JobContext } from "../job-context.ts";
import { bullets, cut, oneLine } from "../text.ts";
import type { Picture, Tool, ToolResult } from "../tools/tool.ts";
import { AgentStopped, checkTime } from "./job.ts";
import { toolSpec } from "./tool-schema.ts";

export const MAX_TOOL_OUTPUT = 50_000;
/** For all the calls of one reply, so that one step cannot overflow the context. */
const MAX_STEP_OUTPUT = 120_000;
const MAX_REFUSED_SUBMITS = 5;
const MAX_PROBLEMS_SHOWN = 30;
const ACCEPTED = { text: "Accepted.", isError: false };

/** Problems are worded for the model, which gets them back as the error of `submit`. */
export type Verdict<Result> = { result: Result } | { problems: string[] };

export interface Submit<Input, Result> {
  description: string;
  input: z.ZodType<Input>;
  /** What the model is shown in place of `input`, where the agents of one thread hand in different things. */
  shown?: z.ZodType;
  check(input: Input): Verdict<Result> | Promise<Verdict<Result>>;
}

/** Carries out the calls of a reply. Whatever the model gets wrong becomes an answer that says so. */
export class Toolbox<Input, Result> {
  readonly specs: ToolSpec[];
  /** A line for each call so far. */
  readonly journal: string[] = [];
  readonly #tools: readonly Tool[];
  readonly #submit: Submit<Input, Result>;
  readonly #context: JobContext;
  #refusedSubmits = 0;

  constructor(tools: readonly Tool[], submit: Submit<Input, Result>, context: JobContext) {
    this.specs = [
      ...tools,
      { name: "submit", description: submit.description, input: submit.shown ?? submit.input },
    ].map(toolSpec);
    this.#tools = tools;
    this.#submit = submit;
    this.#context = context;
  }

  /** Whether the call names a tool and has arguments that can be read. */
  recognises(call: ToolCall): boolean {
    return call.input !== null && this.specs.some(({ name }) => name === call.name);
  }

  /** `record` hears of each call as it ends, also when a later one ends the agent. */
  async run(
    reply: Reply,
    record?: (call: ToolCall, outcome: ToolResult) => void,
  ): Promise<{ answers: ToolAnswer[] } & ({ result: Result } | { pictures: Picture[] })> {
    const answers: ToolAnswer[] = [];
    const pictures: Picture[] = [];
    let room = MAX_STEP_OUTPUT;
    for (const call of reply.calls) {
      const entry = oneLine(`${call.name} ${call.input?.command ?? call.input?.path ?? call.input?.action ?? ""}`, 200);
      this.#context.log(entry);
      const outcome = room > 0 ? await this.#runCall(call, reply) : mistake("Not run: too much output for one step.");
      record?.(call, "result" in outcome ? ACCEPTED : outcome);
      if ("result" in outcome) return { ...outcome, answers: [...answers, { callId: call.id, ...ACCEPTED }] };
      if (outcome.picture) pictures.push(outcome.picture);
      const text = cut(outcome.text.trim() ? outcome.text : "(no output)", MAX_TOOL_OUTPUT);
      room -= text.length;
      answers.push({ callId: call.id, text, isError: outcome.isError && !outcome.tellsOutcome });
      this.journal.push(outcome.isError ? `${entry} (failed)` : entry);
    }
    return { answers, pictures };
  }

  async #runCall(call: ToolCall, reply: Reply): Promise<ToolResult | { result: Result }> {
    const isLast = call === reply.calls.at(-1);
    if (reply.stop === "refused") return mistake("Not run: the reply ended in a refusal.");
    if (reply.stop === "cut-off" && isLast) {
      return mistake(
        "Not run: your reply was cut off at the output limit. Send less at once, such as a file in parts.",
      );
    }
    if (call.input === null) return mistake("The arguments were not a valid JSON object. Send the call again.");
    const input = withoutNulls(call.input);
    if (call.name === "submit") return isLast ? this.#judge(input) : mistake("submit must be your last call.");

    const tool = this.#tools.find(({ name }) => name === call.name);
    if (!tool) return mistake(`There is no such tool. Use: ${this.specs.map(({ name }) => name).join(", ")}.`);
    const parsed = tool.input.safeParse(input);
    if (!parsed.success) return mistake(`Invalid arguments:\n${listed(problemsOf(parsed.error))}`);
    checkTime(this.#context);
    return tool.run(parsed.data);
  }

  async #judge(input: unknown): Promise<ToolResult | { result: Result }> {
    const verdict = await judge(this.#submit, input);
    if ("result" in verdict) return verdict;
    const problems = listed(verdict.problems);
    if (++this.#refusedSubmits >= MAX_REFUSED_SUBMITS) {
      throw new AgentStopped(
        "model",
        `The model's result was refused ${MAX_REFUSED_SUBMITS} times, last for:\n${problems}`,
      );
    }
    return mistake(`Not accepted. Put this right, then submit the whole result again:\n${problems}`);
  }
}

export async function judge<Input, Result>(submit: Submit<Input, Result>, input: unknown): Promise<Verdict<Result>> {
  const parsed = submit.input.safeParse(input);
  return parsed.success ? submit.check(parsed.data) : { problems: problemsOf(parsed.error) };
}

function mistake(text: string): ToolResult {
  return { text, isError: true };
}

/** Models write null for an optional field as readily as they leave it out. */
function withoutNulls(input: object): unknown {
  return JSON.parse(JSON.stringify(input, (_, value) => value ?? undefined));
}

function problemsOf(error: z.ZodError): string[] {
  return error.issues.map(({ path, message }) => `${z.core.toDotPath(path)}: ${message}`);
}

export function listed(problems: readonly string[]): string {
  const hidden = problems.length - MAX_PROBLEMS_SHOWN;
  return bullets([...problems.slice(0, MAX_PROBLEMS_SHOWN), ...(hidden > 0 ? [`and ${hidden} more`] : [])]);
}
