import { expect, test } from "vitest";
import { mergeFindings, nameFindings } from "../../src/core/findings.ts";

const finding = (title: string, line: number | null, more = {}) => ({
  severity: "minor",
  path: "a.js",
  line,
  title,
  detail: "",
  ...more,
});

test("duplicates keep the highest severity and everyone who reported them", () => {
  const merged = mergeFindings([
    { reviewer: "spec", findings: [finding("Total can be negative", 10)] },
    { reviewer: "security", findings: [finding("The total can be negative!", 12, { severity: "critical" })] },
  ]);
  expect(merged).toMatchObject([{ severity: "critical", line: 12, reporters: ["security", "spec"] }]);
});

test.for([
  ["in other files", finding("Unchecked input", 1), finding("Unchecked input", 1, { path: "b.js" })],
  ["far apart", finding("Unchecked input", 1), finding("Unchecked input", 40)],
  ["about other things on one line", finding("Unchecked input", 1), finding("Misleading name", 1)],
])("findings %s stay apart", ([, first, second]) => {
  expect(
    mergeFindings([
      { reviewer: "a", findings: [first] },
      { reviewer: "b", findings: [second] },
    ]),
  ).toHaveLength(2);
});

test("similar findings of one reviewer are counted each, and once across reviewers", () => {
  const findings = [1, 2, 3].map((n) => finding(`Missing check for field ${n}`, n));
  const merged = mergeFindings([
    { reviewer: "a", findings: [...findings, findings[0]] },
    { reviewer: "b", findings },
  ]);
  expect(merged.map(({ line, reporters }) => [line, reporters.join()])).toEqual([
    [1, "a,b"],
    [2, "a,b"],
    [3, "a,b"],
  ]);
});

test("a finding keeps its id when its line moves, and a fixed one goes away", () => {
  const earlier = [finding("Total can be negative", 10, { id: "F1" }), finding("Dead code", 20, { id: "F2" })];
  const named = nameFindings([finding("Typo", 3), finding("Total can still be negative", 45)], earlier, () => "F3");
  expect(named.map(({ id }) => id)).toEqual(["F3", "F1"]);
});

test("merging loses no reviewer's detail", () => {
  const [merged] = mergeFindings([
    { reviewer: "a", findings: [finding("Wrong unit shown", 4, { detail: "1024 gives kB." })] },
    { reviewer: "b", findings: [finding("Unit option ignored", 4, { detail: "KiB is dropped." })] },
  ]);
  expect(merged?.detail).toBe("1024 gives kB.\n\nAlso: Unit option ignored. KiB is dropped.");
});
