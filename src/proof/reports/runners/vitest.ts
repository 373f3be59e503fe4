import { matchesIn, sectionsAfter, sectionsBefore } from "../lines.ts";
import { messageOf } from "../message.ts";
import { countOf, lastOfEach, type Report, type TestCase } from "../report.ts";

const SUMMARY = /^ +Tests {2}(no tests|\d+ [a-z].* \(\d+\))$/;
const VERBOSE = /^ ([✓↓□]) (?:\|[^|]+\| +)?(\S+ > .*?)(?: \d+ms)?$/;
const FAILURE = /^ FAIL {2}(?:\|[^|]+\| +)?(.*?)(?: \[ .* \])?$/;
const UNHANDLED = /^Vitest caught \d+ unhandled error/;

export function readVitest(lines: readonly string[]): Report[] {
  return sectionsBefore(lines, SUMMARY).map(({ heading: [, summary = ""], body }) => {
    const listed = matchesIn(body, VERBOSE).map(([, symbol, name = ""]) =>
      caseOf(name, symbol === "✓" ? "passed" : "skipped"),
    );
    const failures = lastOfEach(failuresOf(body));
    const brokenFiles = failures.filter((test) => test.isWholeFile).length;
    const failed = Math.max(countOf(summary, "failed") + brokenFiles, failures.length);
    return {
      passed: countOf(summary, "passed", "expected"),
      failed: failed + matchesIn(body, UNHANDLED).length,
      skipped: countOf(summary, "skipped", "todo"),
      cases: [...listed, ...failures],
    };
  });
}

function caseOf(name: string, outcome: TestCase["outcome"]): TestCase {
  const [file, ...titles] = name.split(" > ");
  return { name, file, titles, outcome, isWholeFile: titles.length === 0 };
}

function failuresOf(lines: readonly string[]): TestCase[] {
  let details: Pick<TestCase, "message" | "trace"> = {};
  // Tests that failed with the same error are listed together, above it.
  const lastFirst = sectionsAfter(lines, FAILURE, /^⎯/).reverse();
  const failures = lastFirst.map(({ heading: [, name = ""], body }) => {
    if (body.length > 0) details = { message: messageOf(body.slice(0, 1)), trace: body };
    return { ...caseOf(name, "failed"), ...details };
  });
  return failures.reverse();
}
