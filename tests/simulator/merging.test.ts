import { expect, test } from "vitest";
import { CI, opened, refused, workflow } from "./opened-pull.ts";

const STATE = "mergeable mergeStateStatus";
const UNKNOWN = { mergeable: "UNKNOWN", mergeStateStatus: "UNKNOWN" };

test("mergeability is unknown when first asked after the head or the base has moved", async () => {
  const { repo, bot, maintainer, at, read } = await opened();
  expect([await read(STATE), await read(STATE)]).toEqual([
    UNKNOWN,
    { mergeable: "MERGEABLE", mergeStateStatus: "CLEAN" },
  ]);
  maintainer.push("topic", { "b.txt": "b" });
  expect([(await bot.pulls.get(at)).data.mergeable, (await bot.pulls.get(at)).data.mergeable]).toEqual([null, true]);

  repo.unknownMergeabilityReads = 2;
  maintainer.push("main", { "a.txt": "uno\n" });
  expect([await read(STATE), await read(STATE)]).toEqual([UNKNOWN, UNKNOWN]);
  expect(await read(STATE)).toEqual({ mergeable: "CONFLICTING", mergeStateStatus: "DIRTY" });
});

test("a status is announced, needs its own permission, and counts as a required check", async () => {
  const { github, repo, bot, maintainer, sha, at, read } = await opened({ requiredChecks: ["jenkins"] });
  repo.unknownMergeabilityReads = 0;
  const combined = async (headers = {}) =>
    (await bot.request("GET /repos/{owner}/{repo}/commits/{ref}/status", { ...repo.params, ref: sha, headers })).data;
  expect(await combined()).toMatchObject({ state: "pending", statuses: [] });
  const headers = { authorization: `Bearer ${github.tokens.forJob(repo, { checks: "write", contents: "write" })}` };
  expect((await fetch(`${github.apiUrl}/repos/${repo.fullName}/commits/${sha}/status`, { headers })).status).toBe(403);

  maintainer.setStatus("topic", { context: "jenkins", state: "error" });
  expect(github.webhooks.deliveries.at(-1)?.payload).toMatchObject({
    sha,
    state: "error",
    branches: [{ name: "topic" }],
  });
  expect(await read("mergeStateStatus")).toEqual({ mergeStateStatus: "BLOCKED" });
  await refused(bot.pulls.merge(at), 405);

  await bot.repos.createCommitStatus({ ...repo.params, sha, context: "jenkins", state: "success" });
  expect(await combined()).toMatchObject({ state: "success", statuses: [{ context: "jenkins" }] });
  maintainer.setStatus("topic", { context: "optional", state: "failure" });
  expect(await read("mergeStateStatus")).toEqual({ mergeStateStatus: "UNSTABLE" });
  expect((await bot.pulls.merge(at)).data.merged).toBe(true);
});

test("a draft cannot be merged", async () => {
  const { bot, maintainer, at } = await opened();
  maintainer.markDraft(2);
  await expect(bot.pulls.merge(at)).rejects.toThrow("still a draft");
});

test("auto-merge merges once the rules are met, even a later head, unless it was turned off", async () => {
  const { repo, maintainer, id, read, mutate } = await opened({ requiredChecks: ["build"], allowAutoMerge: true });
  const [on, off] = ["enable", "disable"].map(
    (verb) => () => mutate(`${verb}PullRequestAutoMerge`, { pullRequestId: id }),
  );
  await expect(off()).rejects.toThrow("Can't disable");
  await on();
  expect(await read("autoMergeRequest { enabledAt }")).toEqual({ autoMergeRequest: { enabledAt: expect.any(String) } });
  await off();
  repo.thirdPartyCheck("topic", { name: "build", conclusion: "success" });
  expect(await read("merged autoMergeRequest { enabledAt }")).toEqual({ merged: false, autoMergeRequest: null });

  maintainer.push("topic", { "b.txt": "b" });
  await on();
  maintainer.push("topic", { "c.txt": "c" });
  repo.thirdPartyCheck("topic", { name: "build", conclusion: "success" });
  expect(repo.file("c.txt")).toBe("c");
});

test("the merge queue is the only way in, and waits for the required checks on the group's commit", async () => {
  const { github, repo, bot, maintainer, id, at, read, mutate } = await opened({
    mergeQueue: true,
    requiredChecks: ["build"],
  });
  const enqueue = () => mutate("enqueuePullRequest", { pullRequestId: id });
  const report = (sha = "", conclusion = "success") => repo.thirdPartyCheck(sha, { name: "build", conclusion });
  await expect(enqueue()).rejects.toThrow("Required status checks are expected");
  report("topic");
  await expect(bot.pulls.merge(at)).rejects.toThrow("through the merge queue");

  await enqueue();
  expect(await read("isMergeQueueEnabled isInMergeQueue")).toEqual({ isMergeQueueEnabled: true, isInMergeQueue: true });
  expect(github.webhooks.deliveries.at(-1)?.payload.merge_group).toMatchObject({
    head_sha: repo.queue[0].group?.sha,
    head_ref: `refs/heads/gh-readonly-queue/main/pr-2-${repo.git.commitOf("main")}`,
  });
  await mutate("dequeuePullRequest", { id });
  expect([repo.queue, repo.branches()]).toEqual([[], ["main", "topic"]]);

  maintainer.enqueue(2);
  report(repo.queue[0].group?.sha, "failure");
  expect(await read("isInMergeQueue merged")).toEqual({ isInMergeQueue: false, merged: false });

  maintainer.push("main", { "b.txt": "b" });
  maintainer.enqueue(2);
  const group = repo.queue[0].group?.sha;
  report(group);
  expect([repo.git.commitOf("main"), repo.pulls[0].pull.merged, repo.issue(1).state]).toEqual([group, true, "closed"]);
});

test("a merge group starts workflows unless a job's token queued it, and a push takes it out", async () => {
  const files = { [CI]: workflow("CI", "merge_group") };
  const { github, repo, maintainer, id, mutate } = await opened(
    { files, mergeQueue: true, requiredChecks: ["test"] },
    "job",
  );
  maintainer.setStatus("topic", { context: "test", state: "success" });
  await mutate("enqueuePullRequest", { pullRequestId: id });
  await github.settled();
  expect([github.actions.runs, repo.queue.length]).toEqual([[], 1]);

  maintainer.push("topic", { "b.txt": "b" });
  expect(repo.queue).toEqual([]);
  maintainer.setStatus("topic", { context: "test", state: "success" });
  maintainer.enqueue(2);
  await github.settled();
  expect(repo.file("b.txt")).toBe("b");
});

test("a pull request can be given another base, and follows a renamed default branch", async () => {
  const { repo, events, maintainer, read } = await opened();
  const BASE = "baseRefName baseRef { name target { oid } }";
  const oid = repo.git.commitOf("main");
  maintainer.renameDefaultBranch("trunk");
  expect(await read(BASE)).toEqual({ baseRefName: "trunk", baseRef: { name: "trunk", target: { oid } } });
  expect([repo.branches(), repo.git.commitOf("HEAD")]).toEqual([["topic", "trunk"], oid]);

  const release = maintainer.push("release/2", { "b.txt": "b" });
  maintainer.retarget(2, "release/2");
  expect(events.at(-1)).toMatchObject({ action: "edited", payload: { changes: { base: { ref: { from: "trunk" } } } } });
  expect(await read(BASE)).toMatchObject({ baseRefName: "release/2", baseRef: { target: { oid: release } } });
  maintainer.merge(2);
  expect(repo.issue(1).state).toBe("open");
});
