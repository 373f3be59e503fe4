import { type Counts, countCases, type Report, type TestCase } from "../report.ts";

/** A result from a runner that prints each suite after its tests, and those more deeply indented. */
export interface Point extends Omit<TestCase, "name" | "titles"> {
  title: string;
  indent: number;
}

export const FILTERED_BY_NODE = /test name does not match pattern|'only' option not set/;
const SCRIPT = /^[^\s]+\.[cm]?[jt]sx?$/;
const MAX_DEPTH = 20;

interface Branch {
  indent: number;
  cases: TestCase[];
}

/** A suite is kept only when it failed by itself, as in a hook. Otherwise its tests speak for it. */
export function leavesOf(points: readonly Point[]): TestCase[] {
  const open: Branch[] = [];
  for (const { title, indent: printed, ...result } of points) {
    const indent = Math.min(printed, 4 * MAX_DEPTH);
    const inner = open.splice(open.findLastIndex((branch) => branch.indent <= indent) + 1);
    const cases = inner.flatMap((branch) => branch.cases);
    for (const test of cases) test.titles.unshift(title);
    const failedByItself = result.outcome === "failed" && !cases.some((test) => test.outcome === "failed");
    if (cases.length === 0 || failedByItself) {
      const isWholeFile = indent === 0 && cases.length === 0 && SCRIPT.test(title);
      cases.push({ ...result, name: "", titles: [title], ...(isWholeFile && { isWholeFile, file: title }) });
    }
    open.push({ indent, cases });
  }
  return open.flatMap((branch) => branch.cases).map((test) => ({ ...test, name: nameOf(test) }));
}

function nameOf({ file, titles, isWholeFile }: TestCase): string {
  return (file && !isWholeFile ? [file, ...titles] : titles).join(" > ");
}

/** Node's own totals count parent tests and empty files, so they are used only where results are absent. */
export function reportOf(points: readonly Point[], totals: Counts): Report {
  const cases = leavesOf(points);
  const isComplete = points.length >= totals.passed + totals.failed + totals.skipped;
  const counted = countCases(cases);
  const counts = isComplete ? counted : totals;
  return { ...counts, failed: counts.failed || counted.failed || totals.failed, cases };
}

/** Reads lines such as "# pass 3" and "ℹ fail 1". */
export function totalsOf(lines: readonly string[]): Counts {
  const totals = { passed: 0, failed: 0, skipped: 0 };
  for (const line of lines) {
    const [, label, count] = /^[#ℹ] (pass|fail|cancelled|skipped|todo) +(\d{1,9})$/.exec(line) ?? [];
    if (label === "pass") totals.passed += Number(count);
    else if (label) totals[label === "fail" || label === "cancelled" ? "failed" : "skipped"] += Number(count);
  }
  return totals;
}
