import type { ModelSettings } from "../core/config/models.ts";

/** How long a cached prompt lasts, from the start of the request that last used it, unless the long cache is asked for. */
export const SHORT_CACHE_MS = 300_000;

/** Claude caches only what a request marks, also behind a gateway such as OpenRouter. The others cache unasked. */
export function cachesOnRequest({ api, id }: ModelSettings): boolean {
  return api === "messages" || /claude|anthropic|\b(haiku|sonnet|opus)\b/i.test(id);
}

export function cacheMark(long: boolean): { cache_control: { type: "ephemeral"; ttl?: "1h" } } {
  return { cache_control: { type: "ephemeral", ...(long && { ttl: "1h" }) } };
}

export function textParts(text: string, ending: string | undefined): { type: "text"; text: string }[] {
  return (ending ? [text, ending] : [text]).map((part) => ({ type: "text", text: part }));
}

/** Marks the first message where its ending begins, if it has one. A cache is kept only up to a mark. */
export function withSharedStart<Message extends { content?: unknown }>(
  history: readonly Message[],
  long: boolean,
): Message[] {
  return history.map((message, at) => {
    const [start, ending] = at === 0 && Array.isArray(message.content) ? message.content : [];
    return ending ? { ...message, content: [{ ...start, ...cacheMark(long) }, ending] } : message;
  });
}
