import { expect, test } from "vitest";
import { withDiffs } from "../../../src/proof/inspect/gaming/diffs.ts";

const hunk = (from, fromCount, to, toCount) => ({
  from: { start: from, count: fromCount },
  to: { start: to, count: toCount },
});
const changeOf = (before: string, after: string, hunks) => ({
  base: { read: async () => before },
  head: { read: async () => after },
  changed: ["a.js"],
  hunks: async () => hunks,
});

test("a file's first place gets its changed lines, in order", async () => {
  const change = changeOf("a\nb\nc\nd\n", "a\nB\nc\nd\ne\n", [hunk(2, 1, 2, 1), hunk(5, 0, 5, 1)]);
  const places = [5, 2].map((line) => ({ path: "a.js", line }));
  expect(await withDiffs(change, [...places, { path: null, line: null }])).toEqual([
    { ...places[0], diff: "@@ line 2 @@\n-b\n+B\n@@ line 5 @@\n+e" },
    places[1],
    { path: null, line: null },
  ]);
});

test("a long diff starts at the place, and says that it is cut", async () => {
  const change = changeOf("a\nb\n", `${"new\n".repeat(2000)}a\nB\n`, [hunk(1, 0, 1, 2000), hunk(2, 1, 2002, 1)]);
  const [{ diff }] = await withDiffs(change, [{ path: "a.js", line: 2002 }]);
  expect(diff).toBe("@@ line 2002 @@\n-b\n+B\n… cut to fit");
});
