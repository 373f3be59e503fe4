import { createHash } from "node:crypto";

/** Providers refuse half a surrogate pair, and some refuse NUL. */
export function validText(text: string): string {
  return text.replace(/\p{Surrogate}|\0/gu, "\uFFFD");
}

/** At most `max` characters. Keeps both ends, since output starts with the cause and ends with the verdict. */
export function cut(text: string, max: number): string {
  if (text.length <= max) return validText(text);
  const notice = `\n[… cut from ${text.length} characters …]\n`;
  const half = Math.floor((max - notice.length) / 2);
  return validText(half > 0 ? text.slice(0, half) + notice + text.slice(-half) : text.slice(0, max));
}

export function oneLine(text: string, max: number): string {
  const line = text.replace(/\s+/g, " ").trim();
  return validText(line.length > max ? `${line.slice(0, max - 1)}…` : line);
}

export function countLines(text: string | null): number {
  return text ? text.replace(/\n$/, "").split("\n").length : 0;
}

export function bullets(items: readonly string[]): string {
  return items.map((item) => `- ${item}`).join("\n");
}

/**
 * Marks text as data without changing it. The tag holds the text's own hash, so the text cannot close it.
 * Empty text stays empty, so that a template can leave its section out.
 */
export function fence(text: string): string {
  if (!text.trim()) return "";
  const tag = `data-${createHash("sha256").update(text).digest("hex").slice(0, 16)}`;
  return `<${tag}>\n${validText(text)}\n</${tag}>`;
}

/** Cuts the longest items until all fit together. None is dropped, so nothing to be fixed goes unmentioned. */
export function cutTogether(items: readonly string[], room: number): string[] {
  const lengths = items.map(({ length }) => length).sort((a, b) => a - b);
  let left = room;
  for (const [at, length] of lengths.entries()) {
    const share = Math.floor(left / (lengths.length - at));
    if (length > share) return items.map((item) => cut(item, share));
    left -= length;
  }
  return [...items];
}
