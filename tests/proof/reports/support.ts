import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readAttempt } from "../../../src/proof/reports/attempt.ts";
import type { ReportFile } from "../../../src/proof/reports/report-files.ts";
import { settle, toCheckRun } from "../../../src/proof/reports/settle.ts";

export const FIXTURES = join(import.meta.dirname, "../../workspace/results/fixtures");

/** What a real tool printed for a small project in /repo. */
export const fixture = (name: string) => readFileSync(join(FIXTURES, `${name}.txt`), "utf8");

const TRACKED = `test/cart.test.js test/exit.test.js test/import.test.mjs test/nested.test.js mo/cart.test.js
  vt/cart.test.js vt/import.test.js spec/cart.test.js spec/import.test.js tests/test_cart.py tests/test_import.py
  ut/test_cart.py ut/test_import.py cart/cart_test.go old/cart_test.go src/lib.rs tests/cart.rs
  ts/cart.ts lint/cart.js lint/cart.py`.split(/\s+/);

interface Options {
  command?: string;
  exitCode?: number | null;
  files?: string[];
  reportFiles?: ReportFile[];
}

export function attemptOf(output: string, options: Options = {}) {
  const { exitCode = 1, files = TRACKED, reportFiles = [] } = options;
  return readAttempt({ exitCode, output, ending: "[ended]", reportFiles }, { dir: "/repo", files });
}

/** Reads an output as the only run of a check. */
export function read(output: string, options: Options = {}) {
  return toCheckRun("AC1", settle(options.command ?? "make test", attemptOf(output, options)));
}
