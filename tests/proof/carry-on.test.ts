import { expect, test } from "vitest";
import { baselineKey, standingOf } from "../../src/core/baseline.ts";
import { carryOn } from "../../src/proof/carry-on.ts";
import { settle, toExecution } from "../../src/proof/reports/settle.ts";
import { attemptOf } from "./reports/support.ts";

const tap = (...names: string[]) => {
  const lines = names.map((name, at) => `${name.startsWith("bad") ? "not ok" : "ok"} ${at + 1} - ${name}`);
  return `TAP version 13\n${lines.join("\n")}\n1..${names.length}\n`;
};
const LINT = "ts/cart.ts(1,1): error TS1: Wrong.\n";

/** `prints` has each step's output. It fails if that says so. */
async function chain(prints: Record<string, string>) {
  const ran: string[] = [];
  const fails = (output: string) => /not ok|error|crash/.test(output);
  function run(command: string) {
    const outputs = command.split(" && ").map((step) => prints[step]);
    const output = outputs.slice(0, outputs.findIndex(fails) + 1 || undefined).join("");
    return { ...settle(command, attemptOf(output, { exitCode: Number(fails(output)) })), ms: 1 };
  }
  const all = await carryOn(run(Object.keys(prints).join(" && ")), {}, async (step) => {
    ran.push(step);
    return run(step);
  });
  return { ran, name: "test" as const, ...toExecution(all) };
}

test.for([
  ["runs the suite behind a linter", { xo: LINT, ava: tap("a", "bad") }, ["xo", "ava"], [1, 1], 1],
  ["does not run a suite again", { xo: "", ava: tap("a", "bad"), tsd: LINT }, ["xo", "tsd"], [1, 1], 1],
  ["counts a later linter's errors once", { ava: tap("a"), xo: LINT }, ["xo"], [1, 0], 1],
  ["runs a second suite", { ava: tap("a", "bad"), mocha: tap("b") }, ["mocha", "ava"], [2, 1], 0],
  ["counts a second suite once", { ava: tap("a"), mocha: tap("b", "bad") }, ["mocha", "ava"], [2, 1], 0],
  ["keeps the folder", { "cd web": "", xo: LINT, ava: tap("a") }, ["cd web && xo", "cd web && ava"], [1, 0], 1],
] as const)("%s", async ([, prints, ran, [passed, failed], errors]) => {
  const result = await chain(prints);
  expect(result).toMatchObject({ ran, exitCode: 1, tests: { passed, failed } });
  expect([result.errorIds?.length, result.notRun, result.isUnread]).toEqual([errors, undefined, undefined]);
});

test("a failed build stops the chain, and so does a step that cannot start alone", async () => {
  expect(await chain({ tsc: LINT, ava: tap("a") })).toMatchObject({ ran: ["tsc"], notRun: ["ava"] });
  expect(await chain({ xo: LINT, ava: "error\nsh: 1: ava: not found" })).toMatchObject({ notRun: ["ava"] });
});

test("a step that names nothing has to be accepted, which excuses no new failure beside it", async () => {
  const base = await chain({ xo: "crash", ava: tap("a", "bad") });
  const worse = await chain({ xo: "crash", ava: tap("a", "bad", "bad too") });
  const accepted = [baselineKey(base)];
  expect(standingOf(base, [base], [])).toBe("failed");
  expect(standingOf(base, [base], accepted)).toBe("accepted");
  expect(standingOf(worse, [base], accepted)).toBe("failed");
});
