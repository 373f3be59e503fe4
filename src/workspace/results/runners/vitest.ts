import { matchesIn, sectionsAfter, sectionsBefore } from "../lines.ts";
import { messageOf } from "../message.ts";
import { countsIn, lastOfEach, type Report, type TestCase } from "../report.ts";

const SUMMARY = /^ +Tests {2}(no tests|\d+ [a-z].* \(\d+\))$/;
const FAILURE = /^ FAIL {2}(?:\|[^|]+\| +)?(.*?)(?: \[ .* \])?$/;
const UNHANDLED = /^Vitest caught \d+ unhandled error/;

export function readVitest(lines: readonly string[]): Report[] {
  return sectionsBefore(lines, SUMMARY).map(({ heading: [, summary = ""], body }) => {
    const cases = lastOfEach(failuresOf(body));
    const counts = countsIn(summary);
    const failed = Math.max(counts.failed + cases.filter((test) => test.isWholeFile).length, cases.length);
    return { ...counts, failed: failed + matchesIn(body, UNHANDLED).length, cases };
  });
}

function failuresOf(lines: readonly string[]): TestCase[] {
  let details: Pick<TestCase, "message" | "trace"> = {};
  // Tests that failed with the same error are listed together, above it.
  const lastFirst = sectionsAfter(lines, FAILURE, /^⎯/).reverse();
  const failures = lastFirst.map(({ heading: [, name = ""], body }): TestCase => {
    if (body.length > 0) details = { message: messageOf(body.slice(0, 1)), trace: body };
    return { name, file: name.split(" > ")[0], outcome: "failed", isWholeFile: !name.includes(" > "), ...details };
  });
  return failures.reverse();
}
