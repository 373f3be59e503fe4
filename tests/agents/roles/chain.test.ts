import { expect, test } from "vitest";
import { agent, bash, DONE, runScripted, submit, taskOrder, write } from "../support.ts";

const CHECK = { criterion: "AC1", command: "sh cart.test.js", behaviour: "new", planned: null };

function testerThenDeveloper(more = {}) {
  return (url) => {
    const developer = { ...taskOrder(url), checks: [CHECK] };
    const task = { ...developer.task, id: "T2", title: "Test it", role: "tester", files: ["cart.test.js"] };
    return {
      ...developer,
      agent: agent("tester", url),
      task,
      scope: { ...developer.scope, task: "T2" },
      chain: [developer],
      ...more,
    };
  };
}
const playing =
  (scripts) =>
  ({ role, step }) =>
    scripts[role][step - 1] ?? scripts[role].at(-1);
const TESTER = [write("cart.test.js", "grep -q zero cart.js\n"), submit({ status: "done", summary: "One test." })];
const DEVELOPER = [bash("git status --short; git log -1 --format=%s; cat ~/runs"), write("cart.js", "zero\n"), DONE];

test("the developer follows in the tester's job, on its commit, with a conversation of its own", async () => {
  const order = testerThenDeveloper({ commands: { setup: "echo installed >> ~/runs" } });
  const { output, requests } = await runScripted(order, playing({ tester: TESTER, developer: DEVELOPER }));
  const paths = (work) => work.changes.map(({ path }) => path);
  expect([output, ...output.chain].map(paths)).toEqual([["cart.test.js"], ["cart.js"]]);
  const [first, second] = requests.filter(({ role }) => role === "developer");
  expect([first.step, first.firstMessage]).toEqual([1, expect.stringContaining("T2, Test it: One test.")]);
  expect(second.body.messages.at(-1).content).toBe("Test it\ninstalled");
});

test("what set-up left in the tree is no change of the second task's", async () => {
  const order = testerThenDeveloper({ commands: { setup: "mkdir deps && echo 1 > deps/lib && echo 2 > notes" } });
  const { output } = await runScripted(order, playing({ tester: TESTER, developer: DEVELOPER }));
  expect(output.chain).toMatchObject([{ task: "T1", changes: [{ path: "cart.js" }] }]);
});

test.for([
  ["its check passes already", [write("cart.test.js", "true\n"), DONE]],
  ["it has a question", [TESTER[0], submit({ status: "needs_context", summary: "Which?" })]],
  [
    "it has changed a manifest",
    [
      TESTER[0],
      write("package.json", "{}"),
      submit({ status: "done", summary: "Done.", extra_files: [{ path: "package.json", reason: "A runner." }] }),
    ],
  ],
])("no developer is paid in the tester's job when %s", async ([, tester]) => {
  const { output, failure, requests } = await runScripted(testerThenDeveloper(), playing({ tester }));
  expect([failure, output.chain, requests.at(-1).role]).toEqual([null, undefined, "tester"]);
});

test("the tester's work is kept when the developer fails", async () => {
  const developer = [write("cart.js", "half\n"), { status: 400, message: "No." }];
  const { output, failure } = await runScripted(testerThenDeveloper(), playing({ tester: TESTER, developer }));
  expect([output.report.status, output.chain, failure]).toMatchObject(["done", [{ report: null }], expect.anything()]);
});
