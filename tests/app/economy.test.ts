import { expect, test } from "vitest";
import { onGitHub } from "../support/on-github.ts";

const readsSettings = ({ path }) => decodeURIComponent(path).includes("/contents/.github/sdlc.yml");

test("the App's own commit on its own pull request costs no request", async () => {
  const { github, build, settle } = await onGitHub();
  await build();
  const opened = github.webhooks.deliveries.find(({ name, action }) => name === "pull_request" && action === "opened");
  const before = github.traffic.log.length;
  await github.webhooks.deliver({ ...opened, payload: { ...opened.payload, action: "synchronize" } });
  await settle();
  expect(github.traffic.log.slice(before)).toEqual([]);
});

test("the App's own draft costs no request when it opens, but a ready one has its CI read", async () => {
  const { github, build, settle } = await onGitHub();
  await build();
  const opened = github.webhooks.deliveries.find(({ name, action }) => name === "pull_request" && action === "opened");
  const before = github.traffic.log.length;
  const openAs = async (draft: boolean) => {
    const pull_request = { ...opened.payload.pull_request, draft };
    await github.webhooks.deliver({ ...opened, payload: { ...opened.payload, pull_request } });
    await settle();
    return github.traffic.log.slice(before).map(({ operation }) => operation);
  };
  expect(await openAs(true)).toEqual([]);
  expect(await openAs(false)).toContain("checks/list-for-ref");
});

test("the App reads again no state that it wrote and no unchanged settings, yet follows a change at once", async () => {
  const site = await onGitHub();
  await site.propose();
  const { log } = site.github.traffic;
  const before = log.length;
  await site.say("/pause");
  expect(log.slice(before).filter(({ operation }) => operation === "repos/get-content")).toEqual([]);

  // The push's own webhook is lost, as if another replica had got it.
  site.github.webhooks.intercept(({ name }, send) => (name === "push" ? undefined : send()));
  site.maintainer.push("main", { ".github/sdlc.yml": "label: robot" });
  await site.say("/resume");
  expect(site.repo.issues[0].labels).toEqual(["sdlc", "robot:waiting"]);
  site.unread();
});

test.each(["deleted", "refused"])(
  "a status comment that is %s costs neither the label nor the reaction",
  async (how) => {
    const site = await onGitHub();
    await site.propose();
    const [issue] = site.repo.issues;
    if (how === "deleted") issue.comments = issue.comments.filter(({ body }) => !body.startsWith("## Status"));
    else site.github.traffic.fail("ShowProgress", { status: 403 });
    await site.say("/pause");
    expect([site.status(), issue.labels]).toEqual([expect.stringContaining("paused"), ["sdlc", "sdlc:stopped"]]);
    expect(issue.comments.find(({ body }) => body === "/pause")?.reactions).toHaveLength(1);
    site.unread();
  },
);

test("the index shares its tree's request with the state, and holds nothing else", async () => {
  const { github, repo, propose } = await onGitHub();
  await propose();
  const count = (name) => github.traffic.log.filter(({ operation }) => operation === name).length;
  expect(count("git/create-tree")).toBe(count("UpdateRefs"));
  const index = repo.git.entries(repo.git.commitOf("refs/sdlc/index"), ["-r"]);
  expect(index.map(({ path }) => path)).toEqual(["index.json"]);
});

test("another bot's pull request from a branch named like ours is no echo", async () => {
  const { github, repo, maintainer, settle } = await onGitHub();
  const other = github.payloads.user(github.user("other[bot]"));
  github.webhooks.intercept(({ name, payload }, send) => {
    if (name === "pull_request")
      Object.assign(payload, { sender: other, pull_request: { ...payload.pull_request, user: other } });
    return send();
  });
  maintainer.push("sdlc/1-lookalike", { "d.js": "d" });
  maintainer.openPull({ head: "sdlc/1-lookalike", title: "Mine" });
  await settle();
  expect(repo.checksAt("sdlc/1-lookalike")).toMatchObject([{ name: "sdlc / gate", conclusion: "neutral" }]);
});

test("pipelines that start together in one repository lose no race for its roster", async () => {
  const { github, maintainer, settle, unread } = await onGitHub();
  for (const title of ["One", "Two", "Three"]) maintainer.openIssue({ title, labels: ["sdlc"] });
  await settle();
  expect(unread()).toHaveLength(6);
  expect(github.traffic.log.filter(({ operation, wrote }) => operation === "UpdateRefs" && !wrote)).toEqual([]);
});

test("the copied action takes the settings from its checkout", async () => {
  const site = await onGitHub({ host: "actions", settings: { limits: { steps: 7 } } });
  await site.propose();
  expect(site.orders[0]).toMatchObject({ limits: { steps: 7 } });
  expect(site.github.traffic.log.filter(readsSettings)).toEqual([]);
});

test("the copied action asks GitHub for settings that extend others", async () => {
  const site = await onGitHub({ host: "actions", settings: { _extends: ".github" } });
  site.github.createRepo({ name: ".github", files: { ".github/sdlc.yml": "limits: { steps: 7 }" } });
  await site.propose();
  expect(site.orders[0]).toMatchObject({ limits: { steps: 7 } });
});
