import { matchesIn, sectionsAfter, sectionsBefore } from "../lines.ts";
import { messageOf } from "../message.ts";
import { countOf, lastOfEach, type Outcome, type Report, type TestCase } from "../report.ts";

const COUNT = String.raw`\d+ (?:passed|failed|errors?|skipped|deselected|x(?:failed|passed)|warnings?|rerun|subtests \w+)`;
const SUMMARY = new RegExp(String.raw`^(?:=+ )?(no tests ran|${COUNT}(?:, \d+ [a-z ]+)*) in [\d.]+(?:s| seconds)\b`);
const STATUS = "PASSED|FAILED|ERROR|SKIPPED|XFAIL|XPASS";
const VERBOSE = new RegExp(String.raw`^(\S+\.\w+::.+?)(?: <- \S+)? (${STATUS})(?: |$)`);
/** The short summary, and the progress lines of pytest-xdist. */
const RECAP = new RegExp(
  String.raw`^(?:\[gw\d+\] \[ *\d+%\] )?(${STATUS}) ([^\s:]+\.\w+(?:::[^\s[]+(?:\[.*?\])?)?)(?: - (.*))?$`,
);
const DETAILS = /^_+ (?:ERROR (?:collecting|at \w+ of) )?([^_ ].*?|_\w.*?) _+$/;

/** An expected failure shows nothing about the code, whichever way it ends. */
const OUTCOMES: Record<string, Outcome> = { PASSED: "passed", FAILED: "failed", ERROR: "failed" };

export function readPytest(lines: readonly string[]): Report[] {
  return sectionsBefore(lines, SUMMARY).map(({ heading: [, summary = ""], body }) => {
    const sections = sectionsAfter(body, DETAILS, /^(=+|-+ Captured) /);
    const details = new Map(sections.map(({ heading, body: trace }) => [heading[1] ?? "", trace]));
    const mentions = [
      ...matchesIn(body, VERBOSE).map(([, id = "", status = ""]) => caseOf(id, status)),
      ...matchesIn(body, RECAP).map(([, status = "", id = "", message]) => ({ ...caseOf(id, status), message })),
    ];
    // A test that passes and then fails in its teardown is listed twice.
    const failures = lastOfEach(mentions.filter((test) => test.outcome === "failed"));
    return {
      passed: countOf(summary, "passed"),
      failed: countOf(summary, "failed", "error", "errors"),
      skipped: countOf(summary, "skipped", "xfailed", "xpassed"),
      cases: lastOfEach([...mentions, ...failures.map((test) => explained(test, details))]),
    };
  });
}

function caseOf(name: string, status: string): TestCase {
  const [file, ...titles] = name.replace(/\[.*/, "").split("::");
  return { name, file, titles, outcome: OUTCOMES[status] ?? "skipped", isWholeFile: titles.length === 0 };
}

function explained(test: TestCase, details: ReadonlyMap<string, string[]>): TestCase {
  const heading = test.isWholeFile ? test.name : test.titles.join(".") + (/\[.*/.exec(test.name)?.[0] ?? "");
  const lines = details.get(heading) ?? [];
  const errors = matchesIn(lines, /^E {3}(.*)/).map(([, text = ""]) => text);
  // A syntax error quotes the source before it says what is wrong.
  const start = errors.findIndex((line) => /^\S/.test(line));
  const message = messageOf(errors.slice(Math.max(start, 0))) || test.message;
  return { ...test, message, trace: lines.toReversed() };
}
