import { type Section, sectionsAfter } from "../lines.ts";
import { messageOf } from "../message.ts";
import { countsIn, type Report, type TestCase } from "../report.ts";

const SUMMARY = /^ {2}\d{1,9} passing \(\d+m?[smh]\)$/;
const FAILURE = /^ {2}\d+\) (.*)$/;
const MAX_DEPTH = 20;

/** Mocha explains the failures after the totals. */
export function readMocha(lines: readonly string[]): Report[] {
  return sectionsAfter(lines, SUMMARY).map(({ heading, body }) => {
    const totals = body.slice(0, 2).filter((line) => /^ {2}\d+ (pending|failing)$/.test(line));
    const counts = countsIn([heading[0], ...totals].join());
    return { ...counts, cases: sectionsAfter(body, FAILURE).slice(0, counts.failed).map(failureOf) };
  });
}

/** The name takes a line for each suite, and ends with a colon. */
function failureOf({ heading: [, first = ""], body }: Section): TestCase {
  const lines = [first, ...body];
  const depth = lines.slice(0, MAX_DEPTH).findIndex((line) => line.endsWith(":")) + 1 || 1;
  const titles = lines.slice(0, depth).map((line) => line.trim().replace(/:$/, ""));
  const trace = lines.slice(depth);
  return { name: titles.join(" > "), outcome: "failed", message: messageOf(trace), trace };
}
