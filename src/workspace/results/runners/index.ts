import { addUp, type Report } from "../report.ts";
import { readCargo } from "./cargo.ts";
import { readGo } from "./go.ts";
import { readJest } from "./jest.ts";
import { readJunit } from "./junit.ts";
import { readMocha } from "./mocha.ts";
import { readNodeSpec } from "./node-spec.ts";
import { readPytest } from "./pytest.ts";
import { readTap } from "./tap.ts";
import { readUnittest } from "./unittest.ts";
import { readVitest } from "./vitest.ts";

/** Flags, by the variable that carries them, that make a runner name its tests and change nothing else. */
export const HINTS = { PYTEST_ADDOPTS: "-v -rfEsxXp", GOFLAGS: "-test.v" };

/** Each gives one report for each run whose summary is in the output. */
const READERS = [readNodeSpec, readTap, readVitest, readJest, readMocha, readPytest, readUnittest, readGo, readCargo];

/** Every run in a command's output, added up. Null when no runner got as far as its summary. */
export function readOutput(lines: readonly string[]): Report | null {
  return addUp(READERS.flatMap((read) => read(lines)));
}

export function readJunitReports(documents: readonly string[]): Report | null {
  return addUp(documents.flatMap(readJunit));
}
