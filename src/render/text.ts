import { keepDifference } from "../core/difference.ts";

// Issue text and model output must read as written and do nothing: no markup, ping, link, image or closing keyword.

const CODE_SPAN = /((?<!`)`[^`\n]+`(?!`))/;
/** What every failed assertion begins with. */
export const PREAMBLE = /^(?:[\w.]*Assertion\w*(?: \[\w+\])?: )?(?:Expected values to be [\w -]+: )?(?=\S)/;
const ZERO_WIDTH_SPACE = "\u200b";
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to remove
const INVISIBLE = /\u001b\[[0-9;?]*[A-Za-z]|[\u0000-\u0008\u000b-\u001f\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g;

/** Without terminal escapes, control characters or direction overrides. */
export function printable(text: string): string {
  return text.replace(/\r\n?/g, "\n").replace(INVISIBLE, "").toWellFormed();
}

/** Breaks mentions, issue references and links, which GitHub finds even in commit messages. */
export function inert(text: string): string {
  return breakReferences(printable(text)).replace(/@(?=\w)|:(?=\/\/)|\bwww(?=\.)/gi, `$&${ZERO_WIDTH_SPACE}`);
}

function breakReferences(text: string): string {
  return text.replace(/(?:#|\bGH-|\/(?:issues|pull)\/)(?=\d)/gi, `$&${ZERO_WIDTH_SPACE}`);
}

/** Untrusted prose as Markdown. Simple code spans stay code spans. */
export function plain(text: string): string {
  const parts = printable(text).trim().split(CODE_SPAN);
  return parts
    .map((part, index) =>
      index % 2 === 1 ? safeSpan(part) : inert(part).replace(/[\\`*_[\]<>&|~$]|(?<!\S)#(?=#*(\s|$))/g, "\\$&"),
    )
    .join("")
    .replace(/^[^\S\n]+/gm, "")
    .replace(/^(?:[-=+](?![^\S\n]+[^-\s])|\/)/gm, "\\$&");
}

/** A squash merge copies the body into a commit message, where backticks protect nothing. */
function safeSpan(span: string): string {
  return /\b(clos|fix|resolv)/i.test(span) ? breakReferences(span) : span;
}

/** As `plain`, on one line. Spaces in a code span are part of the code. */
export function line(text: string): string {
  const parts = text.replace(/\s*[\r\n]\s*/g, " ").split(CODE_SPAN);
  return plain(parts.map((part, index) => (index % 2 === 1 ? part : part.replace(/\s+/g, " "))).join(""));
}

export function code(text: string): string {
  const content = safeSpan(printable(text).replace(/\s*\n\s*/g, " "));
  const ticks = "`".repeat(longestTickRun(content) + 1);
  // Markdown takes one space off each end of a span that has both.
  const pad = ticks.length > 1 || /^ .*\S.* $/.test(content) ? " " : "";
  return `${ticks}${pad}${content}${pad}${ticks}`;
}

/** Why a test failed. If it must be shortened, the kind of error goes first, and where its values differ goes last. */
export function failure(message: string, maxLength: number): string {
  const words = message.length > maxLength ? message.replace(PREAMBLE, "") : message;
  const short = keepDifference(words, maxLength);
  // Two long values need room for what surrounds their difference, twice.
  return code(/….*…$/.test(short) ? keepDifference(words, 2 * maxLength) : short);
}

export function place({ path, line: at }: { path: string; line?: number | null | undefined }): string {
  return code(at ? `${path}:${at}` : path);
}

export function fenced(text: string, language = "text"): string {
  const content = printable(text).trimEnd();
  const fence = "`".repeat(Math.max(3, longestTickRun(content) + 1));
  return `${fence}${language}\n${content}\n${fence}`;
}

function longestTickRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}

export function shorten(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength - 1).toWellFormed()}…` : text;
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount.toLocaleString("en-US")} ${amount === 1 ? noun : plural}`;
}
