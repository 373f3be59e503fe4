import { expect, test } from "vitest";
import { orderBook } from "../../../src/core/pipeline/jobs/orders.ts";
import { bareRules } from "../../support/bare-rules.ts";
import { conversation } from "../../support/conversation.ts";
import { changed, planned, task } from "../../support/scripted-worker.ts";

const TESTER = task("T", ["a.test.js"], { role: "tester" });
const [A, B] = [task("A", ["a.js"]), task("B", ["b.js"], { needs: ["A"] })];
const plan = () => planned([TESTER, A, B]);
const link = (id, files, report = {}) => ({ ...changed(files, report).output, task: id });
const chaining =
  (chain, failure = null) =>
  () => ({ output: { ...changed({ "a.test.js": "t" }).output, chain }, failure });
const BOTH = [link("A", { "a.js": "a" }), link("B", { "b.js": "b" })];
const committed = ({ state }) => state.commits.map(({ task }) => task);
const taskJobs = ({ state }) => Object.keys(state.counters.jobs).filter((name) => name.startsWith("task"));

test.for([
  ["each waits for the last", [TESTER, A, B], ["A", "B"]],
  ["two developers can work side by side", [TESTER, A, { ...B, needs: [] }], undefined],
])("a job is offered the tasks that would run alone after it, when %s", ([, tasks, offered]) => {
  const { state, config } = bareRules({ plan: () => planned(tasks) }).build("task-T");
  expect(orderBook(state, config).jobs["task-T.1"].order.chain?.map((order) => order.task.id)).toEqual(offered);
});

test("one job gives each of its tasks a commit", () => {
  const rules = bareRules({ plan, "task-T": chaining(BOTH) }).build();
  expect([rules.hold(), committed(rules), taskJobs(rules)]).toEqual(["ready", ["T", "A", "B"], ["task-T"]]);
});

test("a job's failure is held against the task that it had begun, which is tried again", () => {
  const failure = { kind: "steps", message: "Out of steps." };
  const rules = bareRules({ plan, "task-T": chaining([link("A", { "a.js": "half" }, null)], failure) }).build("task-A");
  expect([committed(rules), rules.state.setbacks]).toMatchObject([["T", "A"], [{ work: "task-A", kind: "steps" }]]);
});

test.for([
  ["changes the tester's file", [link("A", { "a.test.js": "mine" }), BOTH[1]]],
  ["comes out of turn", BOTH.toReversed()],
  ["is not the plan's", [link("X", { "a.js": "a" }), BOTH[1]]],
])("nothing lands from a task that %s, or after it", ([, chain]) => {
  expect(committed(bareRules({ plan, "task-T": chaining(chain) }).build("task-A"))).toEqual(["T"]);
});

test("a task that asks a question ends the chain", () => {
  const asking = link("A", {}, { status: "needs_context", summary: "Which way?" });
  const rules = bareRules({ plan, "task-T": chaining([asking, BOTH[1]]) }).build();
  expect([rules.hold(), committed(rules)]).toEqual(["task_question", ["T"]]);
});

test("a task that is revised while the job runs does not land as it was", () => {
  const revised = () => planned([TESTER, { ...A, instructions: "Otherwise." }, B]);
  const rules = bareRules({ plan, "plan.2": revised, "task-T": chaining(BOTH) }).build("task-T");
  rules.say("/revise Otherwise.").endJobs().facts.ended.delete("task-T.1");
  rules.wake().say("/approve").work("task-A");
  expect(committed(rules)).toEqual(["T"]);
});

test("a commit that is refused costs only its own task and those after it", async () => {
  const leaking = link("A", { "a.js": `const token = "${["ghp", "Zk3".repeat(12)].join("_")}";` });
  const site = await conversation("app", { plan, "task-T": chaining([leaking, BOTH[1]]) });
  await site.build();
  expect(site.jobs().filter((job) => job.startsWith("task"))).toEqual(["task-T", "task-A", "task-B"]);
  expect(site.orders.find(({ job }) => job === "task-A.1").lastAttempt).toContain("None of the change was committed");
  site.unread();
});
