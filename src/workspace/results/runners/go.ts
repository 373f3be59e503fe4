import { matchesIn, sectionsAfter, sectionsBefore } from "../lines.ts";
import { errorsIn, messageOf } from "../message.ts";
import { type Outcome, type Report, reportOfCases, type TestCase } from "../report.ts";

const PACKAGE = /^(ok|FAIL|\?) *\t(\S+)/;
/** It follows directly on whatever the test printed last without a line break. */
const RESULT = /--- (PASS|FAIL|SKIP): (\S+) \([\d.]+s\)$/;
/** What a test logs follows its start when verbose, and its result otherwise. */
const SPEAKER = /^(?:=== (?:RUN|CONT|NAME) +|.*?--- (?:PASS|FAIL|SKIP): )(\S+)/;
const REPORT = /^ *\S+\.go:\d+:/;
/** Less than this may be only a line that the test logged before it failed. */
const ENOUGH_SAID = 100;
const OUTCOMES: Record<string, Outcome> = { PASS: "passed", FAIL: "failed", SKIP: "skipped" };

export function readGo(lines: readonly string[]): Report[] {
  return sectionsBefore(lines.map(outputOfEvent), PACKAGE).map(({ heading: [, status, folder = ""], body }) => {
    const cases = casesOf(body, folder);
    if (status === "FAIL" && !cases.some((test) => test.outcome === "failed")) {
      cases.push({ name: folder, folder, outcome: "failed", isWholeFile: true, message: errorsIn(body)[0] });
    }
    return reportOfCases(cases);
  });
}

/** `go test -json` wraps each line of the ordinary output. */
function outputOfEvent(line: string): string {
  if (!line.startsWith('{"Time":')) return line;
  try {
    const { Output } = JSON.parse(line);
    return typeof Output === "string" ? Output.trimEnd() : "";
  } catch {
    return line;
  }
}

function casesOf(lines: readonly string[], folder: string): TestCase[] {
  const logs = new Map<string, string[]>();
  for (const { heading, body } of sectionsAfter(lines, SPEAKER, /^(PASS|FAIL|exit status \d+)$/)) {
    if (body.some(Boolean)) logs.set(heading[1] ?? "", body);
  }
  const results = matchesIn(lines, RESULT).map(([, status = "", name = ""]) => ({ status, name }));
  const parentOf = (name: string): string => name.slice(0, Math.max(name.lastIndexOf("/"), 0));
  const parents = new Set(results.map(({ name }) => parentOf(name)));
  const blameless = new Set(results.filter(({ status }) => status === "FAIL").map(({ name }) => parentOf(name)));
  return results
    .filter(({ status, name }) => !(status === "FAIL" ? blameless : parents).has(name))
    .map(({ status, name }) => {
      const trace = logs.get(name) ?? [];
      const message = testifyMessage(trace) ?? errorsIn(trace)[0] ?? messageOf(firstReports(trace));
      return { name: `${folder}.${name}`, folder, outcome: OUTCOMES[status] ?? "failed", message, trace };
    });
}

/** Testify prints labelled fields, and the values that differ follow the line that says `Error:`. */
function testifyMessage(trace: readonly string[]): string | undefined {
  const start = trace.findIndex((line) => /^\s+Error Trace:/.test(line));
  const [error] = start < 0 ? [] : sectionsAfter(trace.slice(start), /^\s+Error:(.*)/, /^\s+(Diff|Test|Messages):/);
  return error && messageOf([error.heading[1] ?? "", ...error.body]);
}

/** A test goes on after it has failed, and a dozen like failures in one message leave none of them readable. */
function firstReports(trace: readonly string[]): string[] {
  const kept: string[] = [];
  for (const line of trace) {
    if (REPORT.test(line) && kept.join("").length >= ENOUGH_SAID) break;
    kept.push(line.replace(REPORT, "").trim());
  }
  return kept;
}
