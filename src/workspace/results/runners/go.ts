import { matchesIn, sectionsAfter, sectionsBefore } from "../lines.ts";
import { errorsIn, messageOf } from "../message.ts";
import { type Outcome, type Report, reportOfCases, type TestCase } from "../report.ts";

const PACKAGE = /^(ok|FAIL|\?) *\t(\S+)/;
const RESULT = /^ *--- (PASS|FAIL|SKIP): (\S+) \([\d.]+s\)$/;
/** What a test logs follows its start when verbose, and its result otherwise. */
const SPEAKER = /^(?:=== (?:RUN|CONT|NAME) +| *--- (?:PASS|FAIL|SKIP): )(\S+)/;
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
      const message = errorsIn(trace)[0] ?? messageOf(trace.map((line) => line.replace(/^ *\S+\.go:\d+:/, "")));
      return { name: `${folder}.${name}`, folder, outcome: OUTCOMES[status] ?? "failed", message, trace };
    });
}
