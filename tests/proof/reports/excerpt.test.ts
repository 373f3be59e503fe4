import { expect, test } from "vitest";
import { excerptOf } from "../../../src/proof/reports/excerpt.ts";

const many = (count: number, text: string) => Array.from({ length: count }, (_, n) => `${text} ${n}`);

test("passing tests are left out even where they would fit, and a long comparison is kept", () => {
  const failure = ["✖ totals", ...many(60, "  - row")];
  const output = ["> test", ...many(100, "✔ passes"), ...failure, ...many(100, "✔ passes"), "1 failed"];
  expect(excerptOf(output, 8000)).toBe(["> test", "[…]", ...failure, "[…]", "1 failed"].join("\n"));
});

test("one huge line hides no later failure", () => {
  const output = [`Error: ${"x".repeat(20_000)}`, "✔ passes", "✖ totals", ...many(100, "✔ passes")];
  expect(excerptOf(output, 8000)).toMatch(/^Error: x+\[…\].*✖ totals/s);
});

test("with no failure that it knows, it shows as much as fits", () => {
  expect(excerptOf(many(300, "step"), 8000)).toBe(many(300, "step").join("\n"));
  expect(excerptOf(many(3000, "step"), 8000)).toMatch(/^step 0\n.{7900,7980}step 2999$/s);
});
