import { matchesIn, type Section, sectionsAfter, sectionsBefore } from "../lines.ts";
import { messageOf } from "../message.ts";
import { countOf, type Report, type TestCase } from "../report.ts";

const SUMMARY = /^ {2}(\d{1,9}) passing \(\d+m?[smh]\)$/;
const PASSED = /^ {2,}[✔✓] (.*?)(?: \(\d+ms\))?$/;
const PENDING = /^ {2,}- (.*)$/;
const FAILURE = /^ {2}\d+\) (.*)$/;
const MAX_DEPTH = 20;

/** Mocha lists its tests before the totals, and explains the failures after them. */
export function readMocha(lines: readonly string[]): Report[] {
  const lists = sectionsBefore(lines, SUMMARY);
  return sectionsAfter(lines, SUMMARY).map(({ heading, body }, index) => {
    const totals = body.slice(0, 2).filter((line) => /^ {2}\d+ (pending|failing)$/.test(line));
    const passed = Number(heading[1]);
    const [failed, skipped] = [countOf(totals.join(), "failing"), countOf(totals.join(), "pending")];
    const listed = (pattern: RegExp, count: number, outcome: TestCase["outcome"]): TestCase[] =>
      matchesIn(lists[index]?.body ?? [], pattern)
        .filter((_, position, all) => position >= all.length - count)
        .map(([, name = ""]) => ({ name, titles: [name], outcome }));
    const failures = sectionsAfter(body, FAILURE).slice(0, failed).map(failureOf);
    const cases = [...listed(PASSED, passed, "passed"), ...listed(PENDING, skipped, "skipped"), ...failures];
    return { passed, failed, skipped, cases };
  });
}

/** The name takes a line for each suite, and ends with a colon. */
function failureOf({ heading: [, first = ""], body }: Section): TestCase {
  const lines = [first, ...body];
  const depth = lines.slice(0, MAX_DEPTH).findIndex((line) => line.endsWith(":")) + 1 || 1;
  const titles = lines.slice(0, depth).map((line) => line.trim().replace(/:$/, ""));
  const trace = lines.slice(depth);
  return { name: titles.join(" > "), titles, outcome: "failed", message: messageOf(trace), trace };
}
