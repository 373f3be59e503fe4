import { expect, test } from "vitest";
import { settle, toExecution } from "../../../src/proof/reports/settle.ts";
import { attemptOf } from "./support.ts";

/** "a !b" is a run in which a passed and b failed. */
function run(results: string) {
  const points = results
    .split(" ")
    .map((name) => (name.startsWith("!") ? `not ok - ${name.slice(1)}` : `ok - ${name}`));
  return attemptOf([...points, `1..${points.length}`].join("\n"), { exitCode: Number(results.includes("!")) });
}

test.each([
  ["all pass on the rerun", "a !b", "a b", 0, [], ["b"]],
  ["one of two passes", "!a !b", "a !b", 1, ["b"], ["a"]],
  ["one fails only on the rerun", "a !b", "!a !b", 1, ["b"], ["a"]],
  ["neither run passes as a whole", "!a b", "a !b", 1, [], ["a", "b"]],
  ["only the rerun reaches a failure", "!a", "a !b", 1, ["b"], ["a"]],
  ["the rerun does not reach the failure", "a !b", "a", 1, ["b"], []],
])("%s", (_, first, rerun, exitCode, failures, flaky) => {
  const execution = toExecution(settle("make test", run(first), run(rerun)));
  expect(execution).toMatchObject({ exitCode, flaky, tests: { failures, failed: failures.length } });
});

test("a rerun that is killed, or that prints no results, excuses nothing", () => {
  for (const exitCode of [null, 0]) {
    const execution = toExecution(settle("make test", run("!a"), attemptOf("", { exitCode })));
    expect(execution).toMatchObject({ exitCode: 1, flaky: [], tests: { failures: ["a"] } });
  }
});
