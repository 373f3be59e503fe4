import { describe, expect, test } from "vitest";
import { baselineKey, opaqueFailures, standingOf } from "../../../src/core/baseline.ts";
import type { CommandRun } from "../../../src/core/jobs/evidence.ts";
import { settle, toExecution } from "../../../src/proof/reports/settle.ts";
import { attemptOf, fixture } from "./support.ts";

function ran(name: CommandRun["name"], output: string, notRun?: string[]) {
  return { name, ...toExecution(settle("npm test", attemptOf(output))), notRun };
}

const missing = (name: string, line = 4) =>
  `node_modules/kit/index.d.ts(${line},30): error TS2307: Cannot find module '${name}'.\n`;
const OLD = missing("a") + missing("b", 5) + missing("c", 6) + missing("c", 7);
const PASSES = fixture("ava-pass");

test.each("ava uvu bun deno jasmine minitest test-unit rspec phpunit ctest".split(" "))(
  "%s: an old failure is known, and a new one beside it is not",
  (runner) => {
    const [one, two] = [ran("test", fixture(`${runner}-crash`)), ran("test", fixture(runner))];
    expect([standingOf(one, [two], []), standingOf(two, [one], [])]).toEqual(["known", "failed"]);
  },
);

test("tests of the same name are matched one for one", () => {
  const [once, twice] = [ran("test", fixture("ava")), ran("test", fixture("ava").repeat(2))];
  expect([standingOf(twice, [twice], []), standingOf(twice, [once], [])]).toEqual(["known", "failed"]);
});

test.each(["minitest-load", "jasmine-load", "phpunit-load", "deno-load", "rustc"])(
  "one package's old failure does not hide that another ends as %s",
  (broken) => {
    const beside = (other: string) => ran("test", fixture("rspec") + other);
    expect(standingOf(beside(fixture(broken)), [beside(PASSES)], [])).toBe("failed");
  },
);

test("a compiler that stopped at its settings cannot be compared", () => {
  expect(opaqueFailures([ran("typecheck", "error TS5023: Unknown compiler option 'x'.")])).toHaveLength(1);
});

describe.each([
  ["build", ""],
  ["lint", ""],
  ["typecheck", ""],
  ["test", PASSES],
] as const)("errors of %s outside tracked files", (name, start) => {
  const base = [ran(name, start + OLD)];

  test("are compared, and not annotated", () => {
    expect(opaqueFailures(base)).toEqual([]);
    expect(base[0]?.diagnostics).toEqual([]);
    expect(standingOf(ran(name, start + OLD.replace("(4,", "(9,")), base, [])).toBe("known");
  });

  test.each([
    missing("c", 8),
    "ts/cart.ts(1,1): error TS2322: No.",
    "error TS2688: Cannot find type definition file for 'node'.",
  ])("do not hide %s", (error) => {
    expect(standingOf(ran(name, start + OLD + error), base, [])).toBe("failed");
  });
});

test("an old error in a tracked file does not hide a new one elsewhere", () => {
  const base = ran("typecheck", fixture("tsc"));
  const head = ran("typecheck", fixture("tsc") + OLD);
  expect(standingOf(head, [base], [])).toBe("failed");
  // An older action saw only tracked files.
  expect(standingOf(head, [{ ...base, errorIds: undefined } as CommandRun], [])).toBe("known");
});

test("a job's own folders and the times in a log are no difference", () => {
  const output = (job: number) => `/jobs/${job}/include/a.h:3:1: error: no type\n10:0${job}:00: took ${job}s`;
  expect(standingOf(ran("build", output(1)), [ran("build", output(2))], [])).toBe("known");
});

test("errors that keep the tests from running need a person, and new ones still fail", () => {
  const base = ran("test", OLD, ["ava"]);
  expect(opaqueFailures([base, ran("test", OLD)])).toHaveLength(2);
  expect(standingOf(base, [base], [])).toBe("failed");
  expect(standingOf(base, [base], [baselineKey(base)])).toBe("accepted");
  expect(standingOf(ran("test", OLD + missing("d"), ["ava"]), [base], [baselineKey(base)])).toBe("failed");
  expect(standingOf(base, [ran("test", PASSES + OLD)], [])).toBe("failed");
});

test("what passing tests log explains no failure", () => {
  expect(opaqueFailures([ran("test", `${PASSES}ts/cart.ts:1: starting`)])).toHaveLength(1);
});
