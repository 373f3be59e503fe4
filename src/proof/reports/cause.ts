import type { CheckRun } from "../../core/jobs/evidence.ts";
import { errorsIn } from "../../workspace/results/message.ts";
import { executedIn, failuresIn, type Report, type TestCase } from "../../workspace/results/report.ts";

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"), "m");

/** What assertion libraries print, and not how they are called: runners also quote the source around a crash. */
export const ASSERTION = anyOf(
  /\b(Assertion(Failed)?(Error|Exception)|ComparisonFailure)(:| \[|$)|\bERR_ASSERTION\b/,
  /\b[Aa]ssertion (`.*['`] )?failed|Failed asserting that|did not panic as expected/,
  /^E +(assert |Failed: )|\bexpect\((received|jest\.fn\(\))\)|Snapshot `.*` mismatched|Did not match snapshot/,
  /^ +operator: (?!error)|^ +(compare|wanted): |^#\s+Failed test\b/,
  /^ *(Difference \(- actual|Value is not |Function returned:|Promise resolved with:)/,
  /^ *(\d+\) )?Failure:|\bFailures: [1-9]|: Failure$|:FAIL: Expected|:\d+: FAILED:$/,
  /^ *[Ee]xpected(:| .* (to|but|got)\b)|^ +\w+_test\.go:\d+:( |$)|^got:$|^--- [Ee]xpected\b/,
);
const GO_PANIC = /^panic: /m;
const BROKEN_CODE = anyOf(
  /\b(Syntax|Indentation|Import|ModuleNotFound|Load)Error\b|Cannot find (module|package)|PHP (Parse|Fatal) error/,
  /\berror( TS\d+|\[E\d+\]):|:\d+: (fatal )?error: |could not compile|COMPILATION ERROR|undefined reference to/,
  /\[(build|setup) failed\]|: (command )?not found$|[Ss]yntax error|Compilation failed|Undefined subroutine|No rule to make/,
  /^TS\d+ \[ERROR\]: |^error: Module not found|^An error occurred while loading |\(NameError\)$|^Unable to find executable/,
);
/** May also be a test's own file, which another run finds. */
const MISSING_FILE = /No such file or directory/;
/** For runners whose results are not read. */
export const NO_TESTS = /^No tests? (files )?(were )?(found|executed|to run)|^0 (runs|tests|examples|specs), /i;
/** A shell's codes for a program that it could not find or start. */
const NOT_STARTED = [126, 127];
/** The exit codes that programs choose: the lowest, and those of `sysexits.h`. A call's argument is none. */
const USUAL_CODE = String.raw`(?<!\w\()(\d|6[4-9]|7[0-8])`;
/** An assertion that finds a shell's 127 where it wants a usual exit code says no more than a missing name does. */
const MISSING_PROGRAM = anyOf(
  /\bexit(ed with)?( code| status)?:? 127\b/i,
  new RegExp(
    String.raw`(?<![\w.:/-])(127\b[^\d.]{0,40}[^\w.:/-]${USUAL_CODE}|${USUAL_CODE}\b[^\d.]{1,40}127)(?!\w|[.:]\d)`,
  ),
);

interface Failed {
  exitCode: number | null;
  lines: readonly string[];
  report: Report | null;
}

/** What kind of failure a run shows. Output that says nothing is `other`, never an assertion. */
export function causeOf(run: Failed): NonNullable<CheckRun["failure"]> {
  const output = run.lines.join("\n");
  const tests = failedTestsOf(run);
  if (cannotLoad(run) || (tests.length === 0 && MISSING_FILE.test(output))) return "load";
  const said =
    tests.length > 0 ? tests.map(({ message = "" }) => message) : run.lines.filter((line) => ASSERTION.test(line));
  if (said.length > 0 && said.every((text) => MISSING_PROGRAM.test(text))) return "other";
  if (tests.some(({ isAssertion }) => isAssertion)) return "assertion";
  // The output may also show assertions that were meant to fail, as in a pending example.
  if (tests.length > 0 && tests.every(({ isAssertion }) => isAssertion === false)) return "other";
  // A report file may hold what the output leaves out.
  const told = [output, ...tests.flatMap(({ message = "", trace = [] }) => [message, ...trace])].join("\n");
  return ASSERTION.test(told) && !GO_PANIC.test(output) ? "assertion" : "other";
}

/** The same for one test, whatever others failed beside it. */
export function failedOnAssertion({ isAssertion, message = "", trace = [] }: TestCase): boolean {
  const told = [message, ...trace].join("\n");
  return isAssertion ?? (ASSERTION.test(told) && !GO_PANIC.test(told));
}

/** The code does not compile or load, or the program does not start, and no test failed besides. */
export function cannotLoad(run: Failed): boolean {
  if (failedTestsOf(run).length > 0) return false;
  return BROKEN_CODE.test(run.lines.join("\n")) || NOT_STARTED.includes(run.exitCode ?? 0);
}

export function foundNoTest({ report, lines }: Failed): boolean {
  return report ? executedIn(report) === 0 : lines.some((line) => NO_TESTS.test(line));
}

/** Where tests failed, what else did not load: a package that printed no results must not hide behind another's. */
export function loadErrorsBeside(report: Report | null, lines: readonly string[]): string[] {
  if (!report?.failed) return [];
  const explained = new Set(errorsIn(failuresIn(report).flatMap(({ trace = [] }) => trace)));
  return errorsIn(lines).filter((error) => BROKEN_CODE.test(error) && !explained.has(error));
}

function failedTestsOf({ report }: Failed): TestCase[] {
  return failuresIn(report).filter(({ isWholeFile }) => !isWholeFile);
}
