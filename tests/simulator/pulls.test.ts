import { expect, test } from "vitest";
import { CI, opened, refused, workflow } from "./opened-pull.ts";

test("a review makes threads, whose lines follow the head, and a reply is a review of its own", async () => {
  const { github, repo, bot, maintainer, at, read } = await opened();
  const comments = [2, 3].map((line) => ({ path: "a.txt", line, body: `Line ${line}` }));
  const review = maintainer.review(2, { state: "CHANGES_REQUESTED", body: "Nearly", comments });
  const comment_id = review.comments[0]?.id ?? 0;
  maintainer.push("topic", { "a.txt": "zero\none\n2\nthree\n" });
  for (const target of [review, ...review.comments.slice(1)]) maintainer.editReview(target, "Edited");
  await bot.pulls.createReplyForReviewComment({ ...at, comment_id, body: "Done" });

  const fields = "comments(first: 9) { nodes { line originalLine replyTo { fullDatabaseId } } }";
  expect(await read(`reviews(last: 9) { nodes { state lastEditedAt author { login } ${fields} } }`)).toMatchObject({
    reviews: {
      nodes: [
        {
          state: "CHANGES_REQUESTED",
          lastEditedAt: expect.any(String),
          comments: { nodes: [{ line: null, originalLine: 2 }, { line: 4 }] },
        },
        {
          state: "COMMENTED",
          author: { login: "sdlc-bot" },
          comments: { nodes: [{ replyTo: { fullDatabaseId: `${comment_id}` } }] },
        },
      ],
    },
  });
  expect((await bot.pulls.listReviewComments(at)).data.at(-1)?.in_reply_to_id).toBe(comment_id);
  expect(repo.threads(2).map((thread) => thread.map(({ body }) => body))).toEqual([["Line 2", "Done"], ["Edited"]]);
  expect(github.webhooks.deliveries[0]).toMatchObject({
    action: "submitted",
    payload: { review: { state: "changes_requested" } },
  });
});

test("a comment can be minimised, and a fork's pull request says where it is from", async () => {
  const { repo, bot, at, read, mutate } = await opened();
  const fork = repo.as("stranger").openForkPull({ title: "Theirs", head: "topic", files: { "b.txt": "b" } });
  expect(await read("isCrossRepository", fork.number)).toEqual({ isCrossRepository: true });
  expect((await bot.pulls.get({ ...at, pull_number: fork.number })).data.head.repo.full_name).toBe("stranger/widgets");

  const comment = repo.as("stranger").comment(fork, "Stale");
  const { data } = await bot.issues.getComment({ ...repo.params, comment_id: comment.id });
  expect(repo.isMinimized(comment)).toBe(false);
  await mutate("minimizeComment", { subjectId: data.node_id, classifier: "OUTDATED" });
  expect(repo.isMinimized(comment)).toBe(true);
});

test("a conflict shows, and only a person can merge in a base whose workflows changed", async () => {
  const { repo, bot, maintainer, sha, at, read, mutate } = await opened();
  repo.unknownMergeabilityReads = 0;
  const first = repo.git.commitOf("main");
  const base = maintainer.push("main", { "a.txt": "uno\n", [CI]: workflow("CI", "workflow_dispatch") });
  expect(await read("mergeable baseRefOid baseRef { target { oid } }")).toEqual({
    mergeable: "CONFLICTING",
    baseRefOid: first,
    baseRef: { target: { oid: base } },
  });
  await refused(bot.pulls.merge(at), 405);

  const { tree } = repo.git.readCommit(base);
  const merge = await bot.git.createCommit({ ...repo.params, message: "Merge", tree, parents: [sha, base] });
  const refUpdates = [{ name: "refs/heads/topic", beforeOid: sha, afterOid: merge.data.sha }];
  const repositoryId = (await bot.repos.get(repo.params)).data.node_id;
  await expect(mutate("updateRefs", { repositoryId, refUpdates })).rejects.toThrow("refusing to allow a GitHub App");

  expect(() => maintainer.updateBranch("topic")).toThrow("Conflicts in a.txt");
  maintainer.updateBranch("topic", { "a.txt": "uno\ntwo\n" });
  expect(await read("mergeable baseRefOid")).toEqual({ mergeable: "MERGEABLE", baseRefOid: base });
});

test.each([
  ["merge", 3],
  ["squash", 2],
  ["rebase", 2],
] as const)("auto-merge is for a blocked pull request, and %s for one that is not", async (merge_method, commits) => {
  const { repo, bot, sha, id, at, mutate } = await opened({ mergeBlocked: true });
  const enable = (expectedHeadOid = sha) =>
    mutate("enablePullRequestAutoMerge", {
      pullRequestId: id,
      expectedHeadOid,
      mergeMethod: merge_method.toUpperCase(),
    });
  const stale = repo.git.commitOf("main");
  await refused(bot.pulls.merge(at), 405);
  await expect(enable()).rejects.toThrow("not allowed");
  repo.allowAutoMerge = true;
  await expect(enable(stale)).rejects.toThrow("was modified");
  await enable();
  expect(repo.pulls[0]?.pull.autoMerge?.method).toBe(merge_method);

  repo.mergeBlocked = false;
  await expect(enable()).rejects.toThrow("clean status");
  await refused(bot.pulls.merge({ ...at, sha: stale }), 409);
  await bot.pulls.merge({ ...at, sha, merge_method });
  expect([repo.log().length, repo.file("a.txt"), repo.issue(1).state]).toEqual([
    commits,
    "one\ntwo\nthree\n",
    "closed",
  ]);
});

test("the App hears every check complete, but only its own buttons", async () => {
  const { github, repo, bot, maintainer, sha } = await opened();
  const actions = [{ label: "Fix", description: "Start a round", identifier: "fix" }];
  await bot.checks.create({ ...repo.params, name: "gate", head_sha: sha, conclusion: "failure", actions });
  const [own] = repo.checkRuns;
  repo.thirdPartyCheck("topic", { name: "build" });
  const other = repo.thirdPartyCheck("topic", { name: "build", conclusion: "failure", summary: "It broke" });
  expect(github.webhooks.deliveries.splice(0).at(-1)).toMatchObject({
    action: "completed",
    payload: { check_run: { pull_requests: [{ number: 2 }], check_suite: { head_branch: "topic" } } },
  });

  expect(() => maintainer.press(own, "other")).toThrow("no button");
  maintainer.press(own, "fix");
  for (const check of [own, other]) maintainer.rerequest(check);
  expect(github.webhooks.deliveries.map(({ action }) => action)).toEqual(["requested_action", "rerequested"]);
  expect((await bot.checks.listForRef({ ...repo.params, ref: sha, filter: "latest" })).data.check_runs).toMatchObject([
    { app: { slug: "other-ci" }, output: { summary: "It broke" } },
    { name: "gate" },
  ]);
});

test("CI waits for approval, is a check with a log, and starts its followers unless a job dispatched it", async () => {
  const files = {
    [CI]: workflow("CI", ["pull_request", "workflow_dispatch"], "echo broken; exit 1"),
    ".github/workflows/after.yml": workflow("After", { workflow_run: { workflows: ["CI"], types: ["completed"] } }),
  };
  const { github, repo, bot, maintainer, sha } = await opened({ files }, "job");
  const checksAt = async (ref: string) => (await bot.checks.listForRef({ ...repo.params, ref })).data.check_runs;
  await bot.actions.createWorkflowDispatch({ ...repo.params, workflow_id: "ci.yml", ref: "main" });
  await github.settled();
  const waiting = (await bot.actions.listWorkflowRunsForRepo({ ...repo.params, head_sha: sha })).data.workflow_runs;
  expect(waiting).toMatchObject([{ conclusion: "action_required" }]);
  expect([(await checksAt(sha)).length, (await checksAt("main")).length]).toEqual([0, 1]);

  maintainer.approveRun(waiting[0]);
  await github.settled();
  expect(github.actions.runs.map(({ workflow }) => workflow.name)).toEqual(["CI", "CI", "After"]);
  const [check] = await checksAt(sha);
  expect(check).toMatchObject({
    conclusion: "failure",
    app: { slug: "github-actions" },
    check_suite: { id: waiting[0].check_suite_id },
  });
  const log = await bot.actions.downloadJobLogsForWorkflowRun({ ...repo.params, job_id: check.id });
  expect(log.data).toMatch(/^\S+Z broken$/m);
  expect(repo.checkRuns).toEqual([]);
});
