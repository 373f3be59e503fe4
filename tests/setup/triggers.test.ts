import { Octokit } from "@octokit/rest";
import { expect, onTestFinished, test } from "vitest";
import { COMMANDS } from "../../src/core/commands.ts";
import { configSchema } from "../../src/core/config/schema.ts";
import { generateWorkflow } from "../../src/setup/workflow.ts";
import { evaluate } from "../simulator/actions/expressions.ts";
import { installedFiles, ROOT, startGitHub } from "../support/installation.ts";
import { WORKFLOW } from "./support.ts";

const LABEL = "bot's turn";

/** The Actions-only workflow. Control jobs are noted instead of run. */
async function installed(files = {}, settings = {}) {
  const github = await startGitHub();
  onTestFinished(() => github.close());
  const repo = github.createRepo({
    files: { ...installedFiles({ label: LABEL, ...settings }, { withAction: false, app: false }), ...files },
  });
  const started: string[] = [];
  github.actions.intercept((job) => {
    started.push(job.key);
    return job.name === "control" ? { script: async () => undefined } : undefined;
  });
  async function jobsAfter(act: () => unknown) {
    act();
    await github.settled();
    expect(github.actions.runs.filter(({ conclusion }) => conclusion === "failure")).toEqual([]);
    return started.splice(0);
  }
  return { github, repo, maintainer: repo.as("maintainer"), jobsAfter };
}

async function openAsJob(github, repo, head: string) {
  const auth = github.tokens.forJob(repo, { "pull-requests": "write" });
  const { pulls } = new Octokit({ auth, baseUrl: github.apiUrl });
  return (await pulls.create({ ...repo.params, head, base: "main", title: "Ours" })).data;
}

test("only our label, and closing an issue that has it, start a runner", async () => {
  const { github, repo, maintainer, jobsAfter } = await installed();
  const [ours, other] = ["ours", "other"].map((title) => maintainer.openIssue({ title, body: "" }));
  expect(await jobsAfter(() => maintainer.label(other, "bug"))).toEqual([]);
  expect(await jobsAfter(() => maintainer.close(other))).toEqual([]);
  expect(await jobsAfter(() => maintainer.label(ours, LABEL))).toEqual(["control"]);
  expect(await jobsAfter(() => maintainer.label(ours, "bug"))).toEqual([]);
  expect(await jobsAfter(() => maintainer.close(ours))).toEqual(["control"]);
  expect(await jobsAfter(() => maintainer.unlabel(ours, LABEL))).toEqual(["control"]);
  expect(await jobsAfter(() => github.actions.fireSchedule(repo, 0))).toEqual(["control"]);
});

test("only a person's comment that looks like a command starts a runner", async () => {
  const { repo, maintainer, jobsAfter } = await installed();
  const [ours, other] = ["ours", "other"].map((title) => maintainer.openIssue({ title, body: "" }));
  await jobsAfter(() => maintainer.label(ours, LABEL));
  const wakes = async (issue, body: string, by = maintainer) =>
    (await jobsAfter(() => by.comment(issue, body))).length > 0;

  for (const body of [...COMMANDS.map((word) => `/${word}`), "Fixed.\r\n/Resume cost=20", "  /resume", "/sdlc what"]) {
    expect(await wakes(other, body), body).toBe(true);
  }
  for (const body of ["/aprove", "Good.\n/aprove", "／ａｐｐｒｏｖｅ"]) {
    expect([await wakes(ours, body), await wakes(other, body)], body).toEqual([true, false]);
  }
  for (const body of ["Thanks, a / b", "See .github/sdlc.yml and https://example.com/resume"]) {
    expect(await wakes(ours, body), body).toBe(false);
  }
  expect(await wakes(ours, "/approve", repo.as("other[bot]"))).toBe(false);
});

test("a pull request from one of our branches dispatches the default branch, whatever the branch is called", async () => {
  const { github, maintainer, jobsAfter } = await installed();
  const open = (head: string) => () => {
    maintainer.push(head, { "a.txt": head });
    maintainer.openPull({ head, title: "A change" });
  };
  expect(await jobsAfter(open("feature"))).toEqual([]);
  expect(await jobsAfter(open("sdlc/install"))).toEqual(["wake"]);
  const branch = `sdlc/7-"quoted"-$HOME-'`;
  expect(await jobsAfter(open(branch))).toEqual(["wake", "control"]);
  expect(github.actions.runs.at(-1)?.trigger).toMatchObject({ ref: "refs/heads/main", inputs: { pipeline: branch } });
});

test("anybody's pull request shows one skipped check, with a plain name", async () => {
  const { github, maintainer, jobsAfter } = await installed();
  maintainer.push("feature", { "a.txt": "a" });
  await jobsAfter(() => maintainer.openPull({ head: "feature", title: "A change" }));
  const shown = github.actions.jobs.map(({ run, name, conclusion }) => `${run.workflow.name} / ${name}: ${conclusion}`);
  expect(shown).toEqual(["sdlc wake / tell the bot: skipped"]);
});

test("with prove_pull_requests, opening or pushing to anybody's branch wakes control, and nothing else does", async () => {
  const { github, repo, maintainer, jobsAfter } = await installed({}, { prove_pull_requests: true });
  const fork = () => repo.as("stranger").openForkPull({ title: "Theirs", head: "patch", files: { "a.txt": "a" } });
  expect(await jobsAfter(fork)).toEqual([]);
  maintainer.push("feature", { "a.txt": "a" });
  const pull = maintainer.openPull({ head: "feature", title: "A change" });
  expect(await jobsAfter(() => {})).toEqual(["wake", "control"]);
  expect(github.actions.runs.at(-1)?.trigger).toMatchObject({ ref: "refs/heads/main", inputs: { pipeline: "2" } });
  expect(await jobsAfter(() => maintainer.push("feature", { "a.txt": "b" }))).toEqual(["wake", "control"]);
  expect(await jobsAfter(() => maintainer.editIssue(pull, { title: "Renamed" }))).toEqual([]);
  expect(await jobsAfter(() => maintainer.review(pull, { state: "COMMENTED", body: "Fine." }))).toEqual([]);
  expect(await jobsAfter(() => maintainer.close(pull))).toEqual([]);
});

test("on a pull request a command starts a runner, and a typo only if the bot opened it", async () => {
  const { github, repo, maintainer, jobsAfter } = await installed();
  const fork = repo.as("stranger").openForkPull({ title: "Theirs", head: "patch", files: { "a.txt": "a" } });
  maintainer.push("sdlc/7-totals", { "a.txt": "a" });
  const ours = await openAsJob(github, repo, "sdlc/7-totals");
  expect(await jobsAfter(() => maintainer.comment(fork, "Looks fine, but see /etc/hosts"))).toEqual([]);
  expect(await jobsAfter(() => maintainer.comment(fork, "/rveiew"))).toEqual([]);
  expect(await jobsAfter(() => maintainer.comment(fork, "/sdlc review"))).toEqual(["control"]);
  expect(await jobsAfter(() => maintainer.comment(ours, "/fxi the name"))).toEqual(["control"]);
});

test("a person's review wakes control through the default branch, and only for one of our own branches", async () => {
  const { github, repo, maintainer, jobsAfter } = await installed();
  const head = "sdlc/7-totals";
  const fork = repo.as("stranger").openForkPull({ title: "Theirs", head, files: { "a.txt": "a" } });
  for (const branch of [head, "feature"]) maintainer.push(branch, { "a.txt": "a" });
  const other = maintainer.openPull({ head: "feature", title: "Other" });
  const ours = await openAsJob(github, repo, head);
  const review = (pull, by = maintainer) => jobsAfter(() => by.review(pull, { state: "COMMENTED", body: "$(exit 1)" }));
  expect([await review(fork), await review(other), await review(ours, repo.as("other[bot]"))]).toEqual([[], [], []]);
  expect(await review(ours)).toEqual(["wake", "control"]);
  expect(github.actions.runs.at(-1)?.trigger).toMatchObject({ ref: "refs/heads/main", inputs: { pipeline: head } });
});

test("the end of the repository's own CI starts control, for one of our own branches and unless it was skipped", async () => {
  const name = "C++ [linux] (x64)";
  const options = { config: configSchema.parse({}), app: false, action: null, toolchain: [], ciWorkflows: [name] };
  const job = { if: "github.event.pull_request.title != 'Skip'", "runs-on": "ubuntu-24.04", steps: [{ run: "true" }] };
  const { github, repo, maintainer, jobsAfter } = await installed({
    [WORKFLOW]: generateWorkflow(ROOT, options),
    ".github/workflows/ci.yml": JSON.stringify({
      name,
      on: { pull_request: { types: ["edited"] } },
      jobs: { ci: job },
    }),
  });
  const [ours, install, other] = ["sdlc/7-totals", "sdlc/install", "feature"].map((head) => {
    maintainer.push(head, { "a.txt": head });
    return maintainer.openPull({ head, title: "A change" });
  });
  const fork = repo.as("stranger").openForkPull({ title: "Theirs", head: "sdlc/7-totals", files: { "a.txt": "a" } });
  await jobsAfter(() => {});
  const runCi = (pull, title = "Run") => jobsAfter(() => maintainer.editIssue(pull, { title }));

  for (const pull of [install, other, fork]) expect(await runCi(pull), pull.pull.head).toEqual(["ci"]);
  expect(await runCi(ours, "Skip")).toEqual([]);
  expect(await runCi(ours)).toEqual(["ci", "control"]);
  const { definition, run } = github.actions.jobs.findLast(({ key }) => key === "control");
  const contexts = { github: { event: run.trigger.payload }, inputs: {} };
  expect(evaluate(definition.steps.at(-1).with, contexts)).toEqual({ mode: "control", pipeline: "sdlc/7-totals" });
  expect(evaluate(definition.concurrency, contexts)).toEqual({ group: "sdlc-sdlc/7-totals" });
});
