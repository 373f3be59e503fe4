import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../../support/git.ts";
import { inSteps } from "../../support/scripted-model.ts";
import { bash, DONE, runScripted, submit, taskOrder, write } from "../support.ts";

const CHECK = "sh cart.js";
const [FAILS, PASSES] = [write("cart.js", "false\n"), write("cart.js", "true\n")];
const tester =
  (command = CHECK, more = {}) =>
  (url) => ({
    ...taskOrder(url),
    task: { ...taskOrder(url).task, role: "tester" },
    checks: [{ criterion: "AC1", command, behaviour: "new", planned: null }],
    ...more,
  });
const lastAnswer = ({ requests }) => JSON.stringify(requests.at(-1).body.messages.at(-1));

test("a tester whose check passes already is told, and can mend it", async () => {
  const run = await runScripted(tester(), inSteps(PASSES, DONE, FAILS, DONE));
  expect(JSON.stringify(run.requests[2].body)).toContain("`sh cart.js` passes without the change");
  expect(run.output.sawRed).toBe(true);
});

test("one who insists is let go, without having seen red", async () => {
  const run = await runScripted(tester(), inSteps(PASSES, DONE, DONE));
  expect([run.output.report.status, run.output.sawRed]).toEqual(["done", undefined]);
});

test("a corrected command is the one that is tried", async () => {
  const corrected = submit({ status: "done", summary: "Done.", checks: [{ criterion: "AC1", command: CHECK }] });
  expect((await runScripted(tester("true"), inSteps(FAILS, corrected))).output.sawRed).toBe(true);
});

test("a check that passes on an old build is tried again on a new one", async () => {
  const order = tester("sh built.out", { commands: { build: "cp cart.js built.out" } });
  const run = await runScripted(order, inSteps(FAILS, DONE), { base: { "cart.js": "true\n" } });
  expect([run.output.sawRed, run.changed]).toEqual([true, ["cart.js"]]);
});

test("the tester's own run counts, until it changes a file", async () => {
  const runs = join(tempFolder(), "runs");
  const counted = `echo run >> ${runs}; ${CHECK}`;
  const once = await runScripted(tester(counted), inSteps(FAILS, bash(counted), DONE));
  expect([once.output.sawRed, readFileSync(runs, "utf8")]).toEqual([true, "run\n"]);
  const stale = await runScripted(tester(counted), inSteps(FAILS, bash(counted), PASSES, DONE, DONE));
  expect(lastAnswer(stale)).toContain("passes without the change");
});

test("a regression test that passes before its fix goes back to the tester", async () => {
  const findings = [{ id: "F1", severity: "major", title: "NaN", detail: "An empty cart gives NaN." }];
  const repair = { findings, failedCommands: [], notes: [], unmet: [], toTest: ["F1"] };
  const done = submit({ ...DONE.input, responses: [{ id: "F1", changed: true, reply: "Added." }] });
  const order = tester("true", { repair, mustChange: false, commands: { test: CHECK } });
  const run = await runScripted(order, inSteps(PASSES, done, FAILS, done));
  expect(run.requests[2].lastToolResult).toContain("Every test passes, though nothing is fixed yet");
  expect([run.requests.length, run.output.sawRed]).toEqual([4, true]);
});
