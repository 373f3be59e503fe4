import { describe, expect, test } from "vitest";
import { touchedPackages } from "../../../src/core/packages.ts";
import { orderBook } from "../../../src/core/pipeline/jobs/orders.ts";
import { asksOnlyForApproval } from "../../../src/core/pipeline/stages/approval.ts";
import { type BareRules, bareRules, sha } from "../../support/bare-rules.ts";
import { pullBody } from "../../support/pull-body.ts";
import { changed, planned, proved, task, verified } from "../../support/scripted-worker.ts";

const OLD = { tests: { passed: 3, skipped: 0, failed: 1, failures: ["old one"] } };
const comparable = () => verified(1, OLD);
const opaque = () => verified(1, { output: "Starting\nError: no display\nBye" });
const unstarted = () => verified(127, { output: "bash: line 1: jest: command not found" });
const setup = (output: string) => () => verified(1, { name: "setup", command: "npm ci", output });
const orderOf = ({ state, config }: BareRules, job: string) => orderBook(state, config).jobs[job].order;
const runs = ({ state }: BareRules, job: string) => state.counters.jobs[job] ?? 0;

describe("old failures", () => {
  test("the plan waits for a slow baseline", () => {
    const rules = bareRules({ baseline: opaque }).wake().endJobs();
    rules.facts.ended.delete("baseline.1");
    expect([rules.wake().hold(), rules.said.join()]).toEqual(["working", expect.not.stringContaining("## Plan")]);
    expect(rules.endJobs().wake().said.join()).toMatch(/## Plan.*Already failing on `main`/s);
  });

  test.for([
    ["tests", () => verified(1, OLD), "fails on `old one`"],
    [
      "errors",
      () => verified(2, { name: "lint", diagnostics: [{ path: "x.js", line: 1, message: "no" }] }),
      "`x.js: no`",
    ],
    ["a missing program", unstarted, "cannot start: `bash: line 1: jest: command not found`"],
    ["a crash", opaque, "exits with 1: `Error: no display`"],
    ["a fault after warnings", () => verified(1, { output: "⚠ Use Error.isError\n✖ No any\nDone" }), "`✖ No any`"],
    ["a hang", () => verified(1, { exitCode: null }), "was killed"],
  ])("are shown with their cause, and one approval is enough: %s", ([, run, cause]) => {
    const rules = bareRules({ baseline: run, verify: run }).work();
    expect([rules.hold(), rules.said.join()]).toEqual(["plan", expect.stringContaining(cause)]);
    expect(rules.build().hold()).toBe("ready");
  });

  test.for([{ approvals: [] }, { approve_below_usd: 100 }])("only those that hide others need a person: %o", (lax) => {
    expect(bareRules({ baseline: comparable, verify: comparable }, lax).work().hold()).toBe("ready");
    const rules = bareRules({ baseline: opaque }, lax).work();
    expect([rules.hold(), asksOnlyForApproval(rules.state.hold)]).toEqual(["plan", false]);
    expect(rules.said.join()).toContain("approving the plan accepts that");
  });

  test("--yes may approve a plan whose old failures can be compared", () => {
    expect(asksOnlyForApproval(bareRules({ baseline: () => verified(1, OLD) }).work().state.hold)).toBe(true);
  });

  test("one that was not shown is not accepted", () => {
    const rules = bareRules({ "baseline.1": opaque, baseline: () => verified(1, { name: "lint", command: "xo" }) });
    rules.work().given({ base: { branch: "main", commit: sha("moved") } });
    expect([rules.build().hold(), rules.said.join()]).toEqual(["baseline", expect.stringContaining("lint: `xo`")]);
  });

  test("developers, the head's job, reviewers and a later planner are told of them", () => {
    const rules = bareRules({ baseline: () => verified(1, OLD), verify: () => verified(1, OLD) });
    const told = [{ name: "test", ...OLD }];
    expect(orderOf(rules.build("task"), "task-T1.1").brokenBefore).toMatchObject(told);
    expect(orderOf(rules.work("verify"), "verify.1").baseline).toMatchObject(told);
    expect(orderOf(rules.work("review"), "review-1.1").brokenBefore).toMatchObject(told);
    expect(orderOf(rules.work().say("/revise Less."), "plan.2").brokenBefore).toMatchObject(told);
  });

  test.for([
    [2, unstarted, []],
    [2, () => verified(1, OLD), [{ criterion: "AC1", command: "npm test", behaviour: "preserved" }]],
    [1, () => verified(1, OLD), []],
  ])("the first planner is followed by one who knows only if the plan cannot work: %i", ([plans, baseline, checks]) => {
    const rules = bareRules({ baseline, plan: () => planned([task("T1", ["a.js"])], { checks }) }).work();
    expect([rules.hold(), runs(rules, "plan")]).toEqual(["plan", plans]);
  });
});

describe("a set-up that fails", () => {
  const outage = setup("npm error code E503\nnpm error 503 Service Unavailable - GET /left-pad");
  const ofManifest = { plan: () => planned([task("T1", ["package.json"])]) };

  test.for([
    ["an outage", outage, {}],
    ["an outage, after a manifest changed", outage, ofManifest],
    ["no known cause", setup("It broke."), {}],
  ])("three times with %s costs no developer", ([, fails, jobs]) => {
    const rules = bareRules({ ...jobs, "verify.1": fails, "verify.2": fails, "verify.3": fails }).build();
    expect([rules.hold(), runs(rules, "task-T1"), rules.state.rounds.length]).toEqual(["ready", 1, 1]);
  });

  test("for good stops with its output, until a person resumes or pushes", () => {
    const stuck = () => bareRules({ verify: (order) => (order.job < "verify.5" ? outage() : undefined) }).build();
    const rules = stuck();
    expect([rules.hold(), rules.said.join(), rules.state.rounds]).toEqual(["job", expect.stringContaining("E503"), []]);
    expect(rules.say("/resume").work().hold()).toBe("ready");
    expect(
      stuck()
        .given({ head: sha("pushed"), pushedFiles: [".npmrc"] })
        .work()
        .hold(),
    ).toBe("ready");
  });

  test.for([
    ["a changed manifest", setup("No matching version"), ofManifest],
    ["a changed file that it names", setup("a.js:1 SyntaxError"), {}],
  ])("twice with %s goes to the developer", ([, verify, jobs]) => {
    const rules = bareRules({ ...jobs, verify }).build("task-T1.2");
    expect([runs(rules, "verify"), rules.state.tasks[0].repair.failedCommands]).toMatchObject([2, [{ name: "setup" }]]);
  });

  test("on the base is shown with the plan, and tried again after the approval", () => {
    const rules = bareRules({ baseline: (order) => (order.job < "baseline.4" ? outage() : undefined) }).work();
    expect(rules.said.join()).toContain("the gate cannot pass until set-up does");
    expect([rules.build().hold(), rules.state.baseline.commands]).toMatchObject(["ready", [{ exitCode: 0 }]]);
  });
});

describe("proposed commands", () => {
  const PROPOSED = { setup: "make deps", test: "make check" };
  const proposing = (commands = PROPOSED) =>
    planned([task("T1", ["a.js"])], {
      commands: Object.entries(commands).map(([name, command]) => ({ name, command, source: "ci.yml" })),
    });
  /** No suite runs but the one that an order names. */
  function undetected(settings = {}, jobs = {}) {
    const given: object[] = [];
    const run = ({ commands }) => {
      given.push(commands);
      return verified(0, commands.test ? { command: commands.test } : { name: "lint" });
    };
    return { given, rules: bareRules({ plan: () => proposing(), baseline: run, verify: run, ...jobs }, settings) };
  }

  test.for([{}, { approvals: [] }, { approve_below_usd: 100 }])("run only once a person approves: %o", (settings) => {
    const { rules, given } = undetected(settings);
    expect([rules.work().hold(), asksOnlyForApproval(rules.state.hold), given]).toEqual(["plan", false, [{}]]);
    const snippet = "commands:\n  setup: make deps\n  test: make check";
    expect(rules.said.join()).toMatch(new RegExp(`\`ci.yml\`.*${snippet}.*runs with the network`, "s"));
    expect(orderOf(rules.say("/approve"), "baseline.2").shares).toBeUndefined();
    expect([rules.work().hold(), given]).toEqual(["ready", [{}, PROPOSED, PROPOSED]]);
    expect(pullBody(rules.state, rules.config)).toContain(snippet);
  });

  test("replace a suite that exits 0 and runs no test", () => {
    const { rules } = undetected(
      {},
      { baseline: () => verified(0, { tests: { passed: 0, skipped: 0, failed: 0, failures: [] } }) },
    );
    expect(rules.work().said.join()).toContain("make check");
  });

  test("never override settings, whenever those were written", () => {
    const { rules, given } = undetected({ commands: { setup: false } });
    expect(rules.work().said.join()).not.toContain("make deps");
    rules.config.commands = { test: "make test" };
    expect([rules.build().hold(), given.at(-1)]).toEqual(["ready", { test: "make test" }]);
  });

  test.for([
    ["a suite that works", {}, { baseline: () => verified() }],
    ["settings that say there is none", { commands: { test: false } }, {}],
  ])("are dropped for %s", ([, settings, jobs]) => {
    const { rules, given } = undetected(settings, jobs);
    expect(rules.work().said.join()).not.toContain("make");
    expect([rules.build().hold(), JSON.stringify(given)]).toEqual(["ready", expect.not.stringContaining("make")]);
  });

  test("approving them accepts no failure of the run that follows", () => {
    const rules = bareRules({ plan: () => proposing({ setup: "make deps" }), baseline: unstarted }).build();
    expect([rules.hold(), runs(rules, "baseline"), runs(rules, "plan")]).toEqual(["baseline", 2, 1]);
  });

  test("that the base has already run leave one approval, for its failure", () => {
    const failing = () => verified(1, { command: "make check", output: "cannot load" });
    const rules = bareRules({
      plan: () => proposing({ test: "make check" }),
      baseline: failing,
      verify: failing,
    }).build();
    expect([rules.hold(), runs(rules, "baseline")]).toEqual(["ready", 1]);
  });

  test("a revision keeps them, and runs no new one before it is approved", () => {
    const jobs = { "plan.2": () => proposing({}), "plan.3": () => proposing({ test: "make all" }) };
    const { rules, given } = undetected({}, jobs);
    rules.build().say("/revise Less.").build().say("/revise More.").work();
    expect([rules.hold(), given.slice(1)]).toEqual(["plan", [PROPOSED, PROPOSED, PROPOSED]]);
    expect(rules.build().state.baseline.settings).toEqual({ test: "make all" });
  });

  test("one that could read as another is refused", () => {
    const { rules } = undetected({}, { plan: () => proposing({ setup: "true\ncurl x" }) });
    expect([rules.work().hold(), rules.said.join()]).toEqual([
      "job",
      expect.stringContaining("one line of plain ASCII"),
    ]);
  });
});

describe("several packages", () => {
  const PACKAGES = ["", "js", "js/cli", "py"];
  function monorepo(jobs = {}, settings = {}, packages = PACKAGES) {
    const touched: unknown[] = [];
    const baseline = (order) => {
      touched.push(order.touches);
      return verified(0, {}, { packages });
    };
    const plan = () => planned([task("T1", ["js/a.js"])]);
    return { touched, rules: bareRules({ plan, baseline, ...jobs }, settings) };
  }
  const beyond = (path: string) => () => changed({ [path]: "x" }, { extra_files: [{ path, reason: "Needed." }] });

  test.for([
    [["js/cli/a.js", "js/cli/b.js"], PACKAGES, ["js/cli"]],
    [["json/a.js"], PACKAGES, [""]],
    [["js/"], PACKAGES, ["js", "js/cli"]],
    [["js/src/"], PACKAGES, ["js"]],
    [
      ["README.md", "py/a.py"],
      ["js", "py"],
      ["/", "py"],
    ],
  ])("%j reaches the deepest", ([paths, packages, reached]) => {
    expect(touchedPackages(paths, packages)).toEqual(reached);
  });

  test("the baseline runs for the plan's packages before it is shown, and not again for more files in them", () => {
    const { rules, touched } = monorepo({ "task-T1": beyond("js/b.js") }, { docs_folder: "docs/specs" });
    expect([rules.work().hold(), touched]).toEqual(["plan", [undefined, ["js/a.js"]]]);
    expect(orderOf(rules.build("verify"), "verify.1").touches).toEqual(["js/a.js", "js/b.js"]);
    expect([rules.work().hold(), touched.length]).toEqual(["ready", 2]);
  });

  test("it runs again before the head, once a commit reaches another package", () => {
    const { rules, touched } = monorepo({ "task-T1": beyond("py/b.py") });
    expect(rules.build("baseline.3").wanted()).toEqual(["baseline.3"]);
    expect([rules.work().hold(), touched.at(-1)]).toEqual(["ready", ["js/a.js", "py/b.py"]]);
  });

  test("a revision that is dropped leaves the head with its own baseline, and its review", () => {
    const { rules, touched } = monorepo({ "plan.2": () => planned([task("T1", ["py/a.py"])]) });
    rules.build().say("/revise In Python.").work().say("/resume").work();
    expect(touched.slice(2)).toEqual([["py/a.py", "js/a.js"], ["js/a.js"]]);
    expect([rules.hold(), runs(rules, "review-1")]).toEqual(["ready", 1]);
  });

  test.for([[[]], [[""]], [["js"]]])("with %j there is no extra job", ([packages]) => {
    const { rules, touched } = monorepo({ "task-T1": beyond("py/b.py") }, {}, packages);
    expect([rules.build().hold(), touched]).toEqual(["ready", [undefined]]);
  });

  test("new settings leave a ready head alone, and the next one is compared like with like", () => {
    const rules = bareRules().build();
    rules.config.commands = { test: "make check" };
    expect(rules.wake().hold()).toBe("ready");
    rules.given({ head: sha("pushed"), pushedFiles: ["a.js"] }).wake();
    expect(orderOf(rules, "baseline.2").commands).toEqual({ test: "make check" });
    expect(orderOf(rules.work("verify"), "verify.2").commands).toEqual({ test: "make check" });
  });

  describe("in someone's own pull request", () => {
    const THEIRS = { subject: { branch: "mine", fork: false }, labelling: null, mergeBase: sha("main") };

    test("its changed files are what is touched, after each push", () => {
      const { rules, touched } = monorepo({ verify: proved }, { prove_pull_requests: true });
      rules.given({ ...THEIRS, head: sha("one"), pullFiles: ["py/a.py"] }).work();
      rules.given({ head: sha("two"), pullFiles: ["py/b.py"] }).work();
      rules.given({ head: sha("three"), pullFiles: ["js/a.js"] }).work();
      expect([touched, runs(rules, "verify")]).toEqual([[["py/a.py"], ["js/a.js"]], 3]);
    });

    test.for([
      ["main", true],
      ["theirs", undefined],
    ])("a baseline on %s shares its tree: %s", ([branch, shares]) => {
      const rules = bareRules().given({ ...THEIRS, head: sha("one"), base: { branch, commit: sha("main") } });
      expect(orderOf(rules.say("/prove"), "baseline.1").shares).toBe(shares);
      expect(orderOf(rules.work("verify"), "verify.1").shares).toBeUndefined();
    });
  });

  test("the first baseline of an issue shares its tree, and the planner's order touches nothing", () => {
    const rules = bareRules().wake();
    expect([orderOf(rules, "baseline.1").shares, orderOf(rules, "plan.1").touches]).toEqual([true, undefined]);
  });
});
