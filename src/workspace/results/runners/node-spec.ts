import { type Section, sectionsAfter } from "../lines.ts";
import { errorsIn, messageOf } from "../message.ts";
import type { Report } from "../report.ts";
import { outcomeOf, type Point, reportOf, totalsOf } from "./tree.ts";

const RESULT = /^( *)([✔✖﹣⚠▶]) (.*?)(?: \(([\d.]+)ms\)(?: # (.*))?| # (SKIP|TODO))?$/;
const SUMMARY = /^ℹ tests \d+$/;
const SUMMARY_LINES = 8;
const RECAP_ENTRY = /^test at (.+):\d+:\d+$/;

/** The `spec` reporter of node:test: results, totals, and then the failures once more with their places. */
export function readNodeSpec(lines: readonly string[]): Report[] {
  const first = lines.findIndex((line) => SUMMARY.test(line));
  let results = lines.slice(0, first);
  return sectionsAfter(lines, SUMMARY).map(({ body }) => {
    const end = endOfRecap(body);
    const totals = totalsOf(body.slice(0, SUMMARY_LINES));
    const points = pointsOf(results, recapOf(body.slice(0, end)));
    results = body.slice(end);
    // What a passing test logs can look like a failure.
    const isReal = ({ outcome }: Point): boolean => outcome !== "failed" || totals.failed > 0 || end > 0;
    return reportOf(points.filter(isReal), totals);
  });
}

/** Zero when there is no recap. */
function endOfRecap(lines: readonly string[]): number {
  const start = lines.slice(0, SUMMARY_LINES + 2).indexOf("✖ failing tests:");
  if (start < 0) return 0;
  const isOutside = (line: string, index: number): boolean =>
    index > start && /^\S/.test(line) && !RECAP_ENTRY.test(line) && !RECAP_ENTRY.test(lines[index - 1] ?? "");
  const end = lines.findIndex(isOutside);
  return end < 0 ? lines.length : end;
}

/** The entries for each title, last first. */
function recapOf(lines: readonly string[]): Map<string, Section[]> {
  const recap = new Map<string, Section[]>();
  for (const entry of sectionsAfter(lines, RECAP_ENTRY).reverse()) {
    const [, , , title = "", , note] = RESULT.exec(entry.body[0] ?? "") ?? [];
    const entries = recap.get(title) ?? [];
    if (note === undefined) entries.push(entry);
    recap.set(title, entries);
  }
  return recap;
}

function pointsOf(lines: readonly string[], recap: Map<string, Section[]>): Point[] {
  const points: Point[] = [];
  let printed: string[] = [];
  for (const line of lines) {
    const [, indent = "", symbol, title = "", duration, reason, directive] = RESULT.exec(line) ?? [];
    if (!symbol) printed.push(line);
    // With a duration, this symbol ends a suite in early releases of Node 20.
    if (!symbol || (symbol === "▶" && !duration)) continue;
    const note = reason ?? directive ?? ("﹣⚠".includes(symbol) ? "" : undefined);
    const point: Point = { name: title, indent: indent.length, outcome: outcomeOf(symbol === "✖", note) };
    if (point.outcome === "failed") Object.assign(point, failureOf(recap.get(title)?.pop(), printed));
    points.push(point);
    printed = [];
  }
  return points;
}

/** Of a file that crashed, Node says only "test failed". The error is in what the file printed. */
function failureOf(entry: Section | undefined, printed: string[]): Partial<Point> {
  if (!entry) return {};
  const details = entry.body.slice(1);
  const message = messageOf(details);
  const crashed = message === "'test failed'";
  return {
    file: entry.heading[1],
    message: (crashed && errorsIn(printed).at(-1)) || message,
    trace: [...(crashed ? printed : details), entry.heading[0]],
  };
}
