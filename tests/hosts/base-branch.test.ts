import { expect, test } from "vitest";
import { HOSTS } from "../github/support.ts";
import { onGitHub } from "../support/on-github.ts";
import { onLaptop } from "../support/on-laptop.ts";
import { SMALL_FILES, SMALL_SETTINGS, smallJob } from "../support/small-job.ts";
import { needsSandbox } from "../support/system.ts";

test.for(HOSTS)("%s: base_branch is built on, by the default branch's settings and workflow", async (host) => {
  const site = await onGitHub({ host, settings: { base_branch: "develop" } });
  await site.label();
  site.expectComments(/`develop` does not exist.*correct `base_branch`.*`\/base …`/s);
  expect(site.orders).toEqual([]);

  const tip = site.maintainer.push("develop", { ".github/sdlc.yml": "approvals: []\n" });
  await site.sweep();
  site.expectComments("The base is now `develop`", "## Spec", "## Plan");
  await site.say("/approve");
  expect([...new Set(site.orders.map(({ base }) => base))]).toEqual([tip]);
  const batches = site.github.actions.runs.filter(({ trigger }) => trigger.inputs?.batch);
  expect([...new Set(batches.map(({ trigger }) => trigger.ref))]).toEqual(["refs/heads/main"]);
  const [pull] = site.repo.pulls;
  expect([pull.pull.base, site.state().hold]).toEqual(["develop", { kind: "ready" }]);
  expect(pull.body).toContain("leaves the issue open");

  site.maintainer.merge(pull);
  await site.settle();
  expect(site.status()).toMatch(/was merged.*Close it yourself/);
});

test("/base answers a bad name, stops at a missing branch, and plans again for one that exists", async () => {
  const site = await onGitHub();
  const tip = site.maintainer.push("release/2", { "old.js": "old" });
  await site.propose();
  await site.say("/base sdlc/7-other");
  await site.say("/base relase/2");
  site.expectComments("cannot be one of the bot's own", /`relase\/2` does not exist.*spelling/s);
  await site.say("/base `release/2`");
  site.expectComments("made again", /## Plan, version 2/);
  expect(site.orders.findLast(({ kind }) => kind === "plan").commit).toBe(tip);
  await site.say("/approve");
  expect(site.repo.pulls[0].pull.base).toBe("release/2");
  await site.say("/base main");
  site.expectComments("`/base` does not apply now");
});

test("a writer's /base from before the label counts, and a stranger's does not", async () => {
  const site = await onGitHub({ host: "actions" });
  const [tip] = ["release/2", "theirs"].map((name) => site.maintainer.push(name, { "a.txt": name }));
  const issue = site.maintainer.openIssue({ title: "Add a", body: "Please." });
  await site.say("/base release/2");
  await site.say("/base theirs", { by: "stranger" });
  site.maintainer.label(issue, "sdlc");
  await site.settle();
  site.expectComments("The base is now `release/2`", "## Spec", "## Plan");
  expect(site.orders.map(({ commit }) => commit)).toEqual([tip, tip]);
});

test("locally, --base outranks the setting, and moves a plan but not a build", async (context) => {
  await needsSandbox(context);
  const settings = { ...SMALL_SETTINGS, base_branch: "develop" };
  const { repo, run, state, model } = await onLaptop({ files: SMALL_FILES, settings, model: smallJob });
  repo.git("update-ref", "refs/remotes/origin/develop", "HEAD");
  const refused = (text: string) => ({ code: 2, stderr: expect.stringContaining(text) });
  expect(await run()).toMatchObject(refused("git branch develop origin/develop"));
  expect(await run("--base", "sdlc/1-x")).toMatchObject(refused("not one of the bot's own"));
  expect(model.requests).toEqual([]);

  repo.git("switch", "--quiet", "--create", "release/2");
  repo.commit({ "old.txt": "old" });
  repo.git("switch", "--quiet", "main");
  expect([(await run("--base", "main")).code, state().base.branch]).toEqual([3, "main"]);
  const moved = await run("--base", "release/2", "--yes");
  expect(moved).toMatchObject({ code: 0, stdout: expect.stringContaining("Plan, version 2") });
  expect(repo.git("show", `${state().branch}:old.txt`)).toBe("old");
  expect(await run("--base", "main")).toMatchObject(refused("already built on release/2"));
});
