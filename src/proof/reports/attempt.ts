import { keepDifference, oneLine } from "../../core/difference.ts";
import { type Diagnostic, MAX_COMMAND_OUTPUT } from "../../core/jobs/evidence.ts";
import { toLines, withoutFolder } from "../../workspace/results/lines.ts";
import { errorsIn, MAX_MESSAGE } from "../../workspace/results/message.ts";
import { failuresIn, type Report, type TestCase } from "../../workspace/results/report.ts";
import { readResults } from "../../workspace/results/runners/index.ts";
import { ASSERTION, loadErrorsBeside, NO_TESTS } from "./cause.ts";
import { diagnose, errorsOf, remarksIn, WARNING } from "./diagnostics.ts";
import { excerptOf } from "./excerpt.ts";
import type { ReportFile } from "./report-files.ts";
import { type Remark, readSarif } from "./sarif.ts";
import { locatorOf } from "./tracked.ts";

const HIDDEN_FAILURE = "[exit code 0, but tests failed]";

/** What one run of a command left behind. */
export interface Traces {
  exitCode: number | null;
  output: string;
  /** How it ended, in words. */
  ending: string;
  reportFiles: readonly ReportFile[];
}

/** One run of a command, read. */
export interface Attempt {
  /** Not 0 when tests failed, whatever the command said. */
  exitCode: number | null;
  lines: string[];
  ending: string;
  report: Report | null;
  /** Places the given failures, and whatever else the tools complained of. */
  diagnose(failures: readonly TestCase[]): Diagnostic[];
  /** What compilers and linters called errors, in any file or none, in words that are the same in every checkout. */
  errors(): string[];
}

export function readAttempt(traces: Traces, site: { dir: string; files: readonly string[] }): Attempt {
  const output = withoutFolder(traces.output, site.dir);
  const lines = toLines(output);
  const documents = (isXml: boolean): ReportFile[] =>
    traces.reportFiles
      .filter(({ path }) => /\.xml$/i.test(path) === isXml)
      .map(({ path, text }) => ({ path, text: withoutFolder(text, site.dir) }));
  const printedXml = /^<\?xml [^\n]{0,80}\n?<testsuite/m.test(output) ? output : "";
  const report = readResults(lines, documents(true)) ?? readResults([], [{ path: "", text: printedXml }]);
  const hidesFailure = traces.exitCode === 0 && (report?.failed ?? 0) > 0;
  const remarks = (): Remark[] => [
    ...remarksIn(lines),
    ...[output, ...documents(false).map(({ text }) => text)].flatMap(readSarif),
  ];
  return {
    exitCode: hidesFailure ? 1 : traces.exitCode,
    lines,
    ending: hidesFailure ? HIDDEN_FAILURE : traces.ending,
    report,
    diagnose: (failures) => diagnose(failures, remarks(), locatorOf(site.files)),
    errors: () => [...errorsOf(remarks(), lines), ...loadErrorsBeside(report, lines)],
  };
}

export function outputOf({ exitCode, lines, ending }: Attempt): string {
  if (exitCode === 0) return "";
  const notice = exitCode === null || ending === HIDDEN_FAILURE ? `\n${ending}` : "";
  return `${excerptOf(lines, MAX_COMMAND_OUTPUT - notice.length)}${notice}`.trim().toWellFormed();
}

/** The one line that says why it failed. */
export function reasonOf(attempt: Attempt, failures: readonly TestCase[], diagnostics: readonly Diagnostic[]): string {
  const { exitCode, lines, ending, report } = attempt;
  if (exitCode === 0) return "";
  const [first] = diagnostics;
  const placed = first && `${first.path}:${first.line}: ${first.message}`;
  const reasons = [
    exitCode === null && ending,
    [...failures, ...failuresIn(report)].find((test) => test.message)?.message,
    // A compiler warns whether or not the tests then crash.
    first && !WARNING.test(first.message) && placed,
    errorsIn(lines)[0],
    lines.find((line) => ASSERTION.test(line)),
    placed,
    lines.find((line) => NO_TESTS.test(line) || line.startsWith("Bail out!")),
    failures[0]?.name && `${failures[0].name} failed`,
    lines.findLast((line) => /\w/.test(line) && !/^(npm (error|ERR!)|> )/.test(line)),
  ];
  return keepDifference(oneLine(reasons.find(Boolean) || ending), MAX_MESSAGE);
}
