import { expect, onTestFinished, test } from "vitest";
import { startApp } from "../../src/app/server.ts";
import { appEnvironment, installedFiles, simulatedClock, startGitHub } from "../support/installation.ts";

/** No webhook ever arrives, and no job ever starts. */
async function installedOn(unused: number) {
  const github = await startGitHub();
  github.actions.hold(() => true);
  const strangers = Array.from({ length: unused }, (_, n) => github.createRepo({ name: `unused-${n}` }));
  const repo = github.createRepo({ files: installedFiles({ label: "robot" }, { withAction: false }) });
  const start = () => startApp(appEnvironment(github), simulatedClock(github));
  let app = await start();
  onTestFinished(async () => {
    await app.stop();
    await github.close();
  });
  async function sweep() {
    const before = github.traffic.log.length;
    await app.bot.sweep();
    await app.bot.idle();
    return github.traffic.log.slice(before);
  }
  async function restart() {
    await app.stop();
    app = await start();
  }
  const hasPipeline = (where = repo) => where.git.refs().has("refs/sdlc/1");
  return { github, repo, strangers, sweep, restart, hasPipeline };
}

const repositoriesIn = (requests) => [
  ...new Set(requests.flatMap(({ path }) => /\/repos\/acme\/([^/]+)/.exec(path)?.[1] ?? [])),
];

test("350 repositories that do not use the bot cost no request of their own, and nor does one that is idle", async () => {
  const { github, repo, strangers, sweep } = await installedOn(350);
  for (const each of [repo, strangers[7]]) each.as("maintainer").openIssue({ title: "Unrelated" });
  github.advanceClock(120_000);
  expect(repositoriesIn(await sweep())).toEqual(["widgets"]);
  const again = await sweep();
  expect([repositoriesIn(again), again.length]).toEqual([[], 13]);
});

test.each([
  ["an idle repository", false],
  ["a restart", true],
])("a missed label is found after %s", async (_, restarts) => {
  const { github, repo, sweep, restart, hasPipeline } = await installedOn(1);
  const issue = repo.as("maintainer").openIssue({ title: "Add a" });
  github.advanceClock(120_000);
  await sweep();
  repo.as("maintainer").label(issue, "robot");
  github.advanceClock(120_000);
  if (restarts) await restart();
  await sweep();
  expect(hasPipeline()).toBe(true);
});

test("a label is found though it leaves the issue's time as the last sweep saw it", async () => {
  const { repo, sweep, hasPipeline } = await installedOn(0);
  const issue = repo.as("maintainer").openIssue({ title: "Add a" });
  const { updatedAt } = issue;
  await sweep();
  repo.as("maintainer").label(issue, "robot");
  issue.updatedAt = updatedAt;
  await sweep();
  expect(hasPipeline()).toBe(true);
});

test("the label is answered in a repository that was never set up, and one that has vanished spoils nothing", async () => {
  const { github, strangers, sweep, hasPipeline } = await installedOn(2);
  strangers[1].as("maintainer").openIssue({ title: "Add a", labels: ["sdlc"] });
  github.traffic.before("Survey", () => github.repos.shift());
  await sweep();
  expect(hasPipeline(strangers[1])).toBe(true);
});
