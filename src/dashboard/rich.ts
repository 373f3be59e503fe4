import { fromMarkdown } from "mdast-util-from-markdown";
import type { Rich, Span, Tone } from "./api.ts";

type Node = ReturnType<typeof fromMarkdown>["children"][number];

const MARKS: Record<string, Tone> = { "✅": "good", "❌": "bad", "⏸️": "warn" };

/** Our own Markdown, with a line for each paragraph or list item. */
export function richLines(markdown: string): Rich[] {
  const lines = (node: Node): Rich[] =>
    node.type === "list" || node.type === "listItem" ? node.children.flatMap(lines) : [spans(node)];
  return fromMarkdown(markdown).children.flatMap(lines);
}

export function rich(markdown: string): Rich {
  return richLines(markdown).flat();
}

/** A comment says with an emoji what the page says with a colour. */
export function unmarked(markdown: string): { words: string; tone: Tone | null } {
  const [mark, tone] = Object.entries(MARKS).find(([each]) => markdown.startsWith(`${each} `)) ?? ["", null];
  return { words: markdown.slice(mark.length).trimStart(), tone };
}

export function unformatted(markdown: string): string {
  return rich(markdown)
    .map(({ text }) => text)
    .join("");
}

/** State may be unsigned, so an address from it may have any scheme. */
export function webAddress(url: string | null | undefined): string | null {
  return url && /^https?:\/\//.test(url) ? url : null;
}

export function linked(span: Span, url: string): Span {
  return webAddress(url) ? { ...span, href: url } : span;
}

function spans(node: Node): Span[] {
  if (node.type === "inlineCode" || node.type === "code") return [{ text: node.value, as: "code" }];
  if ("value" in node) return [{ text: withoutBreaks(node.value) }];
  const inner = "children" in node ? node.children.flatMap(spans) : [];
  if (node.type === "strong") return inner.map((span) => ({ as: "strong", ...span }));
  return node.type === "link" ? inner.map((span) => linked(span, node.url)) : inner;
}

/** The zero-width spaces that keep GitHub from linking would only spoil what is copied from here. */
export function withoutBreaks(text: string): string {
  return text.replaceAll("\u200b", "");
}
