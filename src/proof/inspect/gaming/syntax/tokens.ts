import type { Language } from "../paths.ts";

/** A bracket and all that it holds are one token. Comments are dropped. */
export interface Token {
  kind: "word" | "literal" | "symbol" | "group";
  /** A group's opening bracket; a string in double quotes, however it was written. */
  text: string;
  inner: Token[];
  line: number;
  endLine: number;
  start: number;
  end: number;
  source: string;
}

const SLASH_COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//;
const STRING = /"""[\s\S]*?"""|'''[\s\S]*?'''|`[^`]*`|"(?:\\[\s\S]|[^"\\\n])*"|'(?:\\[\s\S]|[^'\\\n])*'/;
const RUST_STRING = /b?r(?<hashes>#*)"[\s\S]*?"\k<hashes>|"(?:\\[\s\S]|[^"\\])*"|'(?:\\.[^'\n]{0,8}|[^'\\])'/u;
const OTHER = /(?<number>\d(?:\w|\.\d)*)|(?<word>[\p{L}_$][\p{L}\w$]*)|[=!<>:]=|&&|\|\||::|->|=>|\S/u;
const CONSTANT = /^(true|false|True|False|None|nil|null)$/;
const CLOSERS: Record<string, string> = { "(": ")", "[": "]", "{": "}" };

export function tokenize(source: string, language: Exclude<Language, "javascript">): Token[] {
  const comment = language === "python" ? /#.*/ : SLASH_COMMENT;
  const string = language === "rust" ? RUST_STRING : STRING;
  const pattern = new RegExp(
    `(?<blank>\\s+|${comment.source})|\\\\\\n|(?<string>${string.source})|${OTHER.source}`,
    "gu",
  );
  const top: Token[] = [];
  const open: Token[] = [];
  let line = 1;
  for (const { 0: raw, index: start, groups = {} } of source.matchAll(pattern)) {
    const [parent, from, end] = [open.at(-1), line, start + raw.length];
    const siblings = parent?.inner ?? top;
    if (raw.includes("\n")) line += raw.split("\n").length - 1;
    if (groups.blank) continue;
    if (raw === "\\\n") Object.assign(siblings.at(-1) ?? {}, { endLine: line });
    else if (parent && CLOSERS[parent.text] === raw) Object.assign(open.pop() ?? {}, { end, endLine: line });
    else {
      const isLiteral = groups.string || groups.number || CONSTANT.test(raw);
      const kind = isLiteral ? "literal" : groups.word ? "word" : CLOSERS[raw] ? "group" : "symbol";
      const text = groups.string ? `"${raw.replace(/^["'`]+|["'`]+$|\\(?=["'])/g, "")}"` : raw;
      const token: Token = { kind, text, inner: [], line: from, endLine: line, start, end, source };
      siblings.push(token);
      if (kind === "group") open.push(token);
    }
  }
  return top;
}

export function flatten(tokens: Token[]): Token[] {
  return tokens.flatMap((token) => [token, ...flatten(token.inner)]);
}

/** The same for code that differs only as a formatter would make it: in space, quotes, parentheses or commas. */
export function canonical(tokens: Token[]): string {
  return flatten(tokens)
    .flatMap(({ text }) => (/^[(,;]$/.test(text) ? [] : text))
    .join(" ");
}

export function textOf(tokens: Token[]): string {
  return tokens[0]?.source.slice(tokens[0].start, tokens.at(-1)?.end) ?? "";
}

export function split(tokens: Token[], ...separators: string[]): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (separators.includes(token.text)) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts.filter((part) => part.length > 0);
}

/** Statements, as far as line breaks tell. A line that starts with a dot or follows an operator continues one. */
export function lines(tokens: Token[], continues = /^([.,=+&|]|&&|\|\||[=!:]=)$/): Token[][] {
  const found: Token[][] = [];
  for (const [index, token] of tokens.entries()) {
    const last = tokens[index - 1];
    const isJoined = last && (last.endLine === token.line || continues.test(last.text) || continues.test(token.text));
    if (isJoined) found.at(-1)?.push(token);
    else found.push([token]);
  }
  return found;
}
