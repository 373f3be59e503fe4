import type { ModelSettings } from "../core/config/models.ts";

/** How long a cached prompt lasts, from the start of the request that last used it, unless the long cache is asked for. */
export const SHORT_CACHE_MS = 300_000;

/** Claude caches only what a request marks, also behind a gateway such as OpenRouter. The others cache unasked. */
export function cachesOnRequest({ api, id }: ModelSettings): boolean {
  return api === "messages" || /claude|anthropic/i.test(id);
}

export function cacheMark(long: boolean): { cache_control: { type: "ephemeral"; ttl?: "1h" } } {
  return { cache_control: { type: "ephemeral", ...(long && { ttl: "1h" }) } };
}
