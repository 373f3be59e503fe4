import { expect, test } from "vitest";
import { checkScope, ownerOf } from "../../src/core/ownership.ts";
import { branchName } from "../../src/core/pipeline/new-pipeline.ts";
import { checkPlan, planSchema } from "../../src/core/plan.ts";
import { SPEC, task } from "../support/scripted-worker.ts";

test.for([
  ["a sound plan", [task("A", ["src/"]), task("B", ["./src/b.js"], { needs: ["A"] })], null],
  ["a cycle", [task("A", ["a"], { needs: ["B"] }), task("B", ["b"], { needs: ["A"] })], "can never start: A, B"],
  ["a task that needs itself", [task("A", ["a"], { needs: ["A"] })], "cycle"],
  ["an unknown need", [task("A", ["a"], { needs: ["Z"] })], "A needs Z"],
  ["one id twice", [task("A", ["a"]), task("A", ["b"])], "Two tasks have the id A"],
  ["an overlap", [task("A", ["a"]), task("B", ["./a"])], "A and B both own a"],
  ["an uncovered criterion", [task("A", ["a"], { criteria: ["AC1"] })], "No task serves AC2"],
  ["an unknown criterion", [task("A", ["a"], { criteria: ["AC1", "AC2", "AC9"] })], "AC9 is not a criterion"],
  ["a protected path", [task("A", [".GitHub/workflows/ci.yml"])], "is protected"],
  ["a protected glob", [task("A", ["keys/a.pem"])], "is protected"],
  ["a path outside", [task("A", ["../a"])], "relative to the repository root"],
  ["a glob", [task("A", ["src/*.js"])], "with no glob"],
])("%s", ([, tasks, problem]) => {
  const problems = checkPlan(planSchema.parse({ approach: "x", tasks }), SPEC, [".github/", "**/*.pem"]);
  expect(problems).toEqual(problem ? [expect.stringContaining(problem)] : []);
});

const owners = [
  { id: "A", role: "developer", files: ["src/", "package.json"] },
  { id: "B", role: "developer", files: ["src/b/"] },
  { id: "T", role: "tester", files: ["src/b/b.test.js"] },
];

test.for([
  ["src/a.js", "A"],
  ["src/b/b.js", "B"],
  ["src/b/b.test.js", "T"],
  ["package-lock.json", "A"],
  ["srcs/a.js", undefined],
])("%s belongs to %s", ([path, id]) => {
  expect(ownerOf(path, owners)?.id).toBe(id);
});

test("a repair may change any developer's file, but no tester's", () => {
  const scope = { task: "repair", repair: true, owners, protectedPaths: [] };
  const { refused, extra } = checkScope(
    ["src/a.js", "src/b/b.test.js", "new.js"],
    [{ path: "new.js", reason: "r" }],
    scope,
  );
  expect(refused).toEqual([{ path: "src/b/b.test.js", reason: "belongs to task T" }]);
  expect(extra).toEqual([{ path: "new.js", reason: "r" }]);
});

test.for([
  ["Crème brûlée: fix .lock..@{", "sdlc/7-creme-brulee-fix-lock"],
  ["A title long enough to be cut somewhere inconvenient", "sdlc/7-a-title-long-enough-to-be-cut-somewhere"],
  ["🎉 修正", "sdlc/7-change"],
  ["word ".repeat(50), "sdlc/7-word-word-word-word-word-word-word-word"],
])("the branch for %j", ([title, branch]) => {
  expect(branchName("7", title)).toBe(branch);
});
