import { expect, test } from "vitest";
import { installedFiles } from "../../support/installation.ts";
import { onGitHub } from "../../support/on-github.ts";
import { changed, planned, task } from "../../support/scripted-worker.ts";

const WORKFLOW = ".github/workflows/sdlc.yml";

test("invalid settings are reported once, with their line, and correcting them starts the pipeline", async () => {
  const site = await onGitHub({ files: { ".github/sdlc.yml": "limits:\n  cost_usd: 5\n  iteratoins: 3\n" } });
  await site.label();
  await site.sweep();
  site.expectComments("Line 3: limits.iteratoins: unknown setting. Did you mean iterations?");
  site.maintainer.push("main", { ".github/sdlc.yml": "limits:\n  iterations: 3\n" });
  await site.settle();
  site.expectComments("## Spec", "## Plan");
});

test("a missing workflow is named, costs nothing, and /resume goes on", async () => {
  const site = await onGitHub({ files: { [WORKFLOW]: null } });
  await site.label();
  site.expectComments(`Check that ${WORKFLOW} is on the default branch`);
  expect(site.state().ledger).toEqual({ usage: [], lost: [] });
  site.maintainer.push("main", { [WORKFLOW]: installedFiles({}, { withAction: false })[WORKFLOW] });
  await site.say("/resume");
  site.expectComments("## Spec", "## Plan");
});

test("a lost runner is charged its share, shown as such, and its task runs again", async () => {
  const site = await onGitHub();
  site.github.actions.intercept(({ name }) => (name === "task-T1.1" ? { vanish: "Work" } : undefined));
  await site.build();
  expect(site.state().ledger.lost).toMatchObject([{ job: "task-T1.1", usd: 2.4975 }]);
  expect(site.status()).toContain("left no result: charged its whole share");
  expect(site.state().hold).toEqual({ kind: "ready" });
});

test("a job that fails before its work is not charged, and the pipeline stops after a few tries", async () => {
  const site = await onGitHub();
  site.github.actions.intercept(() => ({ vanish: "Prepare the sandbox" }));
  await site.label();
  site.expectComments(/Job `plan` failed.*left no result/);
  expect(site.state().ledger.lost).toEqual([]);
  expect(site.github.actions.runs).toHaveLength(4);
});

test.for([
  ["is not JSON", "{", "is not a result file"],
  [
    "fails its schema",
    JSON.stringify({ protocol: 1, job: "plan.1", usage: [], output: { kind: "plan" } }),
    "is not valid at",
  ],
  ["has another protocol", JSON.stringify({ protocol: 2 }), "speaks protocol 2 and control speaks protocol 1"],
])("a result that %s stops the pipeline with the reason", async ([, text, reason]) => {
  const site = await onGitHub();
  site.github.actions.intercept(({ name }) => ({
    script: () => ({ artifact: { name: `sdlc-${name}`, files: { "result.json": text } } }),
  }));
  await site.label();
  site.expectComments(reason);
});

test("control checks the plan itself, and keeps the spec", async () => {
  const cyclic = [task("T1", ["a.js"], { needs: ["T2"] }), task("T2", ["b.js"], { needs: ["T1"] })];
  const site = await onGitHub({ script: ({ kind }) => (kind === "plan" ? planned(cyclic) : undefined) });
  await site.label();
  site.expectComments("## Spec", "The needs form a cycle");
  expect(site.orders.filter(({ kind }) => kind === "plan").map(({ spec }) => spec !== null)).toEqual([false, true]);
});

test('"done" with no change is caught', async () => {
  const site = await onGitHub({ script: ({ kind }) => (kind === "task" ? changed({}) : undefined) });
  await site.build();
  site.expectComments("reported done but changed nothing");
  expect(site.repo.pulls).toEqual([]);
});

test("work done before a limit is committed, and the next attempt starts from it", async () => {
  const partial = { ...changed({ "a.js": "half" }, null), failure: { kind: "steps", message: "Out of steps." } };
  const site = await onGitHub({ script: ({ job }) => (job === "task-T1.1" ? partial : undefined) });
  await site.build();
  const retry = site.orders.find(({ job }) => job === "task-T1.2");
  expect(retry).toMatchObject({ lastAttempt: "Out of steps.", mustChange: false });
  expect(site.repo.file("a.js", retry?.commit)).toBe("half");
});

test("a refused branch names the cause, and its results are committed after /resume without being paid for again", async () => {
  const site = await onGitHub();
  await site.propose();
  const movesBranch = ({ body }) =>
    JSON.stringify(body?.variables ?? "").includes("refs/heads/sdlc/") && body.query.includes("updateRefs");
  const lift = site.github.traffic.fail(movesBranch, {
    status: 403,
    message: "Repository rule violations found",
    times: 99,
  });
  await site.say("/approve");
  site.expectComments(/Repository rule violations found.*no ruleset stops the bot/);
  lift();
  await site.say("/resume");
  expect(site.orders.filter(({ kind }) => kind === "task")).toHaveLength(2);
  expect(site.state().hold).toEqual({ kind: "ready" });
});

test("nothing happens twice when every event comes twice and one answer of each write is lost", async () => {
  const site = await onGitHub();
  site.github.webhooks.intercept((_, send) => Promise.all([send(), send()]));
  for (const write of [
    "actions/create-workflow-dispatch",
    "issues/create-comment",
    "pulls/create",
    "checks/create",
    "updateRefs",
  ]) {
    site.github.traffic.fail(write, { when: "after" });
  }
  await site.build();
  expect(site.github.actions.runs).toHaveLength(2);
  expect(site.repo.comments(1)).toHaveLength(4);
  expect(site.repo.pulls).toHaveLength(1);
  expect(site.repo.checkRuns).toHaveLength(3);
  expect(site.state().hold).toEqual({ kind: "ready" });
});

test("sweeps alone carry a pipeline to its end", async () => {
  const site = await onGitHub();
  site.github.webhooks.intercept(() => {});
  await site.label();
  for (const _ of [1, 2]) await site.sweep();
  site.expectComments("## Spec", "## Plan");
  await site.say("/approve");
  for (const _ of [1, 2, 3, 4]) await site.sweep();
  expect(site.repo.pulls[0]?.pull.draft).toBe(false);
});

test("a label in capitals, taken off and put back, is one pipeline; a taken branch name is left alone", async () => {
  const site = await onGitHub();
  const theirs = site.maintainer.push("sdlc/1-change", { "theirs.js": "x" });
  const issue = site.maintainer.openIssue({ title: "🎉 修正" });
  for (const label of ["bug", "SDLC", "ui"]) site.maintainer.label(issue, label);
  await site.settle();
  site.expectComments("## Spec", "## Plan");
  site.maintainer.unlabel(issue, "SDLC");
  await site.settle();
  expect(site.status()).toContain("cancelled");
  site.maintainer.label(issue, "SDLC");
  await site.settle();
  site.expectComments("## Plan");
  await site.say("/approve");
  expect(site.orders.filter(({ kind }) => kind === "plan")).toHaveLength(1);
  expect(site.repo.pulls[0]?.pull).toMatchObject({ head: "sdlc/1-change-new", draft: false });
  expect(site.repo.git.commitOf("sdlc/1-change")).toBe(theirs);
});

test("merging ends the pipeline", async () => {
  const site = await onGitHub();
  await site.build();
  site.maintainer.merge(2);
  await site.settle();
  expect(site.repo.issue(1).state).toBe("closed");
  expect(site.status()).toContain("The pull request was merged.");
});
