import { expect, test } from "vitest";
import { onGitHub } from "../support/on-github.ts";

test("where the token may not open pull requests, the bot gives the link and adopts the one that a person opens", async () => {
  const site = await onGitHub({ host: "actions", actionsCanCreatePulls: false });
  await site.build();
  site.expectComments(/compare\/main\.\.\.sdlc\/1-add-a-and-b\?expand=1.*Allow GitHub Actions to create/s);
  expect(site.status()).toContain("The gate passed. Waiting for a maintainer to [open the pull request]");

  site.maintainer.openPull({ head: site.state().branch, title: "Add a and b" });
  await site.settle();
  expect(site.repo.pulls).toMatchObject([
    { body: expect.stringContaining("**The gate passed**"), pull: { draft: false } },
  ]);
  expect(site.status()).toContain("review and merge #2");
});

test("the schedule finishes a pipeline whose control job was lost", async () => {
  const site = await onGitHub({ host: "actions" });
  await site.propose();
  const restore = site.github.actions.intercept(({ key, run }) =>
    key === "control" && run.trigger.inputs.batch ? { vanish: true } : undefined,
  );
  await site.say("/approve");
  expect(site.repo.pulls).toEqual([]);
  restore();
  await site.sweep();
  expect(site.state().hold).toEqual({ kind: "ready" });
  expect(site.orders.filter(({ kind }) => kind === "task")).toHaveLength(2);
});

test("a stranger can neither start nor approve, and a person's push is verified again", async () => {
  const site = await onGitHub({ host: "actions" });
  await site.propose();
  site.repo.as("stranger").openIssue({ title: "Mine too", labels: ["sdlc"] });
  await site.say("/approve", { by: "stranger" });
  expect([site.jobs().length, site.state(2)]).toEqual([1, null]);

  await site.say("/approve");
  const pushed = site.maintainer.push(site.state().branch, { "c.js": "c" });
  await site.settle();
  expect(site.state().rounds.at(-1)).toMatchObject({ commit: pushed, blockers: [] });
});

test("re-running a finished run by hand does no work again", async () => {
  const site = await onGitHub({ host: "actions" });
  await site.propose();
  const planning = site.github.actions.runs.find(({ title }) => title === "sdlc 1-1");
  site.github.actions.rerun(planning);
  await site.settle();
  expect(site.jobs()).toEqual(["plan"]);
});
