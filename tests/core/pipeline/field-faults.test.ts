import { expect, test } from "vitest";
import { conversation } from "../../support/conversation.ts";

// Faults that users of similar bots have met, where no other test file has them.

test("another bot's command, and the bot's own help, do nothing", async () => {
  const site = await conversation("app");
  await site.propose();
  site.github.user("other[bot]");
  site.repo.collaborators.set("other[bot]", "write");
  await site.say("/approve", { by: "other[bot]" });
  await site.say("/help");
  await site.sweep();
  site.expectComments(/^\/approve$/, "| Command | Does |");
  expect(site.state().approvals).toEqual([]);
});

test("an actor for whom the permission endpoint gives 404 is a stranger", async () => {
  const site = await conversation("app");
  await site.propose();
  site.github.traffic.fail("repos/get-collaborator-permission-level", { status: 404, times: 9 });
  await site.say("/approve");
  expect(site.state().approvals).toEqual([]);
});

test("an issue edited after the plan was posted changes nothing that is built", async () => {
  const site = await conversation("app");
  await site.propose();
  site.maintainer.editIssue(1, { title: "Something else", body: "Add a miner." });
  await site.say("/approve");
  expect(JSON.stringify([site.orders, site.repo.pulls[0]?.title])).not.toMatch(/miner|Something else/);
  expect(site.state().hold).toEqual({ kind: "ready" });
});

test.for([
  ["no body", ""],
  ["an issue form's blanks", "### Steps\n\n_No response_"],
  ["65,000 characters", "字".repeat(65_000)],
])("an issue with %s reaches the analyst whole", async ([, body]) => {
  const site = await conversation("app");
  await site.label({ title: "A title", body });
  site.expectComments("## Spec", "## Plan");
  expect(site.orders.find(({ kind }) => kind === "plan")?.issue.body).toBe(body);
});

test("a control run that its concurrency group cancels loses no command", async () => {
  const site = await conversation("actions");
  await site.propose();
  const held = site.github.actions.hold(({ key }) => key === "control", "in_progress");
  for (const command of ["/status", "/approve", "/help"]) await site.say(command);
  expect(site.github.actions.jobs.filter(({ conclusion }) => conclusion === "cancelled")).toHaveLength(1);
  held.release();
  await site.settle();
  site.expectComments("Stage:", "| Command | Does |");
  expect(site.state().hold).toEqual({ kind: "ready" });
});

test("an installation token that expires mid-way is replaced", async () => {
  const site = await conversation("app");
  await site.propose();
  site.github.traffic.fail("git/create-tree", { status: 401, message: "Bad credentials" });
  await site.say("/approve");
  expect(
    site.github.traffic.log.filter(({ operation }) => operation === "apps/create-installation-access-token"),
  ).toHaveLength(2);
  expect(site.state().hold).toEqual({ kind: "ready" });
});

test("a check on a commit with no pull request costs no request", async () => {
  const site = await conversation("app");
  site.repo.thirdPartyCheck("main", { name: "ci", conclusion: "failure", title: "Red", summary: "Red" });
  await site.settle();
  expect(site.github.webhooks.deliveries.at(-1)).toMatchObject({
    name: "check_run",
    action: "completed",
    statuses: [200],
  });
  expect(site.github.traffic.log).toEqual([]);
});

test("an unusual default branch and UTF-16 settings work", async () => {
  const settings = Buffer.from("\ufefflimits:\r\n  reviewers: 2\r\n", "utf16le");
  const site = await conversation(
    "app",
    {},
    { defaultBranch: "release/1.x+é#1", files: { ".github/sdlc.yml": settings } },
  );
  await site.build();
  expect(site.repo.pulls[0]?.pull).toMatchObject({ base: "release/1.x+é#1", draft: false });
  expect(site.jobs()).toContain("review-2");
});

test("an empty repository is told what it lacks", async () => {
  const site = await conversation("app");
  site.repo.git.run(["update-ref", "-d", "refs/heads/main"]);
  await site.label();
  site.expectComments("The repository has no commit yet");
});

test("a key pasted into an issue reaches neither the state nor a model", async () => {
  const key = ["ghp", "Zk3".repeat(12)].join("_");
  const site = await conversation("app");
  await site.label({ title: "Login fails", body: `With ${key} it fails.` });
  site.expectComments("## Spec", "## Plan");
  await site.say(`/revise try ${key} instead`);
  site.expectComments("## Plan");
  expect(site.repo.git.run(["log", "--all", "--patch"]) + JSON.stringify(site.orders)).not.toContain(key);
});
