import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import type { Row } from "./row.ts";

const PAGE = join(import.meta.dirname, "../docs/benchmarks.md");
const RESULTS = /(?<=<!-- results -->\n).*(?=<!-- end of results -->)/s;

/** Markdown, padded so that it reads in a terminal too. */
export function report(rows: readonly Row[]): string {
  const head = ["Measure", "Target", "Result", "Met"];
  const body = rows.map(({ measure, target, result, met }) => [
    measure,
    target,
    result,
    met === null ? "" : met ? "yes" : "**no**",
  ]);
  const widths = head.map((title, at) => Math.max(title.length, ...body.map((cells) => cells[at]?.length ?? 0)));
  const line = (cells: string[]): string => `| ${cells.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join(" | ")} |`;
  const table = [head, widths.map((width) => "-".repeat(width)), ...body].map(line);
  const machine = `Measured on ${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, Node ${process.versions.node}.`;
  return `${machine}\n\n${table.join("\n")}\n`;
}

export function writeReport(text: string): void {
  const page = readFileSync(PAGE, "utf8");
  if (!RESULTS.test(page)) throw new Error("docs/benchmarks.md has lost the comments that mark its results.");
  writeFileSync(
    PAGE,
    page.replace(RESULTS, () => `\n${text}\n`),
  );
}
