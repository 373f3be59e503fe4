import { expect, test } from "vitest";
import { pullBody } from "../../../src/render/pull.ts";
import { bareRules } from "../../support/bare-rules.ts";
import { changed, planned, task, verified } from "../../support/scripted-worker.ts";

const counted = (passed: number, failed = 0) => ({ tests: { passed, skipped: 0, failed, failures: [] } });

/** The suite passes with the developer's `path`, and fails with the old one. */
function editing(
  { path = "vitest.config.mjs", owns = [path], also = {}, now = counted(5), old = counted(4, 1) },
  settings = {},
) {
  const oldTests = {
    places: [{ path, line: 2, diff: "@@ line 2 @@\n-a\n+b" }],
    commands: [{ name: "test", command: "npm test", exitCode: 1, output: "", ...old }],
    checks: [],
  };
  const jobs = {
    plan: () => planned([task("T1", owns)]),
    baseline: () => verified(0, counted(4)),
    "task-T1": () => changed({ [path]: "b", ...also }),
    verify: () => verified(0, now, { oldTests }),
  };
  const rules = bareRules(jobs, settings).work();
  return rules.hold() === "plan" ? rules.build() : rules;
}

test.for(["vitest.config.mjs", "Makefile"])("an edit of %s that the approved plan names is not asked about", (path) => {
  const { state, config, hold } = editing({ path });
  expect([hold(), pullBody(state, config)]).toEqual(["ready", expect.stringContaining("(accepted by maintainer)")]);
});

test.for([
  ["fewer tests run than with the old file", { old: counted(5, 1) }],
  ["fewer tests run than on the base", { now: counted(3), old: counted(2, 1) }],
  ["the tests cannot be counted", { now: {} }],
  ["a test fails, and the command exits 0", { now: counted(4, 1) }],
  ["the plan names only its folder", { path: "web/tsconfig.json", owns: ["web/"] }],
  ["it is a helper", { path: "test/helpers.js" }],
  ["a helper changed too", { owns: ["vitest.config.mjs", "test/"], also: { "test/helpers.js": "x" } }],
  ["no person approved the plan", {}, { approvals: [] }],
])("a person is asked, with the diff, if %s", ([, edit, settings]) => {
  const { hold, said } = editing(edit, settings);
  expect([hold(), said.join()]).toEqual(["suspicions", expect.stringContaining("```diff\n@@ line 2 @@\n-a\n+b\n```")]);
});
