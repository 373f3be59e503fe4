import { indentOf, matchesIn } from "../lines.ts";
import { errorsIn, messageOf } from "../message.ts";
import { type Report, sum } from "../report.ts";
import { outcomeOf, type Point, reportOf, totalsOf } from "./tree.ts";

/** No tab may follow: that is Go's line for a package. */
const POINT = /^( *)(ok|not ok)(?! *\t)(?: +\d+)?(?: +-)?(?: (.*))?$/;
const PLAN = /^1\.\.(\d{1,9})(?: #.*)?$/;
const DIRECTIVE = /(?:^| )# *(?:skip|todo).*/i;
const CUT_NOTICE = /^\[… \d+ bytes cut …\]$/;

interface Entry {
  match: RegExpExecArray;
  /** Its YAML block, or the loose lines that follow it. */
  details: string[];
  /** Comments since the previous result, which is where Node puts what a file printed. */
  printed: string[];
  /** Tape reports assertions, and names their test in a comment above them. */
  heading: string | undefined;
  /** Which of its test's assertions with these words it is. Most have the same: "should be equal". */
  nth: number;
}

/** TAP 12 to 14, with nested subtests: node:test, Mocha's reporter, tape, Bats and others. */
export function readTap(lines: readonly string[]): Report[] {
  const plans = matchesIn(lines, PLAN).map(([, count]) => Number(count));
  if (plans.length === 0 && !lines.some((line) => /^TAP version \d+$/.test(line))) return [];
  const points = entriesOf(lines).map(pointOf);
  const report = reportOf(points, totalsOf(lines));
  const reported = points.filter((point) => point.indent === 0).length;
  const isShort = reported < sum(plans) && !lines.some((line) => CUT_NOTICE.test(line));
  const stoppedEarly = plans.length === 0 || isShort || lines.some((line) => line.startsWith("Bail out!"));
  return [{ ...report, failed: report.failed + Number(stoppedEarly) }];
}

function entriesOf(lines: readonly string[]): Entry[] {
  const entries: Entry[] = [];
  let printed: string[] = [];
  let heading: string | undefined;
  const seen = new Map<string | undefined, number>();
  let blockIndent: number | null = null;
  const isTape = lines.includes("TAP version 13") && !lines.some((line) => line.includes("# Subtest"));
  for (const line of lines) {
    if (blockIndent !== null && line !== "" && indentOf(line) < blockIndent) blockIndent = null;
    const match = blockIndent === null && POINT.exec(line);
    const details = entries.at(-1)?.details;
    if (match) {
      const nth = (seen.get(match[3]) ?? 0) + 1;
      seen.set(match[3], nth);
      entries.push({ match, details: [], printed, heading, nth });
      printed = [];
    } else if (line.trim() === "---" && details?.length === 0) blockIndent = indentOf(line);
    else if (line.trim() === "..." && indentOf(line) === blockIndent) blockIndent = null;
    else {
      details?.push(line);
      if (line.startsWith("#")) printed.push(line);
      if (isTape && line.startsWith("# ")) {
        heading = line.slice(2);
        seen.clear();
      }
    }
  }
  return entries;
}

function pointOf(entry: Entry): Point {
  const [, indent = "", status, description = ""] = entry.match;
  const title = description
    .replace(DIRECTIVE, "")
    .replace(/ # time=\S+( \{)?$/, "")
    .replace(/\\([#\\])/g, "$1");
  const name = entry.heading ? `${entry.heading} > ${title}${entry.nth > 1 ? ` (${entry.nth})` : ""}` : title;
  const outcome = outcomeOf(status !== "ok", DIRECTIVE.exec(description)?.[0]);
  return { name, indent: indent.length, outcome, ...(outcome === "failed" && failureOf(entry)) };
}

function failureOf({ details, printed }: Entry): Partial<Point> {
  const error = messageOf(
    field(details, "error") ?? field(details, "message") ?? tapesWords(details) ?? looseLines(details),
  );
  const kind = field(details, "name")?.[0];
  const location = field(details, "location") ?? [];
  const crashed = field(details, "exitCode") !== null;
  return {
    file: location[0]?.replace(/:\d+:\d+$/, ""),
    message: (crashed && errorsIn(printed).at(-1)) || (kind ? `${kind}: ${error}` : error),
    trace: [...(crashed ? printed : (field(details, "stack") ?? details)), ...location],
  };
}

/** Tape gives no message: only the two values, or the stack of an error. */
function tapesWords(details: readonly string[]): string[] | null {
  if (!field(details, "operator")) return null;
  const values = ["expected", "actual"].flatMap((key) => {
    const value = field(details, key);
    return value ? [`${key}: ${value.join(" ")}`] : [];
  });
  return values.length > 0 ? values : field(details, "stack");
}

function looseLines(details: readonly string[]): string[] {
  const end = details.findIndex((line) => PLAN.test(line) || /^# (tests|Subtest)/.test(line));
  const lines = details.slice(0, end < 0 ? undefined : end).map((line) => line.replace(/^\s*# ?/, ""));
  const firstError = lines.findIndex((line) => errorsIn([line]).length > 0);
  return lines.slice(Math.max(firstError, 0));
}

/** The lines of a top-level value in a YAML block. Runners write too loosely for a YAML parser. */
function field(block: readonly string[], key: string): string[] | null {
  const indent = indentOf(block[0] ?? "");
  const prefix = `${" ".repeat(indent)}${key}: `;
  const start = block.findIndex((line) => line.startsWith(prefix));
  const value = block[start]?.slice(prefix.length);
  if (value === undefined) return null;
  if (!/^[|>][-+]?$/.test(value)) return [value.replace(/^(['"`])(.*)\1$/, "$2")];
  const rest = block.slice(start + 1);
  const end = rest.findIndex((line) => line !== "" && indentOf(line) <= indent);
  return end < 0 ? rest : rest.slice(0, end);
}
