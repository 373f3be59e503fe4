import { describe, expect, test } from "vitest";
import { built, verifiedWithRed } from "../../../bench/reference.ts";
import { onGitHub } from "../../support/on-github.ts";
import { byJob, changed, planned, reviewed, task, verified } from "../../support/scripted-worker.ts";

const TESTER = task("T", ["a.test.js"], { role: "tester" });
const CHECKS = [{ criterion: "AC1", command: "node --test a.test.js" }];
const ONE = [TESTER, task("A", ["a.js"])];
const TWO = [...ONE, task("B", ["b.js"])];

async function pipeline(host, tasks, jobs = {}, settings = {}) {
  const usual = (order) => (order.kind === "task" ? built(order) : order.kind === "verify" && verifiedWithRed(order));
  const own = byJob({ plan: () => planned(tasks, { checks: CHECKS }), ...jobs });
  const site = await onGitHub({ host, settings, script: (order) => own(order) ?? (usual(order) || undefined) });
  await site.propose();
  /** For each run after the plan's, the workers that took a runner. */
  const runs = () =>
    site.github.actions.runs
      .filter(({ trigger }) => trigger.inputs?.batch)
      .map((run) => run.jobs.filter(({ startedAt, key }) => startedAt && key !== "control").map(({ name }) => name))
      .slice(1);
  return { ...site, runs };
}

const REVIEW = "review-1.1+review-2.1+review-3.1";

describe.for(["app", "actions"] as const)("%s", (host) => {
  test("a tester and a developer are built, verified and reviewed in one run", async () => {
    const site = await pipeline(host, ONE);
    await site.say("/approve");
    expect(site.runs()).toEqual([["task-T.1", "verify.1", REVIEW]]);
    const { hold, rounds, branch } = site.state();
    expect([hold, rounds[0].criteria[0].status]).toEqual([{ kind: "ready" }, "proven"]);
    expect(site.repo.checksAt(site.repo.log(branch)[0].sha).map(({ name }) => name)).toContain("sdlc / gate");
  });

  test("a run does not go on after a failure, and no runner or id is spent on that", async () => {
    const site = await pipeline(host, ONE, { "verify.1": () => verified(1) });
    await site.say("/approve");
    expect(site.runs()[0]).toEqual(["task-T.1", "verify.1"]);
    expect([site.runs().at(-1).at(-1), site.state().ledger.lost]).toEqual([REVIEW, []]);
  });

  test.for(["/pause", "/cancel"])("%s keeps the tasks that have ended, and pays for nothing more", async (halt) => {
    const site = await pipeline(host, TWO);
    const held = site.github.actions.hold(({ name }) => name === "task-B.1");
    await site.say("/approve");
    await site.say(halt);
    held.release();
    await site.settle();
    expect(site.jobs()).toEqual(["plan", "task-T", "task-A"]);
    const kept = site.state().commits.map((commit) => commit.task);
    expect([kept, site.state().batches]).toEqual([["T", "A"], []]);
    await site.say("/resume");
    expect([site.jobs().slice(3, 5), site.state().hold]).toEqual([["task-B", "verify"], { kind: "ready" }]);
  });
});

test("a result for another order than control gives is paid for and not used", async () => {
  const site = await pipeline("actions", ONE, {
    "review-1.1": () => {
      site.maintainer.push("main", { ".github/sdlc.yml": "lenses: [{name: a, paths: [a.js], instructions: Look.}]" });
      return reviewed();
    },
  });
  await site.say("/approve");
  expect(site.runs()).toEqual([["task-T.1", "verify.1", REVIEW], ["review-1.2"]]);
  expect(site.orders.at(-1).customLenses).toHaveLength(1);
  expect(site.state().ledger.usage.find(({ role }) => role === "qa").costUsd).toBeCloseTo(0.04);
});

test("what was verified early does not count for changes that control refuses", async () => {
  const secret = `ghp_${"aB3dE6gH9jK2mN5pQ8sT1vW4yZ7cF0iL3oR6"}`;
  const site = await pipeline("app", [task("A", ["a.js"])], {
    plan: () => planned([task("A", ["a.js"])]),
    "task-A.1": () => changed({ "a.js": `const token = "${secret}";` }),
  });
  await site.say("/approve");
  expect(site.runs().map(([first, second]) => [first, second])).toEqual([
    ["task-A.1", "verify.1"],
    ["task-A.2", "verify.2"],
  ]);
  expect(site.state()).toMatchObject({ hold: { kind: "ready" }, rounds: [{}], commits: [{ task: "A" }] });
});

test.for([
  [{ sandbox: "none" }, [["task-T.1"], ["verify.1"], [REVIEW]]],
  [{ auto_merge: "squash" }, [["task-T.1"], ["verify.1", REVIEW]]],
])("with %j, control commits before anything is verified", async ([settings, runs]) => {
  const site = await pipeline("app", ONE, {}, settings);
  await site.say("/approve");
  expect(site.runs()).toEqual(runs);
});

test("a fix and its regression test share a job, and the test is run without the fix later", async () => {
  const site = await pipeline("app", ONE, { "review-2.1": () => reviewed([{ path: "a.js", behaviour: true }]) });
  await site.say("/approve");
  expect(site.runs().map(([first]) => first)).toEqual(["task-T.1", "task-T.2"]);
  expect(site.state()).toMatchObject({ hold: { kind: "ready" }, regressions: [{ outcome: "red" }] });
  const { unfixed, commit } = site.orders.findLast(({ kind }) => kind === "verify");
  expect([unfixed.length, unfixed === commit]).toEqual([40, false]);
});
