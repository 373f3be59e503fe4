import { type Diagnostic, MAX_DIAGNOSTICS } from "../../core/jobs/evidence.ts";
import { clip, matchesIn, sectionsAfter } from "../../workspace/results/lines.ts";
import type { TestCase } from "../../workspace/results/report.ts";
import type { Remark } from "./sarif.ts";
import { type Locate, mayBe } from "./tracked.ts";

const MAX_MESSAGE = 1000;
const MAX_TRACE = 200;

const ONE_LINE = [
  /^([^\s(][^(]*(?:\([^\d)][^(]*)*)\((\d{1,9}),\d+\): ((?:error|warning) .*)/,
  /^(\S+):(\d{1,9}):\d+ - ((?:error|warning) .*)/,
  /^(?:vet: )?([^\s:][^:]*):(\d{1,9})(?::\d+)?: (.+)/,
];
/** Notes, and the frames of a pytest traceback. */
const ASIDE = /^(note|help|info)\b|^in \S+$/;
export const WARNING = /^\w*warning\b/i;
/** The word, or the code of a rule as Ruff and Flake8 give it. */
const ERROR = /^(fatal )?error\b|^[A-Z]{1,5}\d{3,4}\b/;
const PLACELESS = /^error TS\d+: /;
const ARROW = /^ *--> (.+?):(\d{1,9}):\d+$/;
const ESLINT_ROW = /^ +(\d{1,9}):\d+ +(error|warning) +(.*)/;
const FRAME = /File "([^"]+)", line (\d{1,9})|(?:^|[\s('])([^\s():']+):(\d{1,9})\b/;

/** What compilers and linters printed. */
export function remarksIn(lines: readonly string[]): Remark[] {
  return [...lines.flatMap((line, index) => remarkAt(line, lines[index - 1] ?? "")), ...eslintRemarks(lines)];
}

function remarkAt(text: string, previous: string): Remark[] {
  // Rustc and Ruff put the place under the message.
  const match = [ARROW, ...ONE_LINE].map((pattern) => pattern.exec(text)).find(Boolean);
  if (!match) return [];
  const [, path = "", line, message = previous] = match;
  if (ASIDE.test(message)) return [];
  return [{ path, line: Number(line), message, isWarning: WARNING.test(message), isError: ERROR.test(message) }];
}

function eslintRemarks(lines: readonly string[]): Remark[] {
  return sectionsAfter(lines, /^\S.*/).flatMap(({ heading: [path], body }) =>
    matchesIn(body, ESLINT_ROW).map(([, line, level, message = ""]) => ({
      path,
      line: Number(line),
      message: message.replace(/ {2,}/g, " "),
      isWarning: level === "warning",
      isError: level === "error",
    })),
  );
}

/** Without lines, which move, and without the folders of a file outside the work tree, which differ between jobs. */
export function errorsOf(remarks: readonly Remark[], lines: readonly string[]): string[] {
  const errors = remarks.filter(({ isError }) => isError);
  const distinct = new Map(errors.map((error) => [`${error.path}:${error.line}: ${error.message}`, error]));
  return [
    ...[...distinct.values()].map(({ path, message }) => `${path.replace(/^(\.\.)?\/(.*\/)?/, "")}: ${message}`),
    // Alone, one of these means that nothing was checked.
    ...lines.filter((line) => errors.length > 0 && PLACELESS.test(line)),
  ];
}

/** Failed tests come first. Warnings are given only when nothing else explains the failure. */
export function diagnose(failures: readonly TestCase[], remarks: readonly Remark[], locate: Locate): Diagnostic[] {
  const tests = failures.slice(0, MAX_DIAGNOSTICS).flatMap((test) => placeOf(test, locate) ?? []);
  const taken = new Set(tests.map(({ path, line }) => `${path}:${line}`));
  const placed = (isWarning: boolean): Diagnostic[] =>
    remarks.flatMap(({ line, message, ...remark }) => {
      const path = remark.isWarning === isWarning && line > 0 && locate(remark.path);
      return path && !taken.has(`${path}:${line}`) ? [{ path, line, message }] : [];
    });
  const errors = [...tests, ...placed(false)];
  const found = errors.length > 0 ? errors : placed(true);
  const distinct = new Map(found.map((diagnostic) => [JSON.stringify(diagnostic), diagnostic]));
  return [...distinct.values()]
    .slice(0, MAX_DIAGNOSTICS)
    .map((diagnostic) => ({ ...diagnostic, message: clip(diagnostic.message, MAX_MESSAGE) }));
}

/** The first frame in the test's own file, or else in any tracked one. */
function placeOf({ name, file, folder, message, trace = [] }: TestCase, locate: Locate): Diagnostic | undefined {
  const frames = matchesIn(trace.slice(0, MAX_TRACE), FRAME).flatMap((frame) => {
    const [path, line] = [locate(frame[1] ?? frame[3] ?? "", folder), Number(frame[2] ?? frame[4])];
    return path && line > 0 ? [{ path, line, message: [name, message].filter(Boolean).join(": ") }] : [];
  });
  return frames.find(({ path }) => file && mayBe(file, path)) ?? frames[0];
}
