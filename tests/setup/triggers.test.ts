import { expect, onTestFinished, test } from "vitest";
import { COMMANDS } from "../../src/core/commands.ts";
import { installedFiles, startGitHub } from "../support/installation.ts";

const LABEL = "bot's turn";

/** The Actions-only workflow. Control jobs are noted instead of run. */
async function installed() {
  const github = await startGitHub();
  onTestFinished(() => github.close());
  const repo = github.createRepo({ files: installedFiles({ label: LABEL }, { withAction: false, app: false }) });
  const started: string[] = [];
  github.actions.intercept((job) => {
    started.push(job.name);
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

test("only our label, and closing an issue that has it, start a runner", async () => {
  const { github, repo, maintainer, jobsAfter } = await installed();
  const [ours, other] = ["ours", "other"].map((title) => maintainer.openIssue({ title, body: "" }));
  expect(await jobsAfter(() => maintainer.label(other, "bug"))).toEqual([]);
  expect(await jobsAfter(() => maintainer.close(other))).toEqual([]);
  expect(await jobsAfter(() => maintainer.label(ours, LABEL))).toEqual(["control"]);
  expect(await jobsAfter(() => maintainer.label(ours, "bug"))).toEqual([]);
  expect(await jobsAfter(() => maintainer.close(ours))).toEqual(["control"]);
  expect(await jobsAfter(() => maintainer.unlabel(ours, LABEL))).toEqual(["control"]);
  expect(await jobsAfter(() => github.actions.fireSchedule(repo))).toEqual(["control"]);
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
  for (const body of ["/aprove", "Good.\n/aprove"]) {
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
