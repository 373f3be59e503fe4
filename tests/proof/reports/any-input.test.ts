import { readdirSync } from "node:fs";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { checkRunSchema } from "../../../src/core/jobs/evidence.ts";
import { settle, toCheckRun } from "../../../src/proof/reports/settle.ts";
import { attemptOf, FIXTURES, fixture, read } from "./support.ts";

const samples = readdirSync(FIXTURES).map((name) => fixture(name.replace(".txt", "")));
const cut = fc.tuple(fc.constantFrom(...samples), fc.nat(3000), fc.nat(3000));
const piece = fc.oneof(
  fc.constantFrom(...samples),
  cut.map(([text, start, length]) => text.slice(start, start + length)),
  fc.constantFrom(...samples).map((text) => text.replace(/\d+/g, "9".repeat(30))),
  fc.string({ unit: "binary" }),
);
const text = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(""));
const exitCode = fc.constantFrom(0, 1, null);

test("no output or report makes a reader throw or break the schema", async () => {
  const property = fc.property(text, text, text, exitCode, exitCode, (one, two, content, firstCode, rerunCode) => {
    const reportFiles = ["a.xml", "a.sarif"].map((path) => ({ path, text: content }));
    const attempts = [
      attemptOf(one, { exitCode: firstCode, reportFiles }),
      attemptOf(two, { exitCode: rerunCode }),
    ] as const;
    const run = toCheckRun("AC1", settle(content, ...attempts));
    expect(checkRunSchema.parse(run)).toEqual(run);
    expect(run.reason === "").toBe(run.exitCode === 0);
    if (run.tests?.failed) expect(run.exitCode).not.toBe(0);
  });
  await fc.assert(property, { numRuns: 150 });
});

test("huge lines and thousands of failures stay within the schema", () => {
  const runs = [" ", "a", "(", "_ ", "1 a, ", "a:", "a.b::", '"', "it(", "<testsuite>"].map((unit) =>
    unit.repeat(50_000),
  );
  const failures = Array.from({ length: 3000 }, (_, n) => `not ok - ${n}${"x".repeat(400)}\nts/cart.ts:${n}: bad`);
  const reportFiles = [{ path: "a.xml", text: runs.join("") }];
  const run = read([...runs, ...failures, "1..3000"].join("\n"), { reportFiles });
  expect(checkRunSchema.parse(run).tests?.failed).toBe(3000);
});
