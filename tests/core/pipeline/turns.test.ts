import { describe, expect, test } from "vitest";
import { countedRounds } from "../../../src/core/pipeline/view.ts";
import { EMPTY_ROSTER } from "../../../src/core/roster.ts";
import { bareRules, sha } from "../../support/bare-rules.ts";
import { changed, planned, reviewed, task, verified } from "../../support/scripted-worker.ts";

test("a turn that throws stops that pipeline once, ends its jobs and frees its place", () => {
  const rules = bareRules().given({ roster: EMPTY_ROSTER }).build("verify");
  expect(rules.state.place).not.toBeNull();
  rules.state.agreed = null;
  rules.say("/fix Rename it.");
  expect(rules.said).toEqual([
    expect.stringContaining("That was not carried out"),
    expect.stringMatching(/Stopped.*a fault in sdlc-bot itself.*before one was approved/),
  ]);
  expect(rules.effects.map(({ kind }) => kind)).toContain("cancel");
  expect([rules.work().state.place, rules.wake().effects]).toEqual([null, []]);
  expect(rules.say("/restart").build().hold()).toBe("ready");
});

test("each command of one turn meets the hold that the last one left", () => {
  const rules = bareRules().work().say("/cancel", "/approve", "/resume", "/approve", "/approve");
  expect(rules.said.map((body) => body.split(".")[0])).toEqual(Array(2).fill("`/approve` does not apply now"));
  expect(rules.wanted()).toEqual(["task-T1.1"]);
});

test("a command is not lost when the branch is refused in its turn", () => {
  const rules = bareRules().build("task").endJobs().given({ branchRefusal: "A ruleset." }).say("/cancel");
  expect([rules.hold(), rules.state.batches]).toEqual(["cancelled", []]);
});

test("judging again adds to the history, and not to the count", () => {
  const rules = bareRules({ "review-1": () => reviewed([{ path: "a.js" }]) }, { limits: { iterations: 1 } }).build();
  const [first] = rules.state.rounds;
  rules.say("/dismiss F1 It is fine.");
  expect(rules.state.rounds).toEqual([first, expect.objectContaining({ blockers: [] })]);
  expect([rules.hold(), countedRounds(rules.state).length]).toEqual(["ready", 1]);
});

test("dismissing a request does not finish a task whose own work is still to do", () => {
  const tasks = [task("T1", ["a.js"]), task("T2", ["b.js"], { needs: ["T1"] })];
  const rules = bareRules({
    plan: () => planned(tasks),
    "task-T2.1": () => changed({}, { status: "blocked" }),
  }).build();
  const comments = [{ id: 9, body: "Rename.", path: "b.js", line: 1 }];
  rules.given({ reviews: [{ id: 1, author: "maintainer", requestsChanges: true, body: "", comments }] }).wake();
  rules.given({ reviews: [] }).say("/dismiss F1 Never mind.");
  expect([rules.hold(), rules.state.tasks[1].done]).toEqual(["task_question", false]);
});

test.for([
  [
    "lint errors",
    (left) => verified(1, { name: "lint", diagnostics: Array(left).fill({ path: "a.js", line: 1, message: "No." }) }),
  ],
  ["critical findings, with the score at its floor", null],
])("fewer %s each round is progress", ([, verify]) => {
  const left = ({ job }) => 7 - Number(job.split(".")[1]);
  const findings = (order) => Array.from({ length: left(order) }, (_, index) => ({ path: `${index}.js` }));
  const jobs = verify
    ? { verify: (order) => (left(order) > 0 ? verify(left(order)) : undefined) }
    : { "review-1": (order) => reviewed(findings(order)) };
  const rules = bareRules(jobs).build();
  expect([rules.hold(), rules.state.rounds.length]).toEqual(["ready", 7]);
});

test("a conflict that the bot could not merge stands while GitHub thinks, and ends when it is gone", () => {
  const rules = bareRules()
    .build()
    .given({ conflicts: true, base: { branch: "main", commit: sha("moved") } });
  expect([rules.work().hold(), rules.given({ conflicts: null }).wake().hold()]).toEqual(["merge", "merge"]);
  expect(rules.given({ conflicts: false }).wake().hold()).toBe("ready");
});

test.for([
  ["iterations", {}, { limits: { iterations: 1 } }],
  ["task_question", { "task-T1.2": () => changed({}, { status: "blocked", summary: "It is flaky." }) }, {}],
])("a fix for CI that waits at %s is dropped when the same commit turns green", ([hold, jobs, settings]) => {
  const rules = bareRules(jobs, settings).build().ci(["e2e"]).work();
  expect([rules.hold(), rules.ci([], { pending: true }).wake().hold()]).toEqual([hold, hold]);
  expect([rules.ci().wake().hold(), rules.state.rounds.length]).toEqual(["ready", 1]);
});

test("putting the label on again does not let red CI pass", () => {
  const rules = bareRules({}, { limits: { ci_fixes: 0 } })
    .build()
    .ci(["e2e"])
    .wake();
  expect(
    rules
      .given({ labelling: { ...rules.facts.labelling, id: "second" } })
      .wake()
      .hold(),
  ).toBe("ci");
});

test("a new attempt has a whole cost limit of its own", () => {
  const rules = bareRules().build();
  rules.state.ledger.lost.push({ job: "task-T1.9", usd: 9.97, tokens: 0 });
  expect(rules.say("/cancel", "/restart").state.batches[0].jobs[0].share.usd).toBeCloseTo(3);
});

describe("auto_merge", () => {
  const GREEN = { open: true, draft: false, base: "main", conflicts: false, rules: "clean", hasQueue: false };
  function due(ci = {}, pull = {}, waitMs = 60_000) {
    const rules = bareRules({}, { auto_merge: "squash" }).build();
    rules.ci([], ci).given({ mergeability: { ...GREEN, head: rules.facts.head, ...pull } });
    rules.now += waitMs;
    return rules;
  }
  const merges = (rules) => rules.effects.some(({ kind }) => kind === "merge");

  test("merges when everything says yes, and only once", () => {
    const rules = due();
    expect([merges(rules.wake()), merges(rules.wake())]).toEqual([true, false]);
    expect(merges(due({}, { rules: "unstable" }).wake())).toBe(true);
    expect(merges(due({ partial: true }).wake())).toBe(true);
  });

  test.for([
    ["the grace time is not over", {}, {}, 59_000],
    ["CI is running", { pending: true }],
    ["the CI that was read is another commit's", { commit: sha("older") }],
    ["statuses cannot be read, and GitHub says that one is not green", { partial: true }, { rules: "unstable" }],
    ["the head has moved", {}, { head: sha("newer") }],
    ["the base has changed", {}, { base: "release/2" }],
    ["it is closed", {}, { open: false }],
    ["it is a draft", {}, { draft: true }],
    ["conflicts are unknown", {}, { conflicts: null }],
    ["the rules are unknown", {}, { rules: "unknown" }],
    ["the rules want more", {}, { rules: "blocked" }],
  ])("does not when %s", ([, ...reading]) => {
    expect(merges(due(...reading).wake())).toBe(false);
  });

  test("does not over a red check that a person let pass, nor in a turn that changes anything", () => {
    const rules = due();
    rules.config.limits.ci_fixes = 0;
    rules.ci(["e2e"]).wake().say("/resume").now += 60_000;
    expect([rules.wake().hold(), merges(rules)]).toEqual(["ready", false]);
    expect(merges(due().say("/status"))).toBe(false);
  });

  test("gives CI the grace time again after it turns green", () => {
    const rules = due({ pending: true }).wake();
    rules.now += 600_000;
    expect([merges(rules.ci().wake()), merges(rules.wake())]).toEqual([false, false]);
    rules.now += 60_000;
    expect(merges(rules.wake())).toBe(true);
  });
});
