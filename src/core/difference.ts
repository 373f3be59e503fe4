// A failed comparison is worth reading only where its two values differ.

const QUOTED_OR_SPACE = /(["'`])(?:(?!\1).)*\1|\s+/g;
/** The shortest stretch that counts as shared, and how much of each of its ends is kept. */
const SHARED = 24;
const KEPT = 8;
const MAX_READ = 20_000;
const MAX_CUTS = 20;

/** On one line. Spaces between quotes or backticks stay, since they may be the difference. */
export function oneLine(text: string): string {
  return text.replace(QUOTED_OR_SPACE, (found, quote) => (quote ? found : " ")).trim();
}

/** Shortens a failure's message by leaving out what it says twice, and only then its end. */
export function keepDifference(message: string, maxLength: number): string {
  let text = message.slice(0, MAX_READ);
  for (let cuts = 0; text.length > maxLength && cuts < MAX_CUTS; cuts++) {
    const { first, second, length } = longestRepeat(text);
    if (length === 0) break;
    for (const at of [second, first]) text = `${text.slice(0, at + KEPT)}…${text.slice(at + length - KEPT)}`;
  }
  return (text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text).toWellFormed();
}

/** In one pass, so it may miss a longer one. The two never overlap. */
function longestRepeat(text: string): { first: number; second: number; length: number } {
  const seen = new Map<string, number>();
  let best = { first: 0, second: 0, length: 0 };
  for (let second = 0; second + SHARED <= text.length; second++) {
    const start = text.slice(second, second + SHARED);
    const first = seen.get(start);
    if (first === undefined) seen.set(start, second);
    else if (first + SHARED <= second) {
      let length = SHARED;
      while (first + length < second && text[first + length] === text[second + length]) length++;
      if (length > best.length) best = { first, second, length };
      second += length - SHARED;
    }
  }
  return best;
}

/** Node lists both values whole, with a sign before each line that differs. Null for any other message. */
export function differingLines(lines: readonly string[]): string[] | null {
  const legend = lines.findIndex((line) => line.startsWith("+ actual - expected"));
  if (legend < 0) return null;
  const listing = lines.slice(legend + 1);
  const end = listing.findIndex((line) => line.startsWith("at "));
  return [
    ...lines.slice(0, legend + 1),
    ...listing.slice(0, end < 0 ? undefined : end).filter((line) => /^[+-] /.test(line)),
  ];
}
