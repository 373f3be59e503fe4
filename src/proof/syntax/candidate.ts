import type { Edit, Node } from "./parse.ts";

/** What a survivor says, the most telling first. A branch leads, so that one that no test takes is always seen. */
export const KINDS = [
  "stub",
  "special case",
  "branch",
  "whole branch",
  "boundary",
  "logic",
  "arithmetic",
  "statement",
  "result",
  "constant",
  "string",
  "value",
  "opposite",
] as const;

export interface Candidate extends Edit {
  kind: (typeof KINDS)[number];
  line: number;
  change: string;
}

const MAX_CODE = 80;

export function code(text: string): string {
  const flat = text.replace(/\s+/g, " ").replaceAll("`", "'").replace(/;$/, "");
  return `\`${flat.length > MAX_CODE ? `${flat.slice(0, MAX_CODE - 1).toWellFormed()}…` : flat}\``;
}

export function replacing(node: Node, kind: Candidate["kind"], text: string, change?: string): Candidate {
  const { start, end, line } = node;
  return { kind, start, end, line, text, change: change ?? `${code(node.text)} becomes ${code(text)}` };
}
