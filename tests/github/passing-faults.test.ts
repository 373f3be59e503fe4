import { describe, expect, test } from "vitest";
import { TryLater } from "../../src/control/host.ts";
import { RateLimited, refusable } from "../../src/github/client.ts";
import { finishedJobs } from "../../src/github/finished-jobs.ts";
import { onGitHub } from "../support/on-github.ts";
import { HOSTS, WITH_OLD_WORKFLOW, withClient } from "./support.ts";

const MINUTE = 60_000;

test("a spent GraphQL budget says when it comes back", async () => {
  const { github, octokit } = await withClient();
  github.budgets.drain("installation", { resetsInMs: 6 * MINUTE });
  const error = await octokit.graphql("query { viewer { login } }").catch((error) => error);
  expect(error).toBeInstanceOf(RateLimited);
  expect([error.resource, Math.round(error.delayMs / MINUTE)]).toEqual(["graphql", 6]);
});

test("the timeout of the workflow check is no refusal over REST either", async () => {
  const { repo, octokit, maintainer } = await withClient();
  maintainer.push("topic", { "a.txt": "a" });
  const { number } = maintainer.openPull({ head: "topic", title: "A" });
  repo.workflowCheckTimeouts = 1;
  const merge = refusable("merge", "", () => octokit.pulls.merge({ ...repo.params, pull_number: number }));
  await expect(merge).rejects.toBeInstanceOf(TryLater);
});

describe("a run that GitHub does not show", () => {
  async function dispatched(ageMs: number) {
    const jobs = { a: { "runs-on": "ubuntu-24.04", steps: [{ run: "true" }] } };
    const files = { ".github/workflows/w.yml": JSON.stringify({ on: "workflow_dispatch", jobs }) };
    const { github, repo, octokit, clock } = await withClient({ files });
    await octokit.actions.createWorkflowDispatch({ ...repo.params, workflow_id: "w.yml", ref: "main" });
    await github.settled();
    const [run] = github.actions.runs;
    const batch = { id: "1-1", at: github.now() - ageMs, run: null, jobs: [{ id: "a" }] };
    const finished = () => finishedJobs(octokit, repo.params, clock, batch, { id: `${run.id}`, attempt: 1 });
    return { github, run, finished };
  }

  test("is too young to be gone at first, and is charged once it stays away", async () => {
    const { github, finished } = await dispatched(0);
    github.actions.runs.length = 0;
    expect(await finished()).toEqual([]);
    github.advanceClock(5 * MINUTE);
    expect(await finished()).toMatchObject([{ mayHaveSpent: true, message: "Its workflow run was deleted." }]);
  });

  test("is asked for again even if its batch is old", async () => {
    const { github, finished } = await dispatched(50 * MINUTE);
    github.traffic.fail("actions/list-workflow-run-artifacts", { status: 404, times: 3 });
    expect(await finished()).toMatchObject([{ message: expect.stringContaining("ended as success") }]);
  });

  test("has not lost the jobs that it does not list yet", async () => {
    const { run, finished } = await dispatched(0);
    run.jobs = [];
    expect(await finished()).toEqual([]);
    run.conclusion = "startup_failure";
    expect(await finished()).toMatchObject([{ mayHaveSpent: false }]);
  });
});

describe.each(HOSTS)("on %s", (host) => {
  test("the workflow check times out four times, and the pipeline goes on", async () => {
    const site = await onGitHub({ host });
    site.repo.workflowCheckTimeouts = 4;
    await site.build();
    expect([site.repo.workflowCheckTimeouts, site.repo.pulls[0]?.pull.draft]).toEqual([0, false]);
  });

  test("a run that answers 404 just after its dispatch is not lost", async () => {
    const site = await onGitHub({ host });
    const hold = site.github.actions.hold(({ key }) => key !== "control");
    site.github.lag.reads.runs = 2;
    await site.label();
    await site.sweep();
    expect(site.github.traffic.log).toContainEqual(
      expect.objectContaining({ operation: "actions/list-workflow-run-artifacts", status: 404 }),
    );
    hold.release();
    await site.settle();
    site.expectComments("## Spec", "## Plan");
    expect(site.orders.map(({ job }) => job).sort()).toEqual(["baseline.1", "plan.1"]);
  });
});

describe("without an App, when the rate limit is spent", () => {
  const controlJobs = ({ github }) =>
    github.actions.jobs.filter(({ key, conclusion }) => key === "control" && conclusion !== "skipped");

  test.each([
    ["new", 6, undefined],
    ["new", 50, undefined],
    ["old", 6, undefined],
    ["old", 50, "graphql"],
  ] as const)("the %s workflow gets over %d minutes (%s) with no red run", async (age, minutes, resource) => {
    const site = await onGitHub({ host: "actions", files: age === "old" ? WITH_OLD_WORKFLOW : {} });
    site.github.budgets.drain("job", { resetsInMs: minutes * MINUTE, resource });
    await site.propose();
    expect(site.github.actions.runs.map(({ conclusion }) => conclusion)).not.toContain("failure");
    const durations = controlJobs(site).map(({ startedAt, completedAt }) => (completedAt - startedAt) / MINUTE);
    expect(Math.max(...durations)).toBeGreaterThan(5);
    expect(Math.max(...durations)).toBeLessThan(age === "old" ? 20 : 70);
  });

  test("the old workflow can neither wait for 50 minutes nor start another job, and says what to do", async () => {
    const site = await onGitHub({ host: "actions", files: WITH_OLD_WORKFLOW });
    site.github.budgets.drain("job", { resetsInMs: 50 * MINUTE });
    await site.label();
    expect(controlJobs(site)).toMatchObject([{ conclusion: "failure", log: expect.stringContaining("`sdlc init`") }]);
  });
});
