import { type Section, sectionsAfter, sectionsBefore } from "../lines.ts";
import { messageOf } from "../message.ts";
import { countsIn, lastOfEach, type Report, type TestCase } from "../report.ts";

const SUMMARY = /^Tests: +((?:\d+ [a-z]+, )*\d+ total)$/;
const FILE = /^ ?(?:PASS|FAIL) +(?:[^\s]+ +)?(\S+\.\w+)(?: \(.*\))?$/;
const FAILURE = /^ {2}● (.+)$/;
const BROKEN_FILE = "Test suite failed to run";

export function readJest(lines: readonly string[]): Report[] {
  return sectionsBefore(lines, SUMMARY).map(({ heading: [, summary = ""], body }) => {
    const files = sectionsAfter(body, FILE, /^(Test Suites:|Summary of all failing tests)/);
    const cases = lastOfEach(files.flatMap(failuresOf));
    const counts = countsIn(summary);
    return { ...counts, failed: counts.failed + cases.filter((test) => test.isWholeFile).length, cases };
  });
}

function failuresOf({ heading: [line, file], body }: Section): TestCase[] {
  if (!line.trimStart().startsWith("FAIL")) return [];
  return sectionsAfter(body, FAILURE).flatMap(({ heading: [, name = ""], body: trace }): TestCase[] => {
    if (name === "Console") return [];
    const isWholeFile = name === BROKEN_FILE;
    const titles = isWholeFile ? [] : name.split(" › ");
    const message = messageOf(trace);
    return [{ name: [file, ...titles].join(" > "), file, outcome: "failed", isWholeFile, message, trace }];
  });
}
