import { matchesIn } from "../lines.ts";
import { type Counts, countsIn, type Outcome, type Report, reportOfCases, type TestCase } from "../report.ts";

/** A result from a runner that prints each suite after its tests, and those more deeply indented. */
export interface Point extends TestCase {
  indent: number;
}

const FILTERED_BY_NODE = /test name does not match pattern|'only' option not set/;
const TOTAL = /^[#ℹ] (pass|fail|cancelled|skipped|todo) +(\d{1,9})$/;
const SCRIPT = /^[^\s]+\.[cm]?[jt]sx?$/;
const MAX_DEPTH = 20;

/** `note` is what the runner says of a test that it did not count. */
export function outcomeOf(hasFailed: boolean, note: string | undefined): Outcome {
  if (note !== undefined) return FILTERED_BY_NODE.test(note) ? "filtered" : "skipped";
  return hasFailed ? "failed" : "passed";
}

/** A suite is kept only when it failed by itself, as in a hook. Otherwise its tests speak for it. */
function leavesOf(points: readonly Point[]): TestCase[] {
  const open: { indent: number; cases: TestCase[] }[] = [];
  for (const { indent: printed, ...result } of points) {
    const indent = Math.min(printed, 4 * MAX_DEPTH);
    const inner = open.splice(open.findLastIndex((branch) => branch.indent <= indent) + 1);
    const cases = inner.flatMap((branch) => branch.cases);
    for (const test of cases) test.name = `${result.name} > ${test.name}`;
    const failedByItself = result.outcome === "failed" && !cases.some((test) => test.outcome === "failed");
    if (cases.length === 0 || failedByItself) {
      const isWholeFile = indent === 0 && cases.length === 0 && SCRIPT.test(result.name);
      cases.push({ ...result, ...(isWholeFile && { isWholeFile, file: result.name }) });
    }
    open.push({ indent, cases });
  }
  return open
    .flatMap((branch) => branch.cases)
    .map((test) => (test.file && !test.isWholeFile ? { ...test, name: `${test.file} > ${test.name}` } : test));
}

/** Node's own totals count parent tests and empty files, so they are used only where results are absent. */
export function reportOf(points: readonly Point[], totals: Counts): Report {
  const counted = reportOfCases(leavesOf(points));
  const isComplete = points.length >= totals.passed + totals.failed + totals.skipped;
  const counts = isComplete ? counted : totals;
  return { ...counts, failed: counts.failed || counted.failed || totals.failed, cases: counted.cases };
}

/** Reads lines such as "# pass 3" and "ℹ fail 1". */
export function totalsOf(lines: readonly string[]): Counts {
  const totals = matchesIn(lines, TOTAL).map(([, label, count]) => `${count} ${label}`);
  return countsIn(totals.join());
}
