import { messageOf } from "../message.ts";
import { countsIn, lastOfEach, type Report, type TestCase } from "../report.ts";

/** What a runner prints for people. Patterns see the whole output, and `^` and `$` mean a line's ends. */
export interface Format {
  /** The totals of one run, in words that `countsIn` knows. */
  summary: RegExp;
  /** Puts other totals into those words. */
  reword?(summary: string): string;
  /** The failures come after the totals. */
  endsWithFailures?: true;
  /** Opens a part that holds failures, up to the next one or to `until`. May give their `file`. */
  within?: RegExp;
  until?: RegExp;
  /** A failed test. Gives its `name`, and may give its `file`, the place that it failed `at`, and `why` in a word. */
  failure: RegExp;
  /** A failure outside any test, as of a file that does not load. Needs a `name` or a `file`. */
  broken?: RegExp;
  /** The totals leave those out. */
  omitsBroken?: true;
  /** A failure may be printed more than once. */
  repeats?: true;
  /** Each gives a `name`, where the totals do not count such tests. */
  passed?: RegExp;
  skipped?: RegExp;
  /** Takes out of a name what differs between runs. */
  rename?(name: string): string;
  /** A failure's details come before its name. */
  detailsFirst?: true;
  /** Where details stop, if not at the next failure. */
  end?: RegExp;
  /** The line of the details where the message starts, and lines that are no part of it. */
  message?: RegExp;
  noise?: RegExp;
  /** Sees the opening of the part, the failure's own line and its details. Without it, the words of assertions decide. */
  isAssertion?(text: string): boolean;
}

interface Piece {
  heading: string;
  groups: Partial<Record<"name" | "file" | "at" | "why", string>>;
  before: string;
  after: string;
}

const ADDRESS = /\b0x[0-9a-f]{8,}/g;

/** One report for each run whose summary is in the output. */
export function readFormat(format: Format, output: string): Report[] {
  return cutAt(output, format.summary).map(({ heading, before, after }) => {
    const text = format.endsWithFailures ? after : before;
    const totals = countsIn(format.reword?.(heading) ?? heading);
    const failures = failuresOf(format, text, format.failure, false);
    // What a passing test logs can look like a failure, and so can the start of the next run.
    const tests = totals.failed === 0 ? [] : failures.slice(0, format.endsWithFailures && totals.failed);
    const broken = lastOfEach(failuresOf(format, text, format.broken, true).reverse()).reverse();
    const [passes, skips] = [listed(format, text, "passed"), listed(format, text, "skipped")];
    const failed = Math.max(totals.failed + (format.omitsBroken ? broken.length : 0), tests.length + broken.length);
    const skipped = Math.max(totals.skipped, skips.length);
    const passed = Math.max(totals.passed, passes.length, totals.total - skipped - failed + broken.length);
    return { passed, failed, skipped, cases: [...tests, ...broken, ...passes, ...skips] };
  });
}

function failuresOf(format: Format, text: string, pattern: RegExp | undefined, isWholeFile: boolean): TestCase[] {
  if (!pattern) return [];
  const whole: Piece = { heading: "", groups: {}, before: "", after: text };
  // Only the part's file can name a failure that has no name of its own.
  const isInPart = format.within && !(isWholeFile && /\(\?<(name|file)>/.test(pattern.source));
  const cases = (format.within && isInPart ? cutAt(text, format.within) : [whole]).flatMap((part) =>
    cutAt(isInPart ? upTo(part.after, format.until) : part.after, pattern).map((piece) =>
      caseOf(format, part, piece, isWholeFile),
    ),
  );
  return format.repeats ? lastOfEach(cases) : cases;
}

function caseOf(format: Format, part: Piece, piece: Piece, isWholeFile: boolean): TestCase {
  const { name, file = part.groups.file, at, why } = piece.groups;
  const details =
    format.detailsFirst && !isWholeFile ? lastOf(piece.before, format.end) : upTo(piece.after, format.end);
  const trace = details.split("\n");
  const words = trace.filter((line) => !format.noise?.test(line));
  const start = words.findIndex((line) => format.message?.test(line));
  return {
    name: [file, name && nameOf(format, name)].filter(Boolean).join(" > "),
    outcome: "failed",
    file,
    isWholeFile,
    message: (start < 0 && why) || messageOf(words.slice(Math.max(start, 0))),
    trace: at ? [at, ...trace] : trace,
    isAssertion: isWholeFile ? undefined : format.isAssertion?.(`${part.heading}\n${piece.heading}${details}`),
  };
}

function listed(format: Format, text: string, outcome: "passed" | "skipped"): TestCase[] {
  const pattern = format[outcome];
  return pattern
    ? cutAt(text, pattern).map(({ groups }) => ({ name: nameOf(format, groups.name ?? ""), outcome }))
    : [];
}

function nameOf({ rename }: Format, printed: string): string {
  return (rename?.(printed) ?? printed).replace(ADDRESS, "0x…").trim();
}

/** Each match, with the text between it and its neighbours. */
function cutAt(text: string, pattern: RegExp): Piece[] {
  const matches = [...text.matchAll(new RegExp(pattern, "gm"))];
  const endOf = (match?: RegExpExecArray): number => (match ? match.index + match[0].length : 0);
  return matches.map((match, index) => ({
    heading: match[0],
    groups: match.groups ?? {},
    before: text.slice(endOf(matches[index - 1]), match.index),
    after: text.slice(endOf(match), matches[index + 1]?.index),
  }));
}

function upTo(text: string, end: RegExp | undefined): string {
  return end ? text.slice(0, new RegExp(end, "m").exec(text)?.index) : text;
}

function lastOf(text: string, end: RegExp | undefined): string {
  return (end && cutAt(text, end).at(-1)?.after) ?? text;
}
