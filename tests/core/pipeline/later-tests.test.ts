import { describe, expect, test } from "vitest";
import { orderBook } from "../../../src/core/pipeline/jobs/orders.ts";
import { renderCheck } from "../../../src/render/checks.ts";
import { bareRules, sha } from "../../support/bare-rules.ts";
import { pullBody } from "../../support/pull-body.ts";
import { byJob, changed, checkRuns, planned, reviewed, task, verified } from "../../support/scripted-worker.ts";

// Tests that the tester adds once the code exists: for mutants that survived, and for reviewers' findings.

const TASKS = [task("T", ["a.test.js"], { role: "tester" }), task("D", ["a.js", "README.md"])];
const CHECKS = [{ criterion: "AC1", command: "node --test a.test.js" }];

/** `ran` lists the jobs after the first verify, and `orders` holds every order by job. */
function withTester(jobs, settings = {}) {
  const script = byJob({ plan: () => planned(TASKS, { checks: CHECKS }), ...jobs });
  const orders = {};
  const record = (order) => {
    orders[order.job] = order;
    return script(order);
  };
  const names = ["plan", "baseline", "red", "verify", "task-T", "task-D", "review-1"];
  const rules = bareRules(Object.fromEntries(names.map((name) => [name, record])), settings);
  const ran = () => Object.keys(orders).slice(Object.keys(orders).indexOf("verify.1") + 1);
  return Object.assign(rules, { orders, ran, body: () => pullBody(rules.state, rules.config) });
}

describe("survivors", () => {
  const BOUNDARY = { path: "a.js", line: 4, change: "`>` becomes `>=`" };
  const CACHE = { path: "a.js", line: 9, change: "the call is deleted" };
  const surviving =
    (...survivors) =>
    (order) => {
      const mutants = { tried: 5, noticed: 5 - survivors.length, survivors, untried: 0 };
      return verified(0, {}, { checks: checkRuns(order), mutants });
    };
  const harmless = (id) => ({ id, changed: false, reply: "It only warms a cache." });

  test("the tester pins one and excuses another, and the pull request, the check and the reviewers say so", () => {
    const responses = [{ id: "S1", changed: true, reply: "Tests the limit itself." }, harmless("S2")];
    const rules = withTester({
      "verify.1": surviving(BOUNDARY, CACHE),
      "task-T.2": () => changed({ "a.test.js": "more" }, { responses, summary: "Covers AC1 and its limit." }),
      "verify.2": surviving(CACHE),
    }).build();
    expect([rules.hold(), rules.ran()]).toEqual(["ready", ["task-T.2", "red.2", "verify.2", "review-1.1"]]);
    expect(rules.orders["task-T.2"].repair.survivors).toMatchObject([{ id: "S1", line: 4 }, { id: "S2" }]);
    expect(rules.orders["review-1.1"].survivors).toEqual([{ ...CACHE, answer: "It only warms a cache." }]);
    expect(rules.body()).toContain("The tests noticed **4 of 5 mutants**");
    expect(rules.body()).toContain("`a.js:9`: no test fails when the call is deleted. The tester: It only warms");
    expect(rules.body()).toMatch(/added tests after seeing the code.*`a.js:4`.*Tests the limit itself.*its limit/s);
    expect(renderCheck("verify", rules.state, rules.config)).toMatchObject({
      conclusion: "success",
      annotations: [{ line: 9, level: "notice", message: expect.stringContaining("No test fails when the call") }],
    });
    expect([rules.state.rounds.length, rules.state.tasks[0]?.sentBack]).toEqual([1, 0]);
  });

  test("a tester who only answers causes no second verify, and its summary stands", () => {
    const rules = withTester({
      "task-T.1": () => changed({ "a.test.js": "t" }, { summary: "Covers AC1." }),
      verify: surviving(BOUNDARY, CACHE),
      "task-T.2": () =>
        changed({}, { summary: "Nothing.", responses: [{ id: "S1", changed: true, reply: "Added." }, harmless("S2")] }),
    }).build();
    expect(rules.ran()).toEqual(["task-T.2", "review-1.1"]);
    expect(rules.body()).toContain("warms a cache");
    expect(rules.state.tasks[0]?.summary).toBe("Covers AC1.");
    expect(rules.body()).not.toMatch(/after seeing the code|Added|Nothing\./);
  });

  test("there is one turn for a plan, and an answer follows its line", () => {
    const rules = withTester({
      "verify.1": surviving(CACHE),
      "task-T.2": () => changed({}, { responses: [harmless("S1")] }),
      "review-1.1": () => reviewed([{ path: "a.js", behaviour: false }]),
      "verify.2": surviving(BOUNDARY, { ...CACHE, line: 12 }),
    }).build();
    expect(rules.ran()).toEqual(["task-T.2", "review-1.1", "task-D.2", "verify.2", "review-1.2"]);
    expect(rules.orders["review-1.2"].survivors.map(({ answer }) => answer)).toEqual([null, harmless("").reply]);
  });

  test.for([
    ["fails", { failure: { kind: "setup", message: "No quota." } }],
    ["is stopped part-way", { ...changed({ "a.test.js": "half" }, null), failure: { kind: "cost", message: "Out." } }],
    ["asks", changed({ "a.test.js": "half" }, { status: "needs_context" })],
    ["is blocked", changed({}, { status: "blocked" })],
    ["changes the code", changed({ "a.js": "mine" })],
  ])("review follows at once when that job %s", ([, work]) => {
    const rules = withTester({ verify: surviving(BOUNDARY), "task-T.2": () => work }).build();
    expect([rules.hold(), rules.ran(), rules.state.commits.length]).toEqual(["ready", ["task-T.2", "review-1.1"], 2]);
    expect(rules.body()).toContain("`a.js:4`: no test fails when `>` becomes `>=`");
  });

  test.for([
    ["tester", { plan: () => planned([TASKS[1]], { checks: CHECKS }) }, {}],
    ["round to spare", {}, { iterations: 1 }],
    ["money to spare", {}, { cost_usd: 0.055 }],
  ])("with no %s, they go straight to the reviewers", ([, jobs, limits]) => {
    const rules = withTester({ verify: surviving(BOUNDARY), ...jobs }, { limits }).build();
    expect([rules.hold(), rules.ran()]).toEqual(["ready", ["review-1.1"]]);
    expect(rules.orders["review-1.1"].survivors).toMatchObject([BOUNDARY]);
  });

  test("nobody is asked to approve a round for them", () => {
    const rules = withTester({ "verify.2": surviving(BOUNDARY) }, { approvals: ["plan", "iteration"] }).build();
    rules.given({ head: sha("pushed"), pushedFiles: ["a.js"] }).work();
    expect([rules.hold(), rules.ran()]).toEqual(["ready", ["review-1.1", "verify.2", "review-1.2"]]);
  });

  test("a head that fails its commands is mended first", () => {
    const failing = (order) => ({ output: { ...surviving(BOUNDARY)(order).output, ...verified(1).output } });
    expect(withTester({ "verify.1": failing }).build().ran()[0]).toBe("task-D.2");
  });

  test("a push while the turn waits makes it needless", () => {
    const rules = withTester({ "verify.1": surviving(BOUNDARY) }).build("task-T.2");
    rules
      .say("/cancel")
      .work()
      .given({ head: sha("pushed"), pushedFiles: ["a.js"] })
      .wake()
      .say("/resume")
      .work();
    expect([rules.hold(), rules.ran()]).toEqual(["ready", ["verify.2", "review-1.1"]]);
  });

  test("the evidence names the mutant that showed a proof", () => {
    const rules = withTester({
      red: (order) => verified(0, {}, { checks: checkRuns(order, { failure: "load" }) }),
      verify: (order) => verified(0, {}, { checks: checkRuns(order, { noticed: "`+` becomes `-` at a.js:2" }) }),
    }).build();
    expect(rules.body()).toContain(
      "proven by `node --test a.test.js`, which also fails when `+` becomes `-` at a.js:2",
    );
  });
});

describe("a finding about behaviour", () => {
  const finding = (more = {}) => reviewed([{ path: "a.js", title: "Negative totals", ...more }]);
  const tried = (failures: string[]) => (order) => {
    const tests = { passed: 3, skipped: 0, failed: failures.length, failures };
    const [regression] = verified(Number(failures.length > 0), { tests }).output.commands;
    return verified(0, {}, { checks: checkRuns(order), ...(order.regression && { regression }) });
  };
  const FIX = ["task-D.2", "verify.2", "review-1.2"];

  test("gets its test in the same round, which fails before the fix and is handed to the developer", () => {
    const rules = withTester({ "review-1.1": () => finding(), red: tried(["refunds"]) }).build();
    expect([rules.hold(), rules.ran()]).toEqual(["ready", ["review-1.1", "task-T.2", "red.2", ...FIX]]);
    expect([rules.orders["red.1"].regression, rules.orders["red.2"].regression]).toEqual([undefined, true]);
    expect(rules.orders["task-T.2"].repair).toMatchObject({
      findings: [{ id: "F1" }],
      notes: [expect.stringContaining("Write a regression test")],
    });
    expect(rules.orders["task-D.2"].repair).toMatchObject({
      findings: [{ id: "F1" }],
      failedCommands: [{ tests: { failures: ["refunds"] } }],
    });
    expect(rules.body()).toContain("**F1** Negative totals: its test failed before the fix (`refunds`).");
    expect(rules.state.rounds).toHaveLength(2);
  });

  test("is tried before the fix even when the plan has no checks", () => {
    const rules = withTester({ plan: () => planned(TASKS), "review-1.1": () => finding(), red: tried(["x"]) }).build();
    expect(rules.ran()).toEqual(["review-1.1", "task-T.2", "red.1", ...FIX]);
  });

  test("whose test shows no new failure goes back once, and then on", () => {
    const rules = withTester({ "review-1.1": () => finding(), red: tried([]) }).build();
    expect(rules.ran()).toEqual(["review-1.1", "task-T.2", "red.2", "task-T.3", "red.3", ...FIX]);
    expect(rules.orders["task-T.3"].repair.notes).toEqual([expect.stringContaining("passes, though nothing is")]);
    expect([rules.hold(), rules.body()]).toEqual(["ready", expect.stringContaining("passed before the fix too")]);
  });

  test("is not shown by a failure that the base has too", () => {
    const rules = withTester({ "review-1.1": () => finding(), red: tried(["old"]) }).build("task-T.2");
    const tests = { passed: 3, skipped: 0, failed: 1, failures: ["old"] };
    Object.assign(rules.state.baseline?.commands[0], { exitCode: 1, tests });
    expect(rules.work().state.regressions).toMatchObject([{ id: "F1", outcome: "green" }]);
  });

  test("may get no test, with a reason, and does not go to the tester again while it stays open", () => {
    const rules = withTester({
      "review-1.1": () => finding(),
      "task-T.2": () => changed({}, { responses: [{ id: "F1", changed: false, reply: "It needs a real clock." }] }),
      "review-1.2": () => finding({ id: "F1" }),
    }).build();
    expect(rules.ran()).toEqual(["review-1.1", "task-T.2", ...FIX, "task-D.3", "verify.3", "review-1.3"]);
    expect(rules.orders["task-D.2"].repair.notes).toEqual([expect.stringContaining("It needs a real clock.")]);
    expect(rules.body()).toContain("no test was added. The tester: It needs a real clock.");
  });

  test("is not said to have failed when an older action did not run its test", () => {
    const rules = withTester({ "review-1.1": () => finding() }).build();
    expect(rules.ran()).toEqual(["review-1.1", "task-T.2", "red.2", ...FIX]);
    expect(rules.body()).toContain("it was not seen to fail before the fix");
  });

  test.for([
    [{ behaviour: false }, ["task-D.2"]],
    [{ path: "README.md" }, ["task-D.2"]],
    [{ path: "README.md", behaviour: true }, ["task-T.2", "task-D.2"]],
    [{ path: null, severity: "major" }, ["task-T.2", "task-D.2"]],
    [{ path: "a.test.js", behaviour: true }, ["task-T.2"]],
    [{ severity: "minor" }, []],
  ])("%j goes to %j", ([more, tasks]) => {
    const rules = withTester({ "review-1.1": () => finding(more) }).build();
    expect(rules.ran().filter((job) => job.startsWith("task"))).toEqual(tasks);
  });

  test("is the developer's to test where there is no tester", () => {
    const rules = bareRules({ "review-1.1": () => finding() }).build("task-T1.2");
    expect(orderBook(rules.state, rules.config).jobs["task-T1.2"]?.order.repair.notes).toEqual([
      expect.stringContaining("No tester will write a regression test for F1"),
    ]);
  });

  test("that is dismissed costs neither the tester nor the developer a job", () => {
    const rules = withTester({ "review-1.1": () => finding() }, { approvals: ["plan", "iteration"] }).build();
    expect([rules.say("/dismiss F1 It cannot happen.").work().hold(), rules.ran()]).toEqual(["ready", ["review-1.1"]]);
  });
});

describe("a check that runs no test", () => {
  const MISSING = { exitCode: 0, testersTests: "missing" };
  const ending = (more) => (order) => verified(0, {}, { checks: checkRuns(order, more) });
  const preserving = () => planned(TASKS, { checks: [{ ...CHECKS[0], behaviour: "preserved" }] });

  test("before the change goes to the tester, then to a person, and afterwards to the tester alone", () => {
    const rules = withTester({ plan: preserving, red: ending(MISSING), "verify.1": ending(MISSING) }).build();
    expect(rules.orders["task-T.2"].repair.notes).toEqual([expect.stringContaining("but runs no test")]);
    expect([rules.hold(), rules.said.join()]).toEqual(["checks", expect.stringContaining("runs no test")]);
    expect(rules.say("/approve").work().ran()).toEqual(["task-T.3", "red.3", "verify.2", "review-1.1"]);
  });

  test.for([
    ["ran its tests", { failure: "assertion" }, ["task-D.2"]],
    ["may not have", { failure: "other" }, ["task-T.2", "task-D.2"]],
  ])("after the change, and %s before it, goes to who can mend it", ([, before, tasks]) => {
    const rules = withTester({ red: ending(before), "verify.1": ending(MISSING) }).build();
    expect(rules.ran().filter((job) => job.startsWith("task"))).toEqual(tasks);
  });
});

test.for([
  ["old", ["task-T.2", "task-D.2"], true],
  ["new", ["task-D.2"], false],
])("a check that fails only on a test that is %s goes to who can mend it", ([name, tasks, isTold]) => {
  const failing = (test) => ({ passed: 3, failed: 1, skipped: 0, failures: [test] });
  const suite = (more) => verified(1, { tests: failing("old") }, more);
  const rules = withTester({
    baseline: () => suite(),
    "verify.1": (order) => suite({ checks: checkRuns(order, { exitCode: 1, tests: failing(name) }) }),
  }).build();
  expect(rules.ran().filter((job) => job.startsWith("task"))).toEqual(tasks);
  expect(rules.orders["task-D.2"].repair.unmet[0].why.includes("the tester narrows the check")).toBe(isTold);
});
