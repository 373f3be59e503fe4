import { createHash } from "node:crypto";
import type { Order } from "../../jobs/order.ts";
import type { State } from "../state.ts";

/** The same for equal values, in whatever order their keys were written. */
export function digestOf(value: unknown, rename: (text: string) => string = (text) => text): string {
  const canonical = (_: string, inner: unknown): unknown => {
    if (typeof inner === "string") return rename(inner);
    if (typeof inner !== "object" || inner === null || Array.isArray(inner)) return inner;
    return Object.fromEntries(Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1)));
  };
  return createHash("sha256").update(JSON.stringify(value, canonical)).digest("hex").slice(0, 40);
}

/** What a job is asked, and about which files. Control and a worker give the same changes different commit ids. */
export function questionOf(order: Order, { commits }: State): string {
  const contents = new Map(commits.map(({ sha, content }) => [sha, content ?? sha]));
  const asked = { order: { ...order, budget: null }, history: commits.map(({ sha }) => sha) };
  return digestOf(asked, (text) => contents.get(text) ?? text);
}
