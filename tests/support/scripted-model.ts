import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";

export interface ChatMessage {
  role: "system" | "user" | "assistant" | "tool";
  content: string | null;
  tool_calls?: { id: string; function: { name: string; arguments: string } }[];
  tool_call_id?: string;
}

export interface ChatBody {
  model: string;
  max_tokens: number;
  messages: ChatMessage[];
  tools: { function: { name: string; description: string; parameters: object } }[];
}

export interface ScriptedRequest {
  role: "analyst" | "planner" | "critic" | "tester" | "developer" | "qa" | "auditor" | null;
  /** The task's id, in a task job. */
  task: string | null;
  /** A reviewer's lenses. */
  lenses: string[];
  /** 1 for an agent's first request, or its first in a fresh conversation. */
  step: number;
  system: string;
  firstMessage: string;
  lastMessage: string;
  lastToolResult: string | null;
  tools: string[];
  body: ChatBody;
  raw: string;
}

/** `arguments` is sent as written, in place of `input`; with `finish`, it scripts a broken reply. */
export type ScriptedReply =
  | { tool: string; input?: unknown; arguments?: string; finish?: string }
  | { text: string; finish?: string }
  | { status: number; message?: string; code?: string; headers?: Record<string, string> };

export type Answer = (request: ScriptedRequest) => ScriptedReply | Promise<ScriptedReply>;

export interface ScriptedModel {
  /** The provider's `base_url`. */
  url: string;
  requests: ScriptedRequest[];
  /** Invalid histories and exceptions from `answer`. Each was answered with a 400. */
  errors: string[];
  /** Everything reported as usage so far. */
  billed: { input: number; output: number };
  close(): Promise<void>;
}

/** A Chat Completions server on loopback, whose replies come from `answer`. */
export async function startScriptedModel(answer: Answer, { bytesPerToken = 4 } = {}): Promise<ScriptedModel> {
  const requests: ScriptedRequest[] = [];
  const errors: string[] = [];
  const billed = { input: 0, output: 0 };
  const tokensIn = (text: string): number => Math.ceil(Buffer.byteLength(text) / bytesPerToken);

  async function respond(raw: string, response: ServerResponse): Promise<void> {
    const request = describeRequest(raw);
    const id = `call_${requests.push(request)}`;
    checkHistory(request.body.messages);
    const reply = await answer(request);
    if ("status" in reply) return refuse(response, reply);

    const message = messageOf(reply, id);
    const prompt_tokens = tokensIn(raw);
    const completion_tokens = Math.min(request.body.max_tokens, tokensIn(JSON.stringify(message)));
    billed.input += prompt_tokens;
    billed.output += completion_tokens;
    const finish_reason = reply.finish ?? ("tool" in reply ? "tool_calls" : "stop");
    const head = { id, object: "chat.completion.chunk", created: 0, model: request.body.model };
    const chunks = [
      { choices: [{ index: 0, delta: message }] },
      { choices: [{ index: 0, delta: {}, finish_reason }] },
      { choices: [], usage: { prompt_tokens, completion_tokens, total_tokens: prompt_tokens + completion_tokens } },
    ];
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const chunk of chunks) response.write(`data: ${JSON.stringify({ ...head, ...chunk })}\n\n`);
    response.end("data: [DONE]\n\n");
  }

  const server = createServer(async (incoming, response) => {
    try {
      await respond((await buffer(incoming)).toString(), response);
    } catch (error) {
      errors.push(String(error));
      refuse(response, { status: 400, message: String(error) });
    }
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const close = (): Promise<void> =>
    new Promise((resolve) => {
      server.close(() => resolve());
      server.closeAllConnections();
    });
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`, requests, errors, billed, close };
}

/** Answers step N with the Nth reply, and every later step with the last one. */
export function inSteps(...replies: [ScriptedReply, ...ScriptedReply[]]): Answer {
  return ({ step }) => replies[Math.min(step, replies.length) - 1] ?? replies[0];
}

function describeRequest(raw: string): ScriptedRequest {
  const body: ChatBody = JSON.parse(raw);
  // After an accepted `submit`, the next agent goes on with the conversation. It may be told of a new role.
  const start = body.messages.findLastIndex(({ role, content }) => role === "tool" && content === "Accepted.") + 1;
  const from = (role: ChatMessage["role"], messages = body.messages.slice(start)): string[] =>
    messages.filter((message) => message.role === role).map((message) => message.content ?? "");
  const system = from("system", body.messages)[0] ?? "";
  const brief = from("user", body.messages).findLast((text) => /^You are the /.test(text)) ?? system;
  const firstMessage = from("user")[0] ?? "";
  const role = /^You are the (analyst|planner|critic|tester|developer|QA|auditor)\b/.exec(brief)?.[1]?.toLowerCase();
  return {
    role: (role ?? null) as ScriptedRequest["role"],
    task: /^# Task ([\w.-]+): /.exec(firstMessage)?.[1] ?? null,
    lenses: /^Your lenses: (.+)\.$/m.exec(firstMessage)?.[1]?.split(", ") ?? [],
    step: from("assistant").length + 1,
    system,
    firstMessage,
    lastMessage: body.messages.at(-1)?.content ?? "",
    lastToolResult: from("tool").at(-1) ?? null,
    tools: body.tools.map((tool) => tool.function.name),
    body,
    raw,
  };
}

/** Throws for what a real provider answers with a 400. */
function checkHistory(messages: readonly ChatMessage[]): void {
  const unanswered = new Set<string>();
  for (const { role, content, tool_calls = [], tool_call_id = "" } of messages) {
    if (role === "tool" && !unanswered.delete(tool_call_id)) throw new Error(`${tool_call_id} answers no open call`);
    if (role !== "tool" && unanswered.size > 0) throw new Error(`No result for ${[...unanswered].join(", ")}`);
    if (!content && tool_calls.length === 0) throw new Error(`An empty ${role} message`);
    if (/\p{Surrogate}/u.test(content ?? "")) throw new Error(`Invalid text in a ${role} message`);
    for (const call of tool_calls) {
      JSON.parse(call.function.arguments);
      unanswered.add(call.id);
    }
  }
  if (unanswered.size > 0 || messages.at(-1)?.role === "assistant") throw new Error("It is not the model's turn");
}

function messageOf(reply: Exclude<ScriptedReply, { status: number }>, id: string): object {
  if ("text" in reply) return { role: "assistant", content: reply.text };
  const call = { name: reply.tool, arguments: reply.arguments ?? JSON.stringify(reply.input ?? {}) };
  return { role: "assistant", content: null, tool_calls: [{ index: 0, id, type: "function", function: call }] };
}

function refuse(response: ServerResponse, reply: Extract<ScriptedReply, { status: number }>): void {
  response.writeHead(reply.status, { "content-type": "application/json", ...reply.headers });
  response.end(JSON.stringify({ error: { message: reply.message ?? "Scripted failure", code: reply.code } }));
}

/** Settings that send every role to `model`, at Sonnet's prices. */
export function scriptedSettings({ url }: ScriptedModel): object {
  return {
    model: "scripted/m",
    providers: { scripted: { base_url: url } },
    prices: { "scripted/m": { input: 2, output: 10 } },
  };
}
