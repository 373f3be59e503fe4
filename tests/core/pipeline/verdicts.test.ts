import { describe, expect, test } from "vitest";
import { renderCheck } from "../../../src/render/checks.ts";
import { bareRules } from "../../support/bare-rules.ts";
import { pullBody } from "../../support/pull-body.ts";
import { changed, checkRuns, planned, reviewed, TWO_TASKS, task, verified } from "../../support/scripted-worker.ts";

const THREE = { limits: { reviewers: 3 } };
const plan = () =>
  planned([task("T", ["a.test.js"], { role: "tester" }), task("T1", ["a.js"])], {
    checks: [{ criterion: "AC1", command: "npm test" }],
  });
const body = ({ state, config }) => pullBody(state, config);
const check = (name, { state, config }) => renderCheck(name, state, config);
const brokenSetup = () => verified(1, { name: "setup", command: "npm ci" });
const majors = (count: number) =>
  reviewed(Array.from({ length: count }, (_, index) => ({ path: `${index}.js`, severity: "major" })));

describe("reviewers against a check that passes", () => {
  const against = () => reviewed([], ["AC1"]);

  test("most of them make the criterion unmet, and the developer hears why", () => {
    const rules = bareRules({ plan, "review-1": against, "review-2": against }, THREE).build("task-T1.2");
    expect(rules.state.rounds[0].criteria[0]).toMatchObject({ status: "unmet", after: "passes" });
    expect(rules.state.tasks[1].repair.unmet).toEqual([
      { id: "AC1", why: expect.stringContaining("2 of 3 reviewers") },
    ]);
  });

  test("one of them is shown beside the proof", () => {
    const rules = bareRules({ plan, "review-3": against }, THREE).build();
    expect([rules.hold(), body(rules)]).toEqual(["ready", expect.stringMatching(/proven by.*A reviewer disagrees/)]);
  });
});

test("three different findings that reviewers each call F1 stay three", () => {
  const calling = (title, line) => () => reviewed([{ id: "F1", path: "a.js", severity: "major", title, line }]);
  const jobs = { "review-1": calling("Slow", 1), "review-2": calling("Leaks", 20), "review-3": calling("Races", 40) };
  expect(
    bareRules(jobs, THREE)
      .build("task-T1.2")
      .state.findings.map(({ id }) => id),
  ).toEqual(["F1", "F2", "F3"]);
});

test.for([
  ["another and graver finding", { severity: "critical", title: "Missing validation of price" }, 1],
  ["the same words, but graver", { severity: "major", title: "Missing validation of count" }, 1],
  ["another finding as slight", { severity: "minor", title: "Missing validation of price" }, 1],
  ["the same finding", { severity: "minor", title: "missing validation of the count." }, 0],
])("after a dismissal, %s", ([, later, open]) => {
  const first = { path: "a.js", severity: "minor", title: "Missing validation of count" };
  const rules = bareRules({
    "review-1.1": () => reviewed([first]),
    "review-1": () => reviewed([{ ...first, ...later }]),
  });
  rules.build().say("/dismiss F1 It is ours.").say("/review").work("task");
  expect(rules.state.findings).toHaveLength(open);
});

test("majors go back for as long as there are fewer each round", () => {
  const rules = bareRules({ "review-1": ({ job }) => majors(3 - Number(job.split(".")[1])) }).build();
  expect(rules.state.rounds.map(({ counts }) => counts.major)).toEqual([2, 1, 0]);
});

test.for([
  ["a major finding is open", () => majors(1), /passed, with 1 major finding open/],
  [
    "a review was hurried",
    () => ({ output: { kind: "review", review: { ...reviewed().output.review, hurried: "budget" } } }),
    /1 reviewer ran short of budget.*passed, with 1 hurried review/s,
  ],
])("auto_merge leaves it to a person when %s", ([, review, said]) => {
  const rules = bareRules({ "review-1": review }, { auto_merge: "squash" }).build();
  const green = { open: true, draft: false, base: "main", conflicts: false, rules: "clean", hasQueue: false };
  rules.ci().given({ mergeability: { ...green, head: rules.facts.head } }).now += 600_000;
  expect([rules.wake().effects, rules.status()]).toEqual([[], expect.stringContaining("only by a person")]);
  expect([body(rules), check("review", rules).conclusion]).toEqual([expect.stringMatching(said), "neutral"]);
});

describe("a set-up that fails", () => {
  test.for(["baseline", "red", "verify"])("once in the %s job is tried again, and nobody is blamed", (job) => {
    const rules = bareRules({ plan, [`${job}.1`]: brokenSetup }).build();
    expect([rules.hold(), rules.state.counters.jobs[job], rules.state.rounds.length]).toEqual(["ready", 2, 1]);
  });

  test("once does not hide a test that cannot fail", () => {
    const cannotFail = (order) => verified(0, {}, { checks: checkRuns(order, { exitCode: 0 }) });
    expect(bareRules({ plan, "red.1": brokenSetup, red: cannotFail }).build().hold()).toBe("checks");
  });

  test("every time on the tester's file is put to a person, and proves nothing", () => {
    const red = () => verified(1, { name: "setup", output: "a.test.js(1,1): error TS1005" });
    const rules = bareRules({ plan, red }).build();
    expect([rules.hold(), rules.said.join()]).toEqual(["checks", expect.stringContaining("set-up failed twice")]);
    expect(rules.say("/approve").work().state.rounds[0].criteria[0].status).toBe("checked");
  });
});

test("a suite that a person let fail earns no tick", () => {
  const rules = bareRules({ baseline: () => verified(1), verify: () => verified(1) }).build();
  expect([rules.hold(), check("verify", rules)]).toMatchObject([
    "ready",
    { conclusion: "neutral", title: expect.stringContaining("cannot be compared") },
  ]);
});

test.for([
  [true, () => changed({ "a.test.js": "to fit" })],
  [false, () => changed({})],
])("the pull request says whether a disputed test was rewritten: %s", ([rewritten, retest]) => {
  const dispute = () => changed({}, { status: "blocked", disputed_test: { path: "a.test.js", reason: "It wants 2." } });
  const rules = bareRules({ plan, "task-T1.1": dispute, "task-T.2": retest }).build();
  expect([rules.hold(), /rewrote.*a\.test\.js.*It wants 2/s.test(body(rules))]).toEqual(["ready", rewritten]);
});

describe("sensitive files that the plan did not name", () => {
  const extra_files = ["package.json", "auth/login.js"].map((path) => ({ path, reason: "Needed." }));
  const straying = () => changed({ "a.js": "a", "package.json": "{}", "auth/login.js": "l" }, { extra_files });

  test("need a person, whatever the settings say", () => {
    const rules = bareRules({ "task-T1.1": straying }, { approvals: [] }).work();
    expect([rules.hold(), rules.said.join()]).toEqual(["suspicions", expect.stringMatching(/dependencies.*auth/s)]);
    expect(rules.say("/approve").hold()).toBe("ready");
  });

  test("also inside a folder that the plan gave to a task", () => {
    const jobs = {
      plan: () => planned([task("T1", ["src/"])]),
      "task-T1": () => changed({ "src/migrations/1.sql": "x" }),
    };
    expect(bareRules(jobs, { approvals: [] }).work().hold()).toBe("suspicions");
  });

  test("are still listed after their task is revised", () => {
    const revised = () => planned([task("T1", ["a.js"], { instructions: "Otherwise." })]);
    const rules = bareRules({ "task-T1.1": straying, "plan.2": revised }).build().say("/revise Otherwise.").build();
    expect([rules.hold(), body(rules)]).toEqual([
      "suspicions",
      expect.stringMatching(/beyond the approved plan.*login/s),
    ]);
  });

  test("stay on the list after a revision when the repair task changed them", () => {
    const rules = bareRules({
      plan: (order) =>
        planned(order.revises ? [task("T1", ["a.js"], { instructions: "Otherwise." }), TWO_TASKS[1]] : TWO_TASKS),
      "review-1.1": () => reviewed([{ path: null }]),
      "task-repair": straying,
    });
    rules.build().say("/revise Otherwise.").build();
    expect([rules.hold(), body(rules)]).toEqual([
      "suspicions",
      expect.stringMatching(/beyond the approved plan.*login/s),
    ]);
  });

  test("are judged on the real diff, so a change that was undone needs nobody", () => {
    const rules = bareRules({ "task-T1.1": straying }).build().say("/fix Undo the dependency.");
    rules.given({ changedFiles: ["a.js", "auth/login.js"] }).work();
    expect([rules.hold(), rules.said.join().match(/\(\w+\)/g)]).toEqual(["suspicions", ["(auth)"]]);
    expect(
      rules
        .say("/fix Undo the rest.")
        .given({ changedFiles: ["a.js"] })
        .work()
        .hold(),
    ).toBe("ready");
  });

  test("but those that it named need no second approval", () => {
    expect(
      bareRules({ plan: () => planned([task("T1", ["auth/login.js"])]) })
        .build()
        .hold(),
    ).toBe("ready");
  });
});

describe("what did not run", () => {
  const verifyCheck = (rules) => renderCheck("verify", rules.state, rules.config);

  test("the later steps of a command are named in the question, the check and the pull request", () => {
    const tests = { passed: 3, skipped: 0, failed: 1, failures: ["old"] };
    const stopping = () => verified(1, { command: "unit && types", tests, notRun: ["types"] });
    const rules = bareRules({ baseline: stopping, verify: stopping }).work();
    expect([rules.hold(), rules.said.join()]).toEqual(["plan", expect.stringContaining("`types` did not run")]);
    rules.say("/approve").work();
    expect(verifyCheck(rules)).toMatchObject({
      conclusion: "neutral",
      title: expect.stringContaining("`types` did not run"),
    });
    expect(body(rules)).toContain("`types` did not run");
  });

  test("a gate with no suite says so, and asks if the job does", () => {
    const linted = (more) => () => verified(0, { name: "lint" }, more);
    const quiet = bareRules({ verify: linted({}) }).build();
    expect([quiet.hold(), body(quiet)]).toEqual(["ready", expect.stringContaining("No test suite ran")]);
    expect(verifyCheck(quiet)).toMatchObject({ conclusion: "neutral", title: "lint passed; no test suite ran" });

    const suspicions = [{ kind: "no_suite", path: null, line: null, message: "There is no test command." }];
    const asking = bareRules({ verify: linted({ suspicions }) }).build();
    expect([asking.hold(), asking.said.join()]).toEqual([
      "suspicions",
      expect.stringContaining("but no test suite has run"),
    ]);
  });
});

describe("the old tests", () => {
  const places = ["test/helper.js", "test/data.json"].map((path) => ({ path, line: null }));
  const putBack = (commands) =>
    bareRules({ verify: () => verified(0, {}, { oldTests: { places, commands, checks: [] } }) }).build();

  test("that pass too get one line", () => {
    expect(body(putBack([]))).toContain(
      "`test/helper.js`, `test/data.json` changed. With the old versions put back, the tests pass too.",
    );
  });

  test("that fail are one question, whatever the number of files", () => {
    const rules = putBack(verified(1).output.commands);
    expect(rules.said.join().match(/^- .*/gm)).toEqual([
      "- `test/helper.js`, `test/data.json`: With the old tests and their settings put back, this fails: the test command.",
    ]);
    expect(body(rules)).not.toContain("pass too");
  });
});

test("an action too old to prove is named, with the way to update it", () => {
  const rules = bareRules({
    plan: () =>
      planned([task("T", ["a.test.js"], { role: "tester" }), task("D", ["a.js"])], {
        checks: [{ criterion: "AC1", command: "npm test" }],
      }),
    red: (order) => verified(0, {}, { checks: checkRuns(order, { failure: undefined }) }),
  }).build();
  expect([rules.hold(), body(rules)]).toEqual([
    "ready",
    expect.stringMatching(/older version of the action.*sdlc init/),
  ]);
});
