import { addUp, type Report } from "../report.ts";
import { readCargo } from "./cargo.ts";
import { readFormat } from "./format.ts";
import { FORMATS } from "./formats.ts";
import { readGo } from "./go.ts";
import { readNodeSpec } from "./node-spec.ts";
import { readPytest } from "./pytest.ts";
import { readTap } from "./tap.ts";
import { type Document, withDocuments } from "./twins.ts";
import { readUnittest } from "./unittest.ts";
import { readVitest } from "./vitest.ts";

/** Runners whose output has more structure than a `Format` can say. Each gives a report for each summary. */
const READERS = {
  node: readNodeSpec,
  tap: readTap,
  vitest: readVitest,
  pytest: readPytest,
  unittest: readUnittest,
  go: readGo,
  cargo: readCargo,
};

/** Every run that a command printed or wrote as JUnit XML, added up. Null when none got as far as its summary. */
export function readResults(output: readonly string[], documents: readonly Document[]): Report | null {
  const lines = outsideCtest(output);
  const [whole, text] = [output.join("\n"), lines.join("\n")];
  const printed = [
    ...Object.entries(READERS).map(([runner, read]) => by(runner, read(lines))),
    ...Object.entries(FORMATS).map(([runner, format]) =>
      by(runner, readFormat(format, runner === "ctest" ? whole : text)),
    ),
  ];
  return addUp(withDocuments(printed, documents));
}

function by(runner: string, reports: readonly Report[]): Report[] {
  return reports.map((report) => ({ ...report, cases: report.cases.map((test) => ({ ...test, runner })) }));
}

/** CTest quotes a failed program, which may be a runner that is read too. */
function outsideCtest(lines: readonly string[]): string[] {
  let isInside = false;
  return lines.filter((line) => {
    isInside = isInside ? !FORMATS.ctest.summary.test(line) : /^ +Start +\d+: \S/.test(line);
    return !isInside;
  });
}
