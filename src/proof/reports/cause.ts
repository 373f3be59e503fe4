import type { CheckRun } from "../../core/jobs/evidence.ts";
import { failuresIn, type Report } from "../../workspace/results/report.ts";

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"), "m");

/** What assertion libraries print, and not how they are called: runners also quote the source around a crash. */
const ASSERTION = anyOf(
  /\b(Assertion(Failed)?(Error|Exception)|ComparisonFailure)(:| \[|$)|\bERR_ASSERTION\b/,
  /\b[Aa]ssertion (`.*['`] )?failed|Failed asserting that|did not panic as expected/,
  /^E +(assert |Failed: )|\bexpect\((received|jest\.fn\(\))\)|Snapshot `.*` mismatched|Did not match snapshot/,
  /^ +operator: (?!error)|^ +(compare|wanted): |^#\s+Failed test\b/,
  /^ *(Difference \(- actual|Value is not |Function returned:|Promise resolved with:)/,
  /^ *(\d+\) )?Failure:|\bFailures: [1-9]|: Failure$|:FAIL: Expected|:\d+: FAILED:$/,
  /^ *[Ee]xpected(:| .* (to|but|got)\b)|^ +\w+_test\.go:\d+: |^got:$/,
);
const GO_PANIC = /^panic: /m;
const LOAD = anyOf(
  /\b(Syntax|Indentation|Import|ModuleNotFound|Load)Error\b|Cannot find (module|package)|PHP (Parse|Fatal) error/,
  /\berror( TS\d+|\[E\d+\]):|:\d+: (fatal )?error: |could not compile|COMPILATION ERROR|undefined reference to/,
  /\[(build|setup) failed\]|: (command )?not found$|[Ss]yntax error|Compilation failed|Undefined subroutine|No such file or directory|No rule to make/,
);
/** A shell's codes for a program that it could not find or start. */
const NOT_STARTED = [126, 127];

interface Failed {
  exitCode: number | null;
  lines: readonly string[];
  report: Report | null;
}

/** What kind of failure a run shows. Output that says nothing is `other`, never an assertion. */
export function causeOf({ exitCode, lines, report }: Failed): NonNullable<CheckRun["failure"]> {
  const output = lines.join("\n");
  const tests = failuresIn(report).filter(({ isWholeFile }) => !isWholeFile);
  if (tests.length === 0 && (LOAD.test(output) || NOT_STARTED.includes(exitCode ?? 0))) return "load";
  // A report file may hold what the output leaves out.
  const told = [output, ...tests.flatMap(({ message = "", trace = [] }) => [message, ...trace])].join("\n");
  return ASSERTION.test(told) && !GO_PANIC.test(output) ? "assertion" : "other";
}
