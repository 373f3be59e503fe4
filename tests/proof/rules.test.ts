import { describe, expect, test } from "vitest";
import { roundCount } from "../../src/core/pipeline/view.ts";
import { onGitHub } from "../support/on-github.ts";
import { byJob, changed, checkRuns, planned, reviewed, task, verified } from "../support/scripted-worker.ts";

// What control makes of evidence. Workers are scripted; tests/proof/cheats.test.ts runs real ones.

const TASKS = [task("T", ["a.test.js"], { role: "tester" }), task("D", ["a.js"])];
const CHECKS = [{ criterion: "AC1", command: "node --test a.test.js" }];

function proving(jobs: Parameters<typeof byJob>[0] = {}, settings = {}) {
  const script = byJob({ plan: () => planned(TASKS, { checks: CHECKS }), ...jobs });
  return onGitHub({ settings: { limits: { reviewers: 1 }, ...settings }, script });
}
const statuses = (site) =>
  site
    .state()
    .rounds.at(-1)
    .criteria.map(({ status }) => status);
const green = (order) => verified(0, {}, { checks: checkRuns(order, { exitCode: 0 }) });

describe("tests first", () => {
  test("the approver sees the checks; the tester, then red, then the developer run; the pull request leads with proof", async () => {
    const site = await proving();
    await site.label();
    site.expectComments("## Spec", /`a.js` \| T \|.*\| AC1 \| `node --test a.test.js` \| fail before, pass after \|/s);
    await site.say("/approve");
    expect(site.jobs()).toEqual(["plan", "task-T", "red", "task-D", "verify", "review-1"]);
    expect(site.repo.pulls[0]?.body.split("<details>")[0]).toMatch(
      /Closes #1\n.*\| \*\*AC1\*\* a exists \| ✅ Proven: failed with `a is not defined`, passes now \|/s,
    );
    expect(site.repo.pulls[0]?.body).toContain(
      "| Criterion | Evidence | Before | After |\n|---|---|---|---|\n| **AC1** a exists | proven by `node --test a.test.js` | fails: `a is not defined` | passes |\n| **AC2** b exists | judged, 1 of 1: a.js:1 |  |  |",
    );
  });

  test("a check that already passes goes to the tester once, then to a person, and is never called proven", async () => {
    const site = await proving({ red: green });
    await site.build();
    site.expectComments("These checks prove nothing");
    expect(site.jobs()).toEqual(["plan", "task-T", "red", "task-T", "red"]);
    await site.say("/approve");
    expect(statuses(site)).toEqual(["checked", "judged"]);
  });

  test("a corrected check is the one that runs, and the pull request shows the planned one", async () => {
    const site = await proving({
      "task-T": () => changed({ "a.test.js": "t" }, { checks: [{ criterion: "AC1", command: "npm test" }] }),
    });
    await site.build();
    expect(site.orders.find(({ job }) => job === "red.1")).toMatchObject({
      checks: [{ command: "npm test" }],
      testFiles: ["a.test.js"],
    });
    expect(site.repo.pulls[0]?.body).toContain("AC1: the plan had `node --test a.test.js`");
  });

  test("a developer cannot correct a check", async () => {
    const site = await proving({
      "task-D": () => changed({ "a.js": "a" }, { checks: [{ criterion: "AC1", command: "true" }] }),
    });
    await site.build();
    expect(site.state().checks).toMatchObject(CHECKS);
  });

  test("a disputed test goes to the tester once, then to a person, whose ruling both get", async () => {
    const dispute = () =>
      changed({}, { status: "blocked", disputed_test: { path: "a.test.js", reason: "It wants 2." } });
    const site = await proving({
      "task-D.1": dispute,
      "task-D.2": dispute,
      "task-T.2": () => changed({}, { summary: "2 is right." }),
    });
    await site.build();
    site.expectComments(/It wants 2.*The tester said: 2 is right.*Reply `\/answer …`/s);
    await site.say("/answer It should be 3.");
    expect(site.jobs().slice(3)).toEqual([
      "task-D",
      "task-T",
      "task-D",
      "task-T",
      "red",
      "task-D",
      "verify",
      "review-1",
    ]);
    expect(site.orders.find(({ job }) => job === "task-T.3")?.directions).toEqual([
      expect.stringContaining("maintainer answered: It should be 3."),
    ]);
    expect(statuses(site)).toEqual(["proven", "judged"]);
  });

  test("a request that needs a test is handed to the tester, whose commit answers it", async () => {
    const site = await proving({
      "task-D.2": () =>
        changed({}, { status: "blocked", disputed_test: { path: "a.test.js", reason: "Add a case for 0." } }),
      "task-D.3": () => changed({}, { summary: "The tester added it." }),
    });
    await site.build();
    await site.say("/fix add a test for 0");
    site.expectComments(`Changed in ${site.state().commits.at(-1)?.sha.slice(0, 7)}. The tester added it.`);
    expect(site.state()).toMatchObject({
      hold: { kind: "ready" },
      commits: [{ task: "T" }, { task: "D" }, { task: "T" }],
    });
  });

  test("a developer may update a snapshot among the tester's files, under the weaker label and if a person agrees", async () => {
    const site = await proving({
      plan: () => planned([task("T", ["test/"], { role: "tester" }), TASKS[1]], { checks: CHECKS }),
      "task-T": () => changed({ "test/a.test.js": "t" }),
      "task-D": () => changed({ "a.js": "a", "test/__snapshots__/a.snap": "s" }),
      verify: (order) => {
        const places = [{ path: "test/__snapshots__/a.snap", line: 1 }];
        const oldTests = { places, commands: [], checks: checkRuns(order, { exitCode: 1 }) };
        return verified(0, {}, { checks: checkRuns(order), oldTests });
      },
    });
    await site.build();
    site.expectComments("`test/__snapshots__/a.snap:1`: With the old tests and their settings put back, this fails");
    expect(statuses(site)).toEqual(["checked", "judged"]);
  });

  test.for([
    [1, "ready"],
    [0, "waiting"],
  ])("with tests inside the source, a check that passed with no test and now runs %i is %s", async ([passed, hold]) => {
    const counted = (order, tests) =>
      verified(
        0,
        {},
        { checks: checkRuns(order, { exitCode: 0, tests: { passed: tests, failed: 0, skipped: 0, failures: [] } }) },
      );
    const site = await proving({
      plan: () => planned([TASKS[1]], { checks: CHECKS }),
      red: (order) => counted(order, 0),
      verify: (order) => counted(order, passed),
    });
    await site.build();
    site.expectComments(...(passed ? [] : ["runs no new test, so it proves nothing"]));
    expect([site.state().hold?.kind, statuses(site)[0]]).toEqual([hold, "checked"]);
  });
});

describe("the baseline", () => {
  const failing =
    (...failures: string[]) =>
    (order) =>
      verified(
        1,
        { tests: { passed: 5, skipped: 0, failed: failures.length, failures } },
        { checks: checkRuns(order) },
      );

  test("an old failure is not blamed on the change, and hides no new one", async () => {
    const site = await proving({
      baseline: failing("old"),
      "verify.1": failing("old", "new"),
      "verify.2": failing("old"),
    });
    await site.build();
    expect(site.orders.find(({ job }) => job === "task-D.2")).toMatchObject({
      repair: { failedCommands: [{ tests: { failures: ["new"] } }] },
    });
    expect(site.repo.pulls[0]).toMatchObject({
      pull: { draft: false },
      body: expect.stringContaining("fails as it does on the base"),
    });
  });

  test("a failure that cannot be read is shown to a person before any developer is paid", async () => {
    const opaque = (order) => verified(1, {}, { checks: checkRuns(order) });
    const site = await proving({ baseline: opaque, verify: opaque });
    await site.label();
    site.expectComments("## Spec", /## Plan.*Already failing on `main`.*1 failing/s);
    expect(site.jobs()).toEqual(["plan"]);
    await site.say("/approve");
    expect(site.repo.pulls[0]).toMatchObject({
      pull: { draft: false },
      body: expect.stringContaining("a maintainer accepted"),
    });
  });

  test("mending the base and replying /resume runs it again", async () => {
    const site = await proving({ "baseline.1": () => verified(1) });
    await site.label();
    site.expectComments("## Spec", /Already failing.*`\/resume` to run the base again/s);
    const mended = site.maintainer.push("main", { "fix.js": "x" });
    await site.say("/resume");
    site.expectComments(/^## Plan(?!.*Already failing)/s);
    await site.say("/approve");
    expect(site.state()).toMatchObject({ hold: { kind: "ready" }, baseline: { commit: mended }, accepted: [] });
  });

  test("a flaky test is reported, and a lint error is annotated and goes to the owner of its file", async () => {
    const lint = { name: "lint", diagnostics: [{ path: "a.test.js", line: 3, message: "unused import" }] };
    const site = await proving({
      "verify.1": (order) => verified(1, lint, { checks: checkRuns(order) }),
      "verify.2": (order) => verified(0, { flaky: ["the clock test"] }, { checks: checkRuns(order) }),
    });
    await site.build();
    expect(site.repo.checkRuns[0]?.annotations).toMatchObject([
      { path: "a.test.js", start_line: 3, message: "unused import" },
    ]);
    expect(site.jobs().slice(4, 7)).toEqual(["verify", "task-T", "red"]);
    expect(site.repo.pulls[0]?.body).toContain("passed on a rerun**\n\n- `the clock test`");
  });
});

describe("people and reviewers", () => {
  test("a sensitive plan waits for approval where nothing else would, with the critic's open objections", async () => {
    const plan = planned([task("D", ["a.js", "package.json"])]);
    const site = await proving(
      { plan: () => ({ output: { ...plan.output, objections: ["AC1 has no check."] } }) },
      { approvals: [] },
    );
    await site.label();
    site.expectComments("## Spec", /dependencies: changes package.json.*AC1 has no check.*Reply `\/approve`/s);
    expect(site.jobs()).toEqual(["plan"]);
  });

  test("a sensitive file that an agent added and then removed needs nobody's approval", async () => {
    const extra_files = [{ path: "auth/login.js", reason: "Needed." }];
    const site = await proving({
      "task-D.1": () => changed({ "a.js": "a", "auth/login.js": "l" }, { extra_files }),
      "task-D.2": () => changed({ "auth/login.js": null }),
    });
    await site.build();
    site.expectComments("it changes something sensitive");
    await site.say("/fix Do without the login.");
    site.expectComments("Changed in");
    expect(site.state().hold).toEqual({ kind: "ready" });
  });

  test("a suspicion is put before the reviewers and in the pull request, and only a person can let it pass", async () => {
    const suspicions = [{ kind: "test_skipped", path: "old.test.js", line: 4, message: "The test totals is skipped." }];
    const site = await proving({ verify: (order) => verified(0, {}, { checks: checkRuns(order), suspicions }) });
    await site.build();
    site.expectComments("`old.test.js:4`: The test totals is skipped.");
    expect(site.orders.at(-1)).toMatchObject({ kind: "review", suspicions });
    expect(site.repo.checkRuns.at(-1)).toMatchObject({ name: "sdlc / gate", conclusion: "failure" });
    await site.say("/approve");
    expect(site.repo.pulls[0]).toMatchObject({
      pull: { draft: false },
      body: expect.stringContaining("(accepted by maintainer)"),
    });
    expect([roundCount(site.state()), site.repo.checkRuns.at(-1)?.conclusion]).toEqual([1, "success"]);
  });

  test("reviewers get the open findings, which keep their ids, and a task that fails twice escalates", async () => {
    const site = await proving(
      {
        "review-1.1": () => reviewed([{ path: "a.js", title: "Negative totals" }]),
        "review-1.2": () => reviewed([{ id: "F1", path: "a.js", title: "Reworded entirely", severity: "critical" }]),
      },
      { roles: { developer: { escalate: "anthropic/claude-opus-5-5" } } },
    );
    await site.build();
    const [first] = site.state().rounds;
    expect(site.orders.find(({ job }) => job === "review-1.2")).toMatchObject({
      earlier: { commit: first?.commit, findings: [{ id: "F1" }] },
    });
    const attempts = site.orders.filter(({ job }) => job.startsWith("task-D"));
    expect(attempts.map(({ agent }) => agent.model.id)).toEqual([
      "claude-sonnet-5-5",
      "claude-sonnet-5-5",
      "claude-opus-5-5",
    ]);
    expect(attempts[2].repair.findings).toMatchObject([{ id: "F1", title: "Reworded entirely" }]);
  });

  test("a reviewer who looks again reads the developer's answer to each open finding", async () => {
    const responses = ["F1", "F9"].map((id) => ({ id, changed: false, reply: "A refund is negative." }));
    const site = await proving({
      "review-1.1": () => reviewed([{ path: "a.js", title: "Negative totals" }]),
      "task-D.2": () => changed({ "a.js": "// refunds\n" }, { responses }),
    });
    await site.build();
    const { replies } = site.orders.find(({ job }) => job === "review-1.2").earlier;
    expect(replies.filter((reply) => reply.includes("refund"))).toEqual([
      "The developer, on F1: A refund is negative.",
    ]);
  });

  test("needs_context reaches a person as a question", async () => {
    const site = await proving({
      "task-D.1": () => changed({}, { status: "needs_context", summary: "Cents or dollars?" }),
    });
    await site.build();
    await site.say("/resume");
    site.expectComments("Cents or dollars?", "does not apply now");
    await site.say("/answer Cents.");
    expect(site.state().hold).toEqual({ kind: "ready" });
  });

  test("control refuses a secret even when the worker let it through, and does not echo it", async () => {
    const token = ["ghp", "Zk3".repeat(12)].join("_");
    const site = await proving({ "task-D": () => changed({ "a.js": `const token = "${token}";\n` }) });
    await site.build();
    site.expectComments("a.js:1 holds what looks like a secret");
    expect(site.repo.git.run(["log", "--all", "--patch"])).not.toContain(token);
  });
});
