import { isUtf8 } from "node:buffer";
import { Refusal } from "./tool.ts";

/** How a file's text is stored. `latin1` stands for any one-byte code page: it maps every byte back to itself. */
export interface TextFormat {
  encoding: "utf8" | "utf16le" | "utf16be" | "latin1";
  bom: Buffer;
}

export interface TextFile extends TextFormat {
  /** With its line endings as they are, and without the BOM. */
  text: string;
}

const MAX_PLACES = 5;

export const PLAIN: TextFormat = { encoding: "utf8", bom: Buffer.alloc(0) };
const MARKED: TextFormat[] = [
  { encoding: "utf8", bom: Buffer.from([0xef, 0xbb, 0xbf]) },
  { encoding: "utf16le", bom: Buffer.from([0xff, 0xfe]) },
  { encoding: "utf16be", bom: Buffer.from([0xfe, 0xff]) },
];

/** Null for a binary file. */
export function decode(bytes: Buffer): TextFile | null {
  const { encoding, bom } = MARKED.find((format) => bytes.subarray(0, format.bom.length).equals(format.bom)) ?? PLAIN;
  const body = bytes.subarray(bom.length);
  if (encoding !== "utf8") {
    if (body.length % 2 !== 0) return null;
    return { encoding, bom, text: (encoding === "utf16be" ? Buffer.from(body).swap16() : body).toString("utf16le") };
  }
  if (body.includes(0)) return null;
  const actual = isUtf8(body) ? "utf8" : "latin1";
  return { encoding: actual, bom, text: body.toString(actual) };
}

export function encode(text: string, { encoding, bom }: TextFormat): Buffer {
  const misfit = encoding === "latin1" ? /[\u{100}-\u{10ffff}]/u.exec(text) : null;
  if (misfit) throw new Refusal(`The file is in a one-byte encoding that cannot hold "${misfit[0]}". Use an escape.`);
  const content = bom.length > 0 ? text.replace(/^\uFEFF/, "") : text;
  const body = encoding === "utf16be" ? Buffer.from(content, "utf16le").swap16() : Buffer.from(content, encoding);
  return Buffer.concat([bom, body]);
}

/** Gives `text` the line ending that most lines of `model` have. */
export function withLineEndingsOf(model: string, text: string): string {
  const endings = model.match(/\r?\n/g) ?? [];
  if (endings.length === 0) return text;
  const mostlyCrlf = endings.filter((ending) => ending === "\r\n").length * 2 > endings.length;
  return text.replace(/\r?\n/g, mostlyCrlf ? "\r\n" : "\n");
}

/** Replaces the one occurrence of `old`, whatever its line endings. Nothing outside it changes. */
export function replaceOnce(text: string, old: string, replacement: string): string {
  const [haystack, needle] = [text.replaceAll("\r\n", "\n"), old.replaceAll("\r\n", "\n")];
  const found = haystack.indexOf(needle);
  if (found < 0) throw new Refusal(`\`old\` is not in the file. ${adviceOnMiss(haystack, needle)}`);
  if (haystack.includes(needle, found + 1)) {
    throw new Refusal(`\`old\` occurs more than once, at ${placesOf(haystack, needle)}. Include more lines.`);
  }
  const start = advance(text, 0, found);
  const end = advance(text, start, needle.length);
  const replaced = text.slice(start, end);
  const fitted = withLineEndingsOf(replaced.includes("\n") ? replaced : text, replacement);
  return text.slice(0, start) + fitted + text.slice(end);
}

/** Wrong indentation is the usual miss, and saying where saves reading the whole file again. */
function adviceOnMiss(text: string, old: string): string {
  const squeeze = (spaced: string): string => spaced.replace(/[^\S\n]+/g, "");
  const wanted = squeeze(old).trim();
  const places = wanted && placesOf(squeeze(text), wanted);
  return places
    ? `It differs only in white space from the text at ${places}. Copy that exactly.`
    : "Copy it exactly, without line numbers.";
}

/** The first few lines on which `needle` starts, in words. Empty when there are none. */
function placesOf(text: string, needle: string): string {
  const lines: number[] = [];
  let at = text.indexOf(needle);
  while (at >= 0 && lines.length < MAX_PLACES) {
    lines.push(text.slice(0, at).split("\n").length);
    const lineEnd = text.indexOf("\n", at);
    at = lineEnd < 0 ? -1 : text.indexOf(needle, lineEnd + 1);
  }
  if (lines.length === 0) return "";
  return `${lines.length > 1 ? "lines" : "line"} ${lines.join(", ")}${at < 0 ? "" : " and later"}`;
}

/** Moves on by `count` characters, where CRLF counts as one. */
function advance(text: string, from: number, count: number): number {
  let index = from;
  for (let moved = 0; moved < count; moved++) index += text.startsWith("\r\n", index) ? 2 : 1;
  return index;
}
