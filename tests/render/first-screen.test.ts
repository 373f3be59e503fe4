import { describe, expect, test } from "vitest";
import { eventsFrom } from "../../src/dashboard/events.ts";
import { renderCheck } from "../../src/render/checks.ts";
import { folded, pages } from "../../src/render/markdown.ts";
import { forTerminal } from "../../src/render/terminal.ts";
import { code, line } from "../../src/render/text.ts";
import { read } from "../proof/reports/support.ts";
import { type BareRules, bareRules } from "../support/bare-rules.ts";
import { pullBody } from "../support/pull-body.ts";
import { changed, checkRuns, planned, reviewed, SPEC, task, verified } from "../support/scripted-worker.ts";

const unfolded = (markdown: string) => markdown.replace(/<details>.*?<\/details>/gs, "");
const body = ({ state, config }: BareRules) => pullBody(state, config);
const TASKS = [task("T", ["a.test.js"], { role: "tester" }), task("T1", ["a.js"])];
const PLAN = { checks: [{ criterion: "AC1", command: "node --test a.test.js" }], risks: ["Old carts have no code"] };

function tested(jobs = {}, more = {}) {
  const spec = { ...SPEC, assumptions: ["Cents are whole"] };
  return bareRules({ plan: () => planned(TASKS, { ...PLAN, ...more }, spec), ...jobs });
}

test("a plan shows what is decided on, and folds the rest", () => {
  const approach = `${"One sentence of the approach. ".repeat(40)}The end.`;
  const more = { approach, contracts: ["a() is 1"], rejected: [{ option: "A class", reason: "Too much" }] };
  const plan = tested({}, more).work().said.at(-1) ?? "";
  expect(unfolded(plan)).toMatch(/One sentence.*`a.js`.*AC1 must fail before.*judge AC2.*Old carts.*\/approve/s);
  for (const detail of ["The end.", "node --test", "a() is 1", "Write it.", "A class"])
    expect([plan.includes(detail), unfolded(plan).includes(detail)], detail).toEqual([true, false]);
  expect(unfolded(plan).length).toBeLessThan(1300);
});

test("a fold that is too long for one comment is closed in each", () => {
  const all = pages([folded("More", "line\n".repeat(20_000))]);
  expect(all.map((page) => unfolded(page).trim())).toEqual(["", ""]);
});

describe("a ready pull request", () => {
  test("says what changed, the evidence, what to look at and how to ask, and folds the rest", () => {
    const text = body(tested({ "review-1": () => reviewed([{ severity: "minor", title: "Odd name" }]) }).build());
    expect(unfolded(text)).toMatch(
      /What changed.*Write a.js: `a.js`.*gate passed.*AC1.*Proven.*`a is not defined`.*What to look at.*Odd name.*Old carts.*`\/fix …`/s,
    );
    for (const detail of ["node --test", "Cents are whole", "| Round"])
      expect([text.includes(detail), unfolded(text).includes(detail)], detail).toEqual([true, false]);
  });

  test("quotes no agent as if it spoke of the head, when the code has changed since", () => {
    const concern = (summary: string) => ({ status: "done_with_concerns", summary });
    const jobs = { "task-T1": () => changed({ "a.js": "a" }, concern("Untested on Windows.")) };
    const summarised = tested({
      ...jobs,
      "task-T": () => changed({ "a.test.js": "t" }, { summary: "All five fail now." }),
    });
    expect(body(summarised.build())).not.toContain("fail now");

    const rules = tested({
      ...jobs,
      "task-T": () => changed({ "a.test.js": "t" }, concern("a.js is missing.")),
    }).build();
    for (const shown of [unfolded(body(rules)), rules.status()]) {
      expect(shown).toContain("Untested on Windows.");
      expect(shown).not.toMatch(/is missing|Cents are whole/);
    }
    expect(body(rules)).toMatch(/concern at \w{7}, before later changes: a.js is missing/);
  });
});

test("a gate that passes with a major has no tick while a repair follows", () => {
  const rules = bareRules({ "review-1.1": () => reviewed([{ severity: "major", path: "a.js" }]) }).build("task-T1.2");
  expect(renderCheck("gate", rules.state, rules.config)).toMatchObject({
    conclusion: "neutral",
    title: expect.stringMatching(/1 major finding open; a repair comes next$/),
    summary: expect.stringContaining("goes back to be repaired"),
  });
  expect(renderCheck("gate", rules.work().state, rules.config)).toMatchObject({
    conclusion: "success",
    title: "Score 1.00: passed",
    summary: expect.stringContaining("Waiting for a maintainer to review and merge"),
  });
});

describe("long values", () => {
  const same = Array.from({ length: 30 }, (_, at) => `item${at}`).join(",");
  const tap = (error: string) =>
    `TAP version 13\nnot ok 1 - a\n  ---\n  error: |-\n${error.replace(/^/gm, "    ")}\n  name: 'AssertionError'\n  ...\n1..1\n`;
  const NODE = "Expected values to be strictly equal:\n+ actual - expected\n\n";
  const fields = Array.from({ length: 20 }, (_, at) => `    key${at}: ${at},`).join("\n");

  test.for([
    ["at the end", `expected '${same} 900' to equal '${same} 810'`, / 900'.* 810'/],
    ["in the middle", `expected '${same} 900 ${same}' to equal '${same} 810 ${same}'`, / 900 .* 810 /],
    ["after one letter repeated", `'${"a".repeat(400)}b' !== '${"a".repeat(400)}c'`, /ab'.*ac'/],
    ["in spaces", `${NODE}+ '${same} a  b'\n- '${same} a b'\n     ^`, / a {2}b'.* a b'/],
    ["deep in an object", `${NODE}  {\n${fields}\n+   total: 900\n-   total: 810\n  }`, /total: 900.*total: 810/],
  ] as const)("that differ %s show it, from the runner to the first screen", ([, error, difference]) => {
    const { reason } = read(tap(error));
    const red = (order) => verified(0, {}, { checks: checkRuns(order, { reason }) });
    expect(/failed with `(.*)`/.exec(unfolded(body(tested({ red }).build())))?.[1]).toMatch(difference);
  });

  test("spaces in code stay", () => {
    expect(line("Prints  `FIVER    -5.00`\n then")).toBe("Prints `FIVER    -5.00` then");
    expect(forTerminal(code(" a "), { colour: false })).toBe("` a `");
  });
});

test("the dashboard tells events in a maintainer's words", () => {
  const { state, config } = tested().build();
  const reasons =
    `done: check|done: pull|took a place|task-T1.1 ended|committed T1|went on to verify.1, review-1.1, review-2.1|\
judged the head|round 1 passed the gate|plan approved by sam|/approve from sam|task-T failed: time|ready`.split("|");
  expect(eventsFrom(reasons, state, config)).toEqual([
    "Pull request 2 is open for review",
    "Committed “Write a.js”",
    "Started the tests and the review",
    "Round 1 passed the gate",
    "sam approved the plan",
    "Could not finish “Write a.test.js”: it ran out of time",
    "Ready for a maintainer's review",
  ]);
});
