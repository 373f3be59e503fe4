import { differingLines, keepDifference, oneLine } from "../../core/difference.ts";

export const MAX_MESSAGE = 300;
const MAX_MESSAGE_LINES = 12;

/** A stack frame, a quoted line of source, or a runner's own remark. */
const AFTER_MESSAGE = /^(at |❯ |>? ?\d+ ?\||\+ expected - actual|note: |stack backtrace|Require stack|Node\.js v|\{$)/;
const THROWN = /^(?:# |E +)?\s*((?:[\w.]{0,80}(?:Error|Exception)(?: \[\w+\])?|panic|error(?:\[\w+\])?): .*)/;
/** How Ruby, PHP and Deno end a program that they cannot load, and Go and Rust one that crashes. */
const FATAL =
  /^(?:\S+:\d+:in [`'][^']*': (?=.*\([\w:]+\)$)|(?=(?:PHP )?(?:Fatal|Parse) error: |fatal (?:runtime )?error: |TS\d+ \[ERROR\]: ))(.*)/;

/** The words at the start of a failure's details, as one line. */
export function messageOf(details: readonly string[]): string {
  const lines = details.map((line) => line.trim()).filter(Boolean);
  const isUnderlined = (index: number): boolean => index > 0 && /^\^+$/.test(lines[index + 1] ?? "");
  const end = lines.findIndex((line, index) => AFTER_MESSAGE.test(line) || isUnderlined(index));
  const words = lines.slice(0, end < 0 ? MAX_MESSAGE_LINES : Math.min(end, MAX_MESSAGE_LINES));
  return keepDifference(oneLine((differingLines(lines) ?? words).join(" ")), MAX_MESSAGE);
}

/** Every line that reports an exception or a compiler's error. */
export function errorsIn(lines: readonly string[]): string[] {
  return lines.flatMap((line) => (THROWN.exec(line) ?? FATAL.exec(line))?.[1] ?? []);
}
