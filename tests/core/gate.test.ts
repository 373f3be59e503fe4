import { describe, expect, test } from "vitest";
import { configSchema } from "../../src/core/config/schema.ts";
import { judgeCriteria } from "../../src/core/criteria.ts";
import { applyGate, hasStalled } from "../../src/core/gate.ts";
import { completionScore } from "../../src/core/score.ts";

const { gate } = configSchema.parse({});

// criticals, majors, minors, criteria passed, criteria in all, exact score, whether it reaches 0.8
test.for([
  [0, 0, 0, 4, 4, 1.0, true],
  [0, 0, 0, 0, 4, 0.8, true],
  [0, 0, 0, 3, 4, 0.95, true],
  [0, 0, 0, 1, 3, 0.8667, true],
  [0, 1, 0, 4, 4, 0.95, true],
  [0, 2, 0, 4, 4, 0.9, true],
  [0, 2, 10, 4, 4, 0.8, true],
  [0, 2, 5, 3, 4, 0.8, true],
  [0, 2, 6, 3, 4, 0.79, false],
  [0, 0, 10, 1, 2, 0.8, true],
  [0, 0, 25, 4, 4, 0.9, true],
  [0, 3, 0, 4, 4, 0.65, false],
  [0, 4, 0, 4, 4, 0.55, false],
  [0, 5, 2, 4, 4, 0.45, false],
  [0, 6, 0, 4, 4, 0.4, false],
  [0, 9, 12, 0, 4, 0.4, false],
  [1, 0, 0, 4, 4, 0.45, false],
  [1, 0, 0, 0, 4, 0.3, false],
  [1, 2, 3, 2, 4, 0.27, false],
  [1, 3, 0, 4, 4, 0.35, false],
  [2, 0, 0, 4, 4, 0.3, false],
  [5, 0, 0, 4, 4, 0.3, false],
  [3, 7, 11, 0, 5, 0.0, false],
])(
  "score of %i critical, %i major, %i minor and %i of %i criteria",
  ([critical, major, minor, passed, total, score, reaches]) => {
    const { value } = completionScore({ critical, major, minor }, { passed, total }, gate);
    expect(value).toBeCloseTo(score, 4);
    expect(value >= 0.8).toBe(reaches);
  },
);

test("with no criteria, their weight is spread over the rest", () => {
  expect(completionScore({ critical: 0, major: 1, minor: 0 }, { passed: 0, total: 0 }, gate).value).toBe(0.9375);
});

describe("the gate", () => {
  const met = { id: "AC1", status: "judged" };
  const clean = {
    failedCommands: [],
    failedChecks: [],
    criticalMisfits: 0,
    suspicions: 0,
    requests: 0,
    missingReviewers: 0,
    findings: [],
    criteria: [met],
  };
  const lenient = { ...gate, threshold: 0, all_criteria: false };

  test.for([
    ["passes a clean change", {}, gate, []],
    [
      "fails a change that meets nothing and draws nothing",
      { criteria: [{ ...met, status: "unmet" }] },
      gate,
      ["criteria"],
    ],
    [
      "lets a setting excuse criteria",
      { criteria: [{ ...met, status: "unmet" }] },
      { ...gate, all_criteria: false },
      [],
    ],
    ["never excuses a critical", { findings: [{ severity: "critical" }] }, lenient, ["critical"]],
    ["never excuses a silent reviewer", { missingReviewers: 1 }, lenient, ["reviewers"]],
    ["asks no reviewer when a check fails", { failedChecks: ["AC1"] }, gate, ["checks"]],
    ["never excuses a critical misfit", { criticalMisfits: 1 }, lenient, ["misfits"]],
    ["never excuses a suspicion", { suspicions: 1 }, lenient, ["suspicions"]],
    ["never excuses a failing command", { failedCommands: ["test"] }, lenient, ["commands"]],
  ])("%s", ([, input, settings, blockers]) => {
    expect(applyGate({ ...clean, ...input }, settings).blockers.map(({ kind }) => kind)).toEqual(blockers);
  });
});

test.for([
  [
    "two of three",
    [
      [true, "a.js:1"],
      [true, "a.js:2"],
      [false, "no"],
    ],
    3,
    "judged",
  ],
  [
    "one of two",
    [
      [true, "a.js:1"],
      [false, "no"],
    ],
    2,
    "unmet",
  ],
  [
    "agreement with no evidence",
    [
      [true, ""],
      [true, ""],
      [true, "a.js:1"],
    ],
    3,
    "unmet",
  ],
  ["one voice and two silences", [[true, "a.js:1"]], 3, "unmet"],
])("a criterion with %s", ([, opinions, reviewers, status]) => {
  const reviews = opinions.map(([met, evidence]) => ({ findings: [], criteria: [{ id: "AC1", met, evidence }] }));
  expect(judgeCriteria([{ id: "AC1", text: "It works" }], { trials: [], reviews, reviewers })[0]?.status).toBe(status);
});

test.for([
  [[0.4, 0.4], false],
  [[0.4, 0.4, 0.4], true],
  [[0.4, 0.3, 0.45], false],
  [[0.6, 0.3, 0.45], true],
  [[null, null, 0.1], false],
  [[0.4, null, null], true],
])("rounds that score %j have stalled: %s", ([scores, stalled]) => {
  const rounds = scores.map((value) =>
    value === null
      ? { score: null, blockers: [{ kind: "commands", names: ["test"] }] }
      : { score: { value }, blockers: [] },
  );
  expect(hasStalled(rounds, 2)).toBe(stalled);
});

const run = (exitCode: number, more = {}) => ({
  exitCode,
  reason: exitCode ? "1 !== 2" : "",
  testersTests: "ran",
  ...(exitCode && { failure: "assertion" }),
  flaky: [],
  ...more,
});

test.for([
  ["failed before and passes after", {}, "proven"],
  ["still fails", { after: run(1) }, "unmet"],
  ["never ran", { after: undefined }, "unmet"],
  ["passes without running the tester's tests", { after: run(0, { testersTests: "missing" }) }, "unmet"],
  ["passed before too", { before: run(0) }, "checked"],
  ["did not run before", { before: undefined }, "checked"],
  ["preserves behaviour", { check: { criterion: "AC1", behaviour: "preserved" }, before: run(0) }, "checked"],
  ["runs the developer's own tests", { independent: false }, "checked"],
  ["failed for no known reason", { before: run(1, { failure: "other" }) }, "checked"],
  [
    "did not load, and notices a mutant",
    { before: run(1, { failure: "load" }), after: run(0, { noticed: "x" }) },
    "proven",
  ],
  ["shares its tests", { sharedWith: ["AC2"] }, "checked"],
  ["is flaky", { after: run(0, { flaky: ["t"] }) }, "checked"],
  ["compares with changed snapshots", { needsNewSupport: true }, "checked"],
])("a check that %s, with every reviewer in favour", ([, more, status]) => {
  const trial = {
    check: { criterion: "AC1", behaviour: "new" },
    before: run(1),
    after: run(0),
    independent: true,
    sharedWith: [],
    ...more,
  };
  const reviews = [{ findings: [], criteria: [{ id: "AC1", met: true, evidence: "a.js:1" }] }];
  expect(judgeCriteria([{ id: "AC1", text: "It works" }], { trials: [trial], reviews, reviewers: 1 })[0]?.status).toBe(
    status,
  );
});
