import { expect, test } from "vitest";
import { lookalikesAmong } from "../../../src/agents/roles/lookalikes.ts";

const TEMPLATE = "### Describe the bug\n### Steps to reproduce\n### Expected behaviour\n";

test("issues are alike by their rare words, in any script, and not by the template that they share", () => {
  const titles = [
    "Negative totals with a discount",
    "Discounts make the total negative",
    "Dark theme",
    "导出发票时程序崩溃",
    "导出发票崩溃",
    ...Array.from({ length: 20 }, (_, at) => `topic${at}`),
  ];
  const backlog = titles.map((title, at) => ({ number: at + 1, title, text: TEMPLATE }));
  const lookalikesOf = lookalikesAmong(backlog);
  expect(backlog.slice(0, 5).map((issue) => lookalikesOf(issue).map(({ number }) => number))).toEqual([
    [2],
    [1],
    [],
    [5],
    [4],
  ]);
});
