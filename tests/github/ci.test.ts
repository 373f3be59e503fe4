import { describe, expect, test } from "vitest";
import { readCi } from "../../src/github/ci.ts";
import { onGitHub } from "../support/on-github.ts";
import { HOSTS, WITH_OLD_WORKFLOW, withClient } from "./support.ts";

const GREEN = { failures: [], pending: false, partial: false };

/** A pull request in a repository whose workflow, if it has one, runs whenever the title changes. */
async function withPull(workflow?: object) {
  const on = { pull_request: { types: ["edited"] } };
  const files = workflow && { ".github/workflows/ci.yml": JSON.stringify({ name: "CI", on, ...workflow }) };
  const { github, repo, octokit, maintainer } = await withClient({ files });
  const commit = maintainer.push("topic", { "a.txt": "a" });
  const pull = maintainer.openPull({ head: "topic", title: "Start" });
  async function ci(title?: string) {
    if (title) maintainer.editIssue(pull, { title });
    await github.settled();
    return readCi(octokit, repo.params, commit, { workflow: "sdlc.yml", withLogs: true });
  }
  return { github, repo, maintainer, ci };
}

const job = (run: string, more = {}) => ({ "runs-on": "ubuntu-24.04", steps: [{ run }], ...more });
const failing = (...names: string[]) => ({ failures: names.map((name) => ({ name })), pending: false });

test("a status counts by its newest state, and having none is not pending", async () => {
  const { maintainer, ci } = await withPull();
  expect(await ci()).toMatchObject(GREEN);
  const failure = { failures: [{ name: "jenkins", log: "2 tests failed" }], pending: false };
  const expected = { pending: { ...GREEN, pending: true }, failure, error: failure, success: GREEN };
  for (const [state, reading] of Object.entries(expected)) {
    maintainer.setStatus("topic", { context: "jenkins", state, description: "2 tests failed" });
    expect(await ci(), state).toMatchObject(reading);
  }
});

test("a failure is found on a later page of statuses and of checks", async () => {
  const { repo, maintainer, ci } = await withPull();
  repo.thirdPartyCheck("topic", { name: "oldest", conclusion: "failure" });
  for (let n = 0; n < 100; n++) {
    maintainer.setStatus("topic", { context: `status ${n}`, state: "success" });
    repo.thirdPartyCheck("topic", { name: `check ${n}`, conclusion: "success" });
  }
  maintainer.setStatus("topic", { context: "last", state: "failure" });
  expect(await ci()).toMatchObject(failing("oldest", "last"));
});

test("without the permission to read statuses, the rest is read and said to be partial", async () => {
  const { github, repo, ci } = await withPull();
  delete github.app.permissions.statuses;
  repo.thirdPartyCheck("topic", { name: "lint", conclusion: "timed_out" });
  expect(await ci()).toMatchObject({ ...failing("lint"), partial: true });
});

test("an outage while reading statuses is an error, not a partial reading", async () => {
  const { github, ci } = await withPull();
  github.traffic.fail("repos/get-combined-status-for-ref");
  await expect(ci()).rejects.toMatchObject({ status: 502 });
});

test("a check that ended with no verdict is pending", async () => {
  const { repo, ci } = await withPull();
  for (const conclusion of [undefined, "cancelled", "action_required"]) {
    repo.thirdPartyCheck("topic", { name: "build", conclusion });
    expect(await ci(), conclusion).toMatchObject({ failures: [], pending: true });
  }
});

test.each([
  [
    "could not start",
    { concurrency: "$\u{7b}{ fromJSON(github.event.pull_request.title) }}", jobs: { a: job("true") } },
  ],
  [
    "failed with no job",
    { jobs: { a: job("true", { strategy: { matrix: "$\u{7b}{ fromJSON(github.event.pull_request.title) }}" } }) } },
  ],
])("a run that %s is a failure", async (_, workflow) => {
  const { ci } = await withPull(workflow);
  expect(await ci("not JSON")).toMatchObject(failing("CI"));
});

test("a job's failure stands until that job has run again on the commit", async () => {
  const title = "github.event.pull_request.title";
  const build = job(`test "$\u{7b}{ ${title} }}" = Pass`, { if: `${title} != 'Skip'` });
  const { ci } = await withPull({ jobs: { build, other: job("true") } });
  expect(await ci("Fail")).toMatchObject(failing("build"));
  expect(await ci("Skip")).toMatchObject(failing("build"));
  expect(await ci("Pass")).toMatchObject(GREEN);
});

test("a cancelled run is pending until a later one replaces it, and so is a stale one", async () => {
  const { github, ci } = await withPull({ jobs: { build: job("true") } });
  const hold = github.actions.hold(() => true);
  await ci("First");
  github.actions.cancel(github.actions.runs[0]);
  expect(await ci()).toMatchObject({ failures: [], pending: true });
  hold.release();
  expect(await ci("Second")).toMatchObject(GREEN);
  github.actions.runs[1].conclusion = "stale";
  expect(await ci()).toMatchObject({ failures: [], pending: true });
});

describe.each(HOSTS)("on %s", (host) => {
  test("a red status wakes the pipeline and starts a fix round", async () => {
    const site = await onGitHub({ host });
    await site.build();
    site.maintainer.setStatus(site.state().branch, { context: "jenkins", state: "failure", description: "Too slow" });
    await site.settle();
    expect(site.orders.flatMap((order) => order.repair?.notes ?? [])).toEqual([
      expect.stringMatching(/"jenkins".*Too slow/s),
    ]);
    site.unread();
  });

  test("an installation from before statuses were read still reaches ready", async () => {
    const site = await onGitHub({ host, files: host === "actions" ? WITH_OLD_WORKFLOW : {} });
    delete site.github.app.permissions.statuses;
    await site.build();
    await site.sweep();
    const reads = site.github.traffic.log.filter(({ operation }) => operation === "repos/get-combined-status-for-ref");
    expect(new Set(reads.map(({ status }) => status))).toEqual(new Set([403]));
    expect(site.repo.pulls[0]?.pull.draft).toBe(false);
  });
});
