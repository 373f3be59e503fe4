import { expect, test } from "vitest";
import type { Order } from "../../../src/core/jobs/order.ts";
import { onGitHub } from "../../support/on-github.ts";
import { changed, planned, reviewed, task, verified } from "../../support/scripted-worker.ts";

const REVIEWS = ["review-1", "review-2", "review-3"];

/** Applies `work` to the jobs of one kind that run on the first commit they see. */
function firstRound(kind: Order["kind"], work: ReturnType<typeof reviewed>) {
  let commit: string | undefined;
  return (order: Order) => {
    if (order.kind !== kind || order.phase === "baseline") return undefined;
    commit ??= order.commit;
    return order.commit === commit ? work : undefined;
  };
}

test("tasks run in waves, no more at once than the limit, one commit each", async () => {
  const tasks = [
    task("A", ["a.js"]),
    task("B", ["b.js"]),
    task("C", ["c.js"]),
    task("D", ["d.js"], { needs: ["A", "C"] }),
  ];
  const site = await onGitHub({
    settings: { limits: { developers: 2 } },
    script: ({ kind }) => (kind === "plan" ? planned(tasks) : undefined),
  });
  await site.label();
  site.expectComments("## Spec", "```mermaid");
  await site.say("/approve");
  const batches = site.github.actions.runs.map(({ trigger: { inputs } }) =>
    [inputs.agent_jobs, inputs.verify_jobs, inputs.next_jobs].flatMap((ids) => JSON.parse(String(ids))).join(" "),
  );
  expect(batches).toEqual([
    "plan.1 baseline.1",
    "task-A.1 task-B.1",
    "task-C.1 verify.1 review-1.1+review-2.1+review-3.1",
    "task-D.1 verify.1 review-1.1+review-2.1+review-3.1",
  ]);
  expect(site.repo.log(`main..${site.state().branch}`)).toHaveLength(4);
  expect(site.orders.find(({ job }) => job.startsWith("task-D"))).toMatchObject({
    finished: [{ id: "A" }, { id: "C" }],
  });
});

test("red commands go back to the developers with no reviewer paid", async () => {
  const site = await onGitHub({ script: firstRound("verify", verified(1)) });
  await site.build();
  expect(site.jobs().slice(3).sort()).toEqual([...REVIEWS, "task-repair", "verify", "verify"]);
  expect(site.orders[5]).toMatchObject({
    repair: { failedCommands: [{ output: "1 failing" }] },
    scope: { repair: true },
  });
  expect(site.state().rounds.map(({ score }) => score?.value)).toEqual([undefined, 1]);
});

test("findings go to the owners of their files, and the rest to a repair that runs after them", async () => {
  const findings = [
    { path: "b.js" },
    { path: null, title: "Nothing is exported" },
    { path: "a.js", severity: "minor" },
  ];
  const site = await onGitHub({ script: firstRound("review", reviewed(findings)) });
  await site.build();
  const fixes = site.orders.filter((order) => order.kind === "task" && order.repair);
  expect(fixes).toMatchObject([
    { task: { id: "T2" }, repair: { findings: [{ path: "b.js" }] } },
    {
      task: { id: "repair" },
      repair: { findings: [{ title: "Nothing is exported" }] },
      finished: [{ id: "T1" }, { id: "T2" }],
    },
  ]);
  expect(fixes[0]?.commit).not.toBe(fixes[1]?.commit);
  expect(site.state().findings).toEqual([]);
  expect(site.repo.pulls[0]?.pull.draft).toBe(false);
});

test("an unmet criterion fails a score that reaches the threshold, and goes to the task that serves it", async () => {
  const site = await onGitHub({ script: firstRound("review", reviewed([], ["AC2"])) });
  await site.build();
  expect(site.state().rounds[0]).toMatchObject({
    score: { value: 0.9 },
    blockers: [{ kind: "criteria", names: ["AC2"] }],
  });
  expect(site.orders[8]).toMatchObject({ task: { id: "T2" }, repair: { unmet: [{ id: "AC2" }] } });
});

test("a major finding goes back although the score passes, until a round does no better", async () => {
  const site = await onGitHub({
    script: ({ kind }) => (kind === "review" ? reviewed([{ path: "a.js", severity: "major" }]) : undefined),
  });
  await site.build();
  expect(site.state().rounds.map(({ score }) => score?.value)).toEqual([0.95, 0.95]);
  expect(site.repo.pulls[0]).toMatchObject({
    pull: { draft: false },
    body: expect.stringContaining("**F1** major `a.js:1`"),
  });
});

test("rounds that do not improve stop early", async () => {
  const site = await onGitHub({ script: ({ kind }) => (kind === "review" ? reviewed([{ path: "a.js" }]) : undefined) });
  await site.build();
  site.expectComments("The last 2 rounds did not improve the change");
  expect(site.state().rounds).toHaveLength(3);
  expect(site.repo.pulls[0]?.pull.draft).toBe(true);
});

test("a fix that changes nothing buys no second opinion", async () => {
  const site = await onGitHub({
    script: (order) =>
      order.kind === "review"
        ? reviewed([{ path: "a.js" }])
        : order.kind === "task" && order.repair
          ? changed({})
          : undefined,
  });
  await site.build();
  site.expectComments("did not improve");
  expect(site.orders.filter(({ kind }) => kind === "review")).toHaveLength(3);
  expect(site.repo.checkRuns.flatMap(({ annotations }) => annotations)).toHaveLength(1);
});

test("the iteration limit stops the pipeline, and the reply that it names continues", async () => {
  const site = await onGitHub({
    settings: { limits: { iterations: 1 } },
    script: firstRound("review", reviewed([{ path: "a.js" }])),
  });
  await site.build();
  site.expectComments("Reply `/resume iterations=3`");
  await site.say("/resume iterations=many");
  site.expectComments("could not be read");
  await site.say("/resume iterations=3");
  expect(site.state().hold).toEqual({ kind: "ready" });
});

test("400 long findings all become annotations, once each, though answers are lost", async () => {
  const many = (seat: number) =>
    Array.from({ length: 200 }, (_, n) => ({
      path: n % 2 ? "a.js" : null,
      line: seat * 9000 + n * 10,
      severity: "minor",
      title: `fault${seat}x${n} ${"é".repeat(200)}${seat}`,
      detail: "x".repeat(3900),
    }));
  const site = await onGitHub({
    settings: { limits: { reviewers: 2 } },
    script: (order) => (order.kind === "review" ? reviewed(many(order.lenses.length)) : undefined),
  });
  site.github.traffic.fail("checks/update", { when: "after", times: 2 });
  await site.build();
  const titles = site.repo.checkRuns.flatMap(({ annotations }) => annotations.map(({ title }) => title));
  expect([titles.length, new Set(titles).size]).toEqual([400, 400]);
  expect(site.repo.pulls[0]?.pull.draft).toBe(false);
});

test("a plan too long for one comment is posted whole, and can be approved", async () => {
  const tasks = Array.from({ length: 9 }, (_, n) =>
    task(`T${n}`, [`${n}.js`], { instructions: `${"word ".repeat(2300)}end${n}` }),
  );
  const site = await onGitHub({
    settings: { limits: { developers: 9 } },
    script: ({ kind }) => (kind === "plan" ? planned(tasks) : undefined),
  });
  await site.label();
  const comments = site.unread();
  expect(comments).toHaveLength(3);
  expect(comments.join().match(/end\d/g)).toHaveLength(9);
  await site.say("/approve");
  expect(site.state().hold).toEqual({ kind: "ready" });
});

test("a push during review discards that verdict, and the push is kept", async () => {
  const site = await onGitHub();
  await site.propose();
  const held = site.github.actions.hold(({ name }) => name.startsWith("review"));
  await site.say("/approve");
  // A look in the middle of the run commits what has ended.
  await site.sweep();
  const pushed = site.maintainer.push(site.state().branch, { "mine.js": "mine" });
  await site.settle();
  held.release();
  await site.settle();
  expect(site.state().rounds.map(({ commit }) => commit)).toEqual([pushed]);
  expect(site.repo.pulls[0]?.pull).toMatchObject({ headSha: pushed, draft: false });
});

test("a task whose file someone changed meanwhile runs again on top of that change", async () => {
  const tasks = [task("T1", ["a.js"]), task("T2", ["b.js"], { needs: ["T1"] })];
  const site = await onGitHub({ script: ({ kind }) => (kind === "plan" ? planned(tasks) : undefined) });
  await site.propose();
  const held = site.github.actions.hold(({ name }) => name.startsWith("task-T2"));
  await site.say("/approve");
  const pushed = site.maintainer.push(site.state().branch, { "b.js": "mine" });
  await site.settle();
  held.release();
  await site.settle();
  const attempts = site.orders.filter(({ job }) => job.startsWith("task-T2"));
  expect(attempts.map(({ commit }) => commit === pushed)).toEqual([false, true]);
  expect(site.repo.log(`main..${site.state().branch}`)).toHaveLength(3);
});

test("other people's pull requests get a neutral gate, and ours never does", async () => {
  const site = await onGitHub();
  await site.build();
  site.maintainer.push("sdlc/1-lookalike", { "c.js": "c" });
  site.maintainer.openPull({ head: "sdlc/1-lookalike", title: "Mine" });
  await site.settle();
  expect(site.repo.checkRuns.filter(({ conclusion }) => conclusion === "neutral")).toEqual(
    site.repo.checksAt("sdlc/1-lookalike"),
  );
  expect(site.repo.checksAt("sdlc/1-lookalike")).toMatchObject([{ name: "sdlc / gate" }]);
});
