import { matchesIn, sectionsAfter, sectionsBefore } from "../lines.ts";
import { messageOf } from "../message.ts";
import { countsIn, lastOfEach, type Report, type TestCase } from "../report.ts";

const COUNT = String.raw`\d+ (?:passed|failed|errors?|skipped|deselected|x(?:failed|passed)|warnings?|rerun|subtests \w+)`;
const SUMMARY = new RegExp(String.raw`^(?:=+ )?(no tests ran|${COUNT}(?:, \d+ [a-z ]+)*) in [\d.]+(?:s| seconds)\b`);
const VERBOSE = /^(\S+\.\w+::.*?)(?: <- \S+)? (?:(FAILED|ERROR)|PASSED|SKIPPED|XFAIL|XPASS)(?: |$)/;
/** The short summary, and the progress lines of pytest-xdist. */
const RECAP = /^(?:\[gw\d+\] \[ *\d+%\] )?(?:FAILED|ERROR) ([^\s:]+\.\w+(?:::[^\s[]*(?:\[.*?\])?)?)(?: - (.*))?$/;
const DETAILS = /^_+ (?:ERROR (?:collecting|at \w+ of) )?([^_ ].*?|_\w.*?) _+$/;

export function readPytest(lines: readonly string[]): Report[] {
  return sectionsBefore(lines, SUMMARY).map(({ heading: [, summary = ""], body }) => {
    const sections = sectionsAfter(body, DETAILS, /^(=+|-+ Captured) /);
    const details = new Map(sections.map(({ heading, body: trace }) => [heading[1] ?? "", trace]));
    const mentions = [
      ...matchesIn(body, VERBOSE).flatMap(([, name = "", failed]) => (failed ? failureOf(name, details) : [])),
      ...matchesIn(body, RECAP).map(([, name = "", message]) => failureOf(name, details, message)),
    ];
    return { ...countsIn(summary), cases: lastOfEach(mentions) };
  });
}

function failureOf(name: string, details: ReadonlyMap<string, string[]>, recapped?: string): TestCase {
  const [file, ...titles] = name.replace(/\[.*/, "").split("::");
  const isWholeFile = titles.length === 0;
  const lines = details.get(isWholeFile ? name : titles.join(".") + (/\[.*/.exec(name)?.[0] ?? "")) ?? [];
  const errors = matchesIn(lines, /^E {3}(.*)/).map(([, text = ""]) => text);
  // A syntax error quotes the source before it says what is wrong.
  const start = errors.findIndex((line) => /^\S/.test(line));
  const message = messageOf(errors.slice(Math.max(start, 0))) || recapped;
  return { name, file, outcome: "failed", isWholeFile, message, trace: lines.toReversed() };
}
