import OpenAI from "openai";
import type {
  Response,
  ResponseInputContent,
  ResponseInputItem,
  ResponseStreamEvent,
} from "openai/resources/responses/responses";
import { cacheMark, cachesOnRequest } from "./caching.ts";
import { StreamError } from "./errors.ts";
import {
  type Attempt,
  type Figure,
  type Opening,
  parseArguments,
  type Reply,
  reportedTokens,
  SDK_OPTIONS,
  type ToolAnswer,
  type ToolCall,
  type Wire,
  withEnding,
} from "./wire.ts";

export class OpenAIResponses implements Wire {
  readonly history: ResponseInputItem[] = [];
  readonly #opening: Opening;

  constructor(opening: Opening) {
    this.#opening = opening;
  }

  say(text: string, ending?: string): void {
    this.history.push({ role: "user", content: withEnding(text, ending) });
  }

  show(figures: readonly Figure[]): void {
    const content = figures.flatMap(({ caption, data, type = "image/png" }): ResponseInputContent[] => {
      const text = { type: "input_text", text: caption } as const;
      return data ? [text, { type: "input_image", image_url: `data:${type};base64,${data}`, detail: "auto" }] : [text];
    });
    this.history.push({ role: "user", content });
  }

  answer(answers: readonly ToolAnswer[]): void {
    for (const { callId, text, isError } of answers) {
      this.history.push({ type: "function_call_output", call_id: callId, output: isError ? `Error: ${text}` : text });
    }
  }

  async send({ maxTokens, signal, fetch, longCache, onContent }: Attempt): Promise<Reply> {
    const { model, effort, system, tools } = this.#opening;
    const client = new OpenAI({ ...SDK_OPTIONS, baseURL: model.baseUrl, fetch });
    const events = await client.responses.create(
      {
        model: model.id,
        stream: true,
        // The provider keeps no copy of the code, so reasoning travels in the history, encrypted.
        store: false,
        ...(cachesOnRequest(model) && cacheMark(longCache)),
        ...(effort && { reasoning: { effort } }),
        // Strict schemas cannot have optional fields.
        tools: tools.map(({ schema, ...tool }) => ({ type: "function", ...tool, parameters: schema, strict: false })),
        instructions: system,
        input: this.history,
        max_output_tokens: maxTokens,
      },
      { signal },
    );
    const { output, usage, incomplete_details: incomplete } = await gather(events, onContent);

    // The API refuses reasoning that leads to nothing, which is what a reply cut off while thinking ends in.
    while (output.at(-1)?.type === "reasoning") output.pop();
    const calls: ToolCall[] = [];
    for (const item of output) {
      if (item.type !== "function_call") continue;
      const input = parseArguments(item.arguments);
      if (!input) item.arguments = "{}";
      calls.push({ id: item.call_id, name: item.name, input });
    }
    this.history.push(...(output as ResponseInputItem[]));

    const parts = output.flatMap((item) => (item.type === "message" ? item.content : []));
    const refused = incomplete?.reason === "content_filter" || parts.some((part) => part.type === "refusal");
    const unrefused = incomplete ? "cut-off" : "finished";
    return {
      text: parts.map((part) => (part.type === "refusal" ? part.refusal : part.text)).join("\n"),
      calls,
      stop: refused ? "refused" : unrefused,
      tokens: reportedTokens({
        input: usage?.input_tokens,
        cacheRead: usage?.input_tokens_details?.cached_tokens,
        cacheWrite: usage?.input_tokens_details?.cache_write_tokens,
        output: usage?.output_tokens,
      }),
    };
  }
}

async function gather(events: AsyncIterable<ResponseStreamEvent>, onContent: () => void): Promise<Response> {
  const finished: Response["output"] = [];
  let response: Response | null = null;
  for await (const event of events) {
    // Gateways open an empty message before the model has begun.
    const isEmpty = event.type === "response.output_item.added" && event.item?.type === "message";
    if ((event.type.startsWith("response.output_") && !isEmpty) || event.type.endsWith(".delta")) onContent();
    if (event.type === "response.output_item.done") finished.push(event.item);
    else if (event.type === "response.completed" || event.type === "response.incomplete") response = event.response;
    else if (event.type === "error") throw new StreamError(event.message, event.code);
    else if (event.type === "response.failed") {
      if (event.response.usage?.output_tokens) onContent();
      throw new StreamError(event.response.error?.message ?? "the response failed", event.response.error?.code);
    }
  }
  if (!response) throw new Error("the stream ended early");
  // Some compatible servers do not repeat the items in the last event.
  return response.output?.length ? response : { ...response, output: finished };
}
