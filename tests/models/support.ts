import type { ModelSettings, WireFormat } from "../../src/core/config/models.ts";
import { Conversation } from "../../src/models/conversation.ts";
import type { Tokens, ToolSpec } from "../../src/models/wire.ts";

export const FORMATS: WireFormat[] = ["messages", "responses", "chat"];
export const PATHS = { messages: "/v1/messages", responses: "/v1/responses", chat: "/v1/chat/completions" };
export const KEY = "key-for-this-provider";

const READ: ToolSpec = {
  name: "read",
  description: "Reads a file.",
  schema: { type: "object", properties: { path: { type: "string" } }, required: ["path"] },
};

export function modelAt(origin: string, api: WireFormat): ModelSettings {
  const baseUrl = api === "messages" ? origin : `${origin}/v1`;
  return { provider: "acme", id: "m1", api, baseUrl, keyEnv: "ACME_KEY", price: null };
}

export async function converse(model: ModelSettings, { env = {}, stallMs = 60_000 } = {}) {
  const hidden: string[] = [];
  const holder = { env: { [model.keyEnv ?? "ACME_KEY"]: KEY, ...env }, hide: (secret: string) => hidden.push(secret) };
  const conversation = await Conversation.open({ model, effort: "high", system: "Be brief.", tools: [READ] }, holder);
  conversation.say("What is in a.txt?");
  const charges: Tokens[] = [];
  const charge = (tokens: Tokens) => charges.push(tokens);
  const send = (signal = new AbortController().signal) =>
    conversation.send({ maxTokens: 500, signal, stallMs, charge });
  return { conversation, charges, hidden, send };
}

export function sse(events: Record<string, unknown>[]): string {
  return events
    .map((event) => `${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`)
    .join("");
}
