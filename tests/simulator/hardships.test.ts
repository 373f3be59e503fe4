import { expect, test } from "vitest";
import { CI, opened, refused, workflow } from "./opened-pull.ts";

const inRepository = (fields: string) => `{ repository(owner: "acme", name: "widgets") { ${fields} } }`;

test("the timeline has renames in order among the labels, and an issue names its editor", async () => {
  const { bot, maintainer } = await opened();
  maintainer.label(1, "sdlc");
  maintainer.editIssue(1, { title: "Sum", body: "Edited" });
  maintainer.label(1, "bug");
  const events = "... on RenamedTitleEvent { actor { login } createdAt } ... on LabeledEvent { label { name } }";
  const timeline = `timelineItems(last: 9, itemTypes: [LABELED_EVENT, RENAMED_TITLE_EVENT]) { nodes { ${events} } }`;
  const renamed = { actor: { login: "maintainer" }, createdAt: expect.any(String) };
  const nodes = [{ label: { name: "sdlc" } }, renamed, { label: { name: "bug" } }];
  expect(await bot.graphql(inRepository(`issue(number: 1) { editor { login } ${timeline} }`))).toEqual({
    repository: { issue: { editor: { login: "maintainer" }, timelineItems: { nodes } } },
  });
});

test("a deleted or transferred issue is an error beside the rest of the answer", async () => {
  const { github, repo, events, bot, maintainer } = await opened();
  const [moved, hidden] = ["Moved", "Hidden"].map((title) => maintainer.openIssue({ title }));
  maintainer.deleteIssue(1);
  maintainer.transferIssue(moved, github.createRepo({ name: "gadgets" }));
  maintainer.transferIssue(hidden, github.createRepo({ name: "secrets", private: true, installed: false }));
  const actions = events.filter((event) => event.repo === repo).map(({ action }) => action);
  expect(actions.slice(-3)).toEqual(["deleted", "transferred", "transferred"]);

  for (const number of [1, moved.number]) {
    const query = inRepository(`name issueOrPullRequest(number: ${number}) { __typename }`);
    await expect(bot.graphql(query)).rejects.toMatchObject({
      errors: [{ type: "NOT_FOUND", path: ["repository", "issueOrPullRequest"] }],
      data: { repository: { name: "widgets", issueOrPullRequest: null } },
    });
  }
  const issue = (issue_number: number) => ({ ...repo.params, issue_number });
  await refused(bot.issues.createComment({ ...issue(1), body: "Hello" }), 410);
  await refused(bot.issues.createComment({ ...issue(moved.number), body: "Hello" }), 404);
  await refused(bot.issues.get(issue(hidden.number)), 404);
  expect((await bot.issues.get(issue(moved.number))).data.html_url).toContain("/gadgets/issues/1");
  expect((await bot.issues.listForRepo(repo.params)).data.map(({ number }) => number)).toEqual([2]);
});

test("a branch cannot lie above or below another", async () => {
  const { repo, bot, maintainer, sha } = await opened();
  const create = (branch: string) => bot.git.createRef({ ...repo.params, ref: `refs/heads/${branch}`, sha });
  await refused(create("topic/1-x"), 422);
  maintainer.push("sdlc/1-x", { "b.txt": "b" });
  await refused(create("sdlc"), 422);
  const fields = `above: ref(qualifiedName: "refs/heads/sdlc") { name }
    below: refs(refPrefix: "refs/heads/sdlc/", first: 1) { totalCount nodes { name } }`;
  expect(await bot.graphql(inRepository(fields))).toEqual({
    repository: { above: null, below: { totalCount: 1, nodes: [{ name: "1-x" }] } },
  });
});

test("the check for workflow changes can time out on a branch that has none", async () => {
  const { repo, bot, maintainer, sha } = await opened();
  const create = () => bot.git.createRef({ ...repo.params, ref: "refs/heads/copy", sha });
  repo.workflowCheckTimeouts = 1;
  maintainer.push("main", { "b.txt": "b" });
  await expect(create()).rejects.toThrow("due to timeout");
  expect((await create()).status).toBe(201);
});

test("each kind of token has a budget, which comes back when it resets", async () => {
  const { github, repo, bot, read } = await opened({}, "job");
  const get = () => bot.repos.get(repo.params);
  expect((await get()).headers).toMatchObject({ "x-ratelimit-limit": "1000", "x-ratelimit-remaining": "998" });
  github.budgets.drain("installation", { resetsInMs: 60_000 });
  github.budgets.drain("job", { remaining: 1, resetsInMs: 360_000, resource: "core" });
  const reset = (await get()).headers["x-ratelimit-reset"];
  const headers = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": reset };
  await expect(get()).rejects.toMatchObject({ status: 403, response: { headers } });
  expect(await read("number")).toEqual({ number: 2 });
  github.budgets.drain("job", { resetsInMs: 360_000, resource: "graphql" });
  await expect(read("number")).rejects.toMatchObject({ errors: [{ type: "RATE_LIMIT" }] });

  github.advanceClock(360_000);
  expect((await get()).headers["x-ratelimit-remaining"]).toBe("999");
});

test("reads can lag behind a dispatch, a push and a new pull request", async () => {
  const { github, repo, bot, maintainer, sha } = await opened({ files: { [CI]: workflow("CI", "workflow_dispatch") } });
  Object.assign(github.lag.reads, { runs: 1, refs: 1, pulls: 1 });
  await bot.actions.createWorkflowDispatch({ ...repo.params, workflow_id: "ci.yml", ref: "main" });
  const run = () => bot.actions.getWorkflowRun({ ...repo.params, run_id: github.actions.runs[0].id });
  await refused(run(), 404);
  expect((await run()).status).toBe(200);

  const pushed = maintainer.push("topic", { "b.txt": "b" });
  const tip = async () => (await bot.git.getRef({ ...repo.params, ref: "heads/topic" })).data.object.sha;
  expect([await tip(), await tip()]).toEqual([sha, pushed]);

  maintainer.push("other", { "c.txt": "c" });
  maintainer.openPull({ head: "other", title: "Other" });
  const count = async () => (await bot.pulls.list(repo.params)).data.length;
  expect([await count(), await count()]).toEqual([1, 2]);
});

test.each([
  ["Tidy [skip ci]", ["pull_request_review"]],
  ["Tidy\n\n\nskip-checks: true", ["pull_request_review"]],
  ["Tidy", ["pull_request", "pull_request_review", "push"]],
])("after the commit %j, workflows run for %j", async (message, events) => {
  const files = { [CI]: workflow("CI", ["push", "pull_request", "pull_request_review"]) };
  const { github, maintainer } = await opened({ files });
  await github.settled();
  const before = github.actions.runs.length;
  maintainer.push("topic", { "b.txt": "b" }, message);
  maintainer.review(2, { state: "APPROVED" });
  await github.settled();
  expect(
    github.actions.runs
      .slice(before)
      .map(({ trigger }) => trigger.event)
      .sort(),
  ).toEqual(events);
});

test("CI that skips drafts starts when one is marked ready, and a re-run turns a red check green", async () => {
  const job = {
    if: "!github.event.pull_request.draft",
    "runs-on": "ubuntu-24.04",
    steps: [{ run: "test $GITHUB_RUN_ATTEMPT = 2" }],
  };
  const on = { pull_request: { types: ["synchronize", "ready_for_review"] } };
  const { github, repo, bot, maintainer } = await opened({ files: { [CI]: JSON.stringify({ on, jobs: { job } }) } });
  const conclusions = async () => {
    await github.settled();
    const { data } = await bot.checks.listForRef({ ...repo.params, ref: "topic" });
    return data.check_runs.map(({ conclusion }) => conclusion);
  };
  maintainer.markDraft(2);
  maintainer.push("topic", { "b.txt": "b" });
  expect(await conclusions()).toEqual(["skipped"]);
  maintainer.markReady(2);
  expect(await conclusions()).toEqual(["failure", "skipped"]);

  maintainer.rerunWorkflow(github.actions.runs[1]);
  await github.settled();
  maintainer.rerunCheck(repo.thirdPartyCheck("topic", { name: "lint", conclusion: "failure" }), "success");
  expect(await conclusions()).toEqual(["success", "success", "skipped"]);
});
