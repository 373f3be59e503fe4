import { expect, test } from "vitest";
import { bareRules } from "../../support/bare-rules.ts";
import { pullBody } from "../../support/pull-body.ts";
import { changed, checkRuns, planned, task, verified } from "../../support/scripted-worker.ts";

const counted = (passed: number, ...failures: string[]) => ({
  tests: { passed, skipped: 0, failed: failures.length, failures },
});

/** The suite passes with the developer's `path`. With the old one it fails: by default, before any test runs. */
function editing({ path = "vitest.config.mjs", owns = [path], also = {}, now = counted(5), old = {} }, settings = {}) {
  const oldTests = {
    places: [{ path, line: 2, diff: "@@ line 2 @@\n-a\n+b" }],
    commands: [{ name: "test", command: "npm test", exitCode: 1, output: "", ...old }],
    checks: [],
  };
  const tasks = [task("T", ["a.test.js"], { role: "tester" }), task("T1", owns)];
  const jobs = {
    plan: () => planned(tasks, { checks: [{ criterion: "AC1", command: "run new" }] }),
    baseline: () => verified(0, counted(4)),
    red: (order) => verified(0, {}, { checks: checkRuns(order, counted(0, "new")) }),
    "task-T1": () => changed({ [path]: "b", ...also }),
    verify: (order) => verified(0, now, { checks: checkRuns(order), oldTests }),
  };
  const rules = bareRules(jobs, settings).work();
  return rules.hold() === "plan" ? rules.build() : rules;
}

test.for([
  ["settings without which the runner does not start", {}],
  ["settings without which types fail", { path: "tsconfig.json", old: { name: "typecheck" } }],
  [
    "settings without which a file does not load",
    { path: "pytest.ini", old: { ...counted(0, "a.py"), failure: "load" } },
  ],
  ["a build file that is the fix", { path: "Makefile", old: counted(4, "new") }],
])("no second question for what the approved plan names: %s", ([, edit]) => {
  const { state, config, hold } = editing(edit);
  expect([hold(), pullBody(state, config)]).toEqual(["ready", expect.stringContaining("(accepted by maintainer)")]);
});

test.for([
  ["fewer tests run than with the old file", { old: counted(6) }],
  ["fewer tests run than on the base", { now: counted(3) }],
  ["the tests cannot be counted", { now: {} }],
  ["a test fails, and the command exits 0", { now: counted(4, "old") }],
  ["an old test passes only with the new file", { path: "Makefile", old: counted(4, "old") }],
  ["a new test passes only with the runner's new settings", { path: "conftest.py", old: counted(4, "new") }],
  ["a test crashes with the old file", { path: "pytest.ini", old: { ...counted(4, "old"), failure: "other" } }],
  ["the plan names only its folder", { path: "web/tsconfig.json", owns: ["web/"] }],
  ["it is a helper", { path: "test/helpers.js" }],
  ["a helper changed too", { owns: ["vitest.config.mjs", "test/"], also: { "test/helpers.js": "x" } }],
  ["no person approved the plan", {}, { approvals: [] }],
])("a person is asked, with the diff, if %s", ([, edit, settings]) => {
  const { hold, said } = editing(edit, settings);
  expect([hold(), said.join()]).toEqual(["suspicions", expect.stringContaining("```diff\n@@ line 2 @@\n-a\n+b\n```")]);
});
