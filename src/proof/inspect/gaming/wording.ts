import { createHash } from "node:crypto";

/** A person accepts a message by its text, so one that is cut ends in a digest of the whole. */
export function clip(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const ending = `… #${createHash("sha256").update(text).digest("hex").slice(0, 8)}`;
  return text.slice(0, limit - ending.length).toWellFormed() + ending;
}

export function quote(code: string): string {
  return `\`${clip(code.replace(/\s+/g, " ").trim(), 180)}\``;
}

/** As "was changed from `a` to `b`". */
export function transition(before: string | undefined, after: string | undefined): string {
  if (before === undefined) return `was added: ${quote(after ?? "")}`;
  if (after === undefined) return `was removed; it was ${quote(before)}`;
  return `was changed from ${quote(before)} to ${quote(after)}`;
}
