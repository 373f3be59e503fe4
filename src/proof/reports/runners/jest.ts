import { indentOf, type Section, sectionsAfter, sectionsBefore } from "../lines.ts";
import { messageOf } from "../message.ts";
import { countOf, lastOfEach, type Report, type TestCase } from "../report.ts";

const SUMMARY = /^Tests: +((?:\d+ [a-z]+, )*\d+ total)$/;
const FILE = /^ ?(?:PASS|FAIL) +(?:[^\s]+ +)?(\S+\.\w+)(?: \(.*\))?$/;
const LISTED = /^ +(✓|✕|○ skipped|✎ todo) (.*?)(?: \([\d.]+ m?s\))?$/;
const FAILURE = /^ {2}● (.+)$/;
const BROKEN_FILE = "Test suite failed to run";

export function readJest(lines: readonly string[]): Report[] {
  return sectionsBefore(lines, SUMMARY).map(({ heading: [, summary = ""], body }) => {
    const files = sectionsAfter(body, FILE, /^(Test Suites:|Summary of all failing tests)/);
    const failures = lastOfEach(files.flatMap(failuresOf));
    const broken = new Set(failures.filter((test) => test.isWholeFile).map((test) => test.file));
    return {
      passed: countOf(summary, "passed"),
      failed: countOf(summary, "failed") + broken.size,
      skipped: countOf(summary, "skipped", "todo"),
      cases: [...files.flatMap(listedIn), ...failures],
    };
  });
}

/** Tests that did not fail, which Jest lists for a single file or when verbose. */
function listedIn({ heading: [, file], body }: Section): TestCase[] {
  const suites: string[] = [];
  const end = body.findIndex((line) => line === "" || FAILURE.test(line));
  return body.slice(0, end < 0 ? undefined : end).flatMap((line): TestCase[] => {
    const [, symbol, title = line.trim()] = LISTED.exec(line) ?? [];
    suites.splice(Math.max(indentOf(line) / 2 - 1, 0));
    if (!symbol) suites.push(title);
    if (!symbol || symbol === "✕") return [];
    const titles = [...suites, title];
    return [{ name: [file, ...titles].join(" > "), file, titles, outcome: symbol === "✓" ? "passed" : "skipped" }];
  });
}

function failuresOf({ heading: [line, file], body }: Section): TestCase[] {
  if (!line.trimStart().startsWith("FAIL")) return [];
  return sectionsAfter(body, FAILURE).flatMap(({ heading: [, name = ""], body: trace }): TestCase[] => {
    if (name === "Console") return [];
    const isWholeFile = name === BROKEN_FILE;
    const titles = isWholeFile ? [] : name.split(" › ");
    const message = messageOf(trace);
    return [{ name: [file, ...titles].join(" > "), file, titles, outcome: "failed", isWholeFile, message, trace }];
  });
}
