import { matchesIn, sectionsAfter, sectionsBefore } from "../lines.ts";
import { messageOf } from "../message.ts";
import { countsIn, type Report, type TestCase } from "../report.ts";

const SUMMARY = /^test result: (?:ok|FAILED)\. (.*)/;
const BINARY = /^ +Running .*\/([\w-]+)-[0-9a-f]{16}(?:\.exe)?\)?$/;
const DETAILS = /^---- (.+) stdout ----$/;
const PANIC = /^thread .* panicked at /;

/** Cargo prints a summary for each test binary. */
export function readCargo(lines: readonly string[]): Report[] {
  return sectionsBefore(lines, SUMMARY).map(({ heading: [, summary = ""], body }) => {
    const binary = matchesIn(body, BINARY).at(-1)?.[1];
    const sections = sectionsAfter(body, DETAILS, /^failures:$/);
    const details = new Map(sections.map(({ heading, body: trace }) => [heading[1], trace]));
    const recap = sectionsAfter(body, /^failures:$/).at(-1)?.body ?? [];
    const cases = matchesIn(recap, /^ {4}(\S.*)/).map(([, path = ""]): TestCase => {
      // A documentation test is named by its line, which moves.
      const name = path.replace(/ \(line \d+\)$/, "");
      const trace = details.get(path) ?? [];
      const message = messageOf(trace.slice(trace.findIndex((line) => PANIC.test(line)) + 1));
      return { name: binary ? `${binary}::${name}` : name, outcome: "failed", message, trace };
    });
    return { ...countsIn(summary), cases };
  });
}
