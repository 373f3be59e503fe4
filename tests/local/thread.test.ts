import { mkdirSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { readGivenIssue } from "../../src/cli/open-issue.ts";
import { ProgressView } from "../../src/cli/progress.ts";
import { readIssueFile } from "../../src/local/issue-file.ts";
import { withClient } from "../github/support.ts";
import { serveUploads } from "../simulator/uploads.ts";
import { bareRules } from "../support/bare-rules.ts";
import { createRepository, tempFolder } from "../support/git.ts";
import { asDataUrl, JPEG, png } from "../support/images.ts";
import { launch, onLaptop, SDLC } from "../support/on-laptop.ts";
import type { Answer } from "../support/scripted-model.ts";
import { SMALL_FILES, smallJob } from "../support/small-job.ts";

const upToTheSpec = (model: Answer = smallJob) =>
  onLaptop({
    files: SMALL_FILES,
    model,
    settings: { sandbox: "none", approvals: ["spec"], commands: { test: "true" } },
  });

test("only images beside an issue file are read, /revise reads it again, and a model that refuses them is named", async () => {
  const { issue, run, sdlc, model } = await upToTheSpec((request) =>
    request.raw.includes("data:image/jpeg") ? { status: 400, message: "No image input" } : smallJob(request),
  );
  const [desk, outside] = [dirname(issue), join(tempFolder(), "private.png")];
  mkdirSync(join(desk, "shots"));
  writeFileSync(join(desk, "shots/the cart.png"), png());
  writeFileSync(outside, png(3));
  symlinkSync(outside, join(desk, "link.png"));
  const refused = ["link.png", outside, "../up.png", "http://127.0.0.1:1/a.png"];
  const images = ["shots/the%20cart.png", "settings.yml", "gone.png", ...refused].map((name) => `![](${name})`);
  writeFileSync(issue, `# Cart\n\nSee #5. ${images.join(" ")}`);
  const { stdout } = await run();
  expect(model.requests[0]?.raw.match(/data:image[^"]+/g)).toEqual([asDataUrl("png", png())]);
  expect(stdout).toMatch(/#5.*only from an issue.*settings\.yml.*not a PNG.*gone\.png.*not be read.*4 images.*folder/s);

  writeFileSync(join(desk, "new.jpg"), JPEG);
  writeFileSync(issue, "# Cart\n\nThe new description. ![](new.jpg)");
  const revised = await sdlc("reply", "1", "/revise follow the new description");
  expect(model.requests.at(-1)?.raw).toMatch(/The new description\..*Not shown to you/s);
  expect(revised.stdout).toMatch(/new\.jpg.*does not take images/s);
  expect((await run()).stdout).toContain("Pipeline 1, continued");

  writeFileSync(issue, "# Another matter\n\nUnrelated.");
  expect((await sdlc("reply", "1", "/revise once more")).stdout).toContain("Later changes to the issue");
  expect(model.requests.at(-1)?.raw).not.toContain("Unrelated");
});

async function gitHubIssue() {
  const { github, repo, maintainer } = await withClient();
  const issue = maintainer.openIssue({ title: "Add a", body: "Please." });
  const env = { PATH: process.env.PATH, GITHUB_API_URL: github.apiUrl, GH_TOKEN: maintainer.token() };
  return { github, repo, maintainer, issue, env, home: `${github.url}/${repo.fullName}` };
}

test("run takes an issue's number or address, reads its thread, and writes nothing to GitHub", async () => {
  const { github, maintainer, issue, env, home } = await gitHubIssue();
  maintainer.openIssue({ title: "Design", body: "Call it alpha." });
  maintainer.comment(issue, `As in #2: ![](${serveUploads(github).add(png())})`);
  const { repo, config, model } = await upToTheSpec();
  repo.git("remote", "add", "origin", `${home}.git`);
  const run = (given: string) => launch([...SDLC, "run", given, "--config", config], repo.dir, env).ended;
  expect(await run("1")).toMatchObject({ code: 3, stdout: expect.stringContaining("Pipeline 1: Add a") });
  expect(model.requests[0]?.raw).toMatch(/maintainer \(a maintainer\).*Call it alpha.*data:image\/png/s);
  maintainer.editIssue(issue, { body: "Pretty please." });
  expect((await run(`${home}/issues/1#issuecomment-1`)).stdout).toContain("Pipeline 1, continued");
  expect(github.traffic.log.filter(({ wrote }) => wrote)).toEqual([]);
});

test("a number or an address that cannot be used says what to do", async () => {
  const { github, maintainer, env, home } = await gitHubIssue();
  maintainer.push("topic", { "a.txt": "a" });
  maintainer.openPull({ title: "A change", head: "topic" });
  const { dir } = createRepository(SMALL_FILES);
  const refusals: [string, object, string][] = [
    ["#1", {}, "no origin remote"],
    [`${home}/issues/9`, {}, "Check the number"],
    [`${home}/pull/2`, {}, "is a pull request"],
    [`${home}/wiki`, {}, "One looks like"],
    [`${home}/issues/1`, { GH_TOKEN: "" }, "gh auth token"],
    [`${home}/issues/1`, { GH_TOKEN: "expired" }, "valid token"],
    [`${home.replace("127.0.0.1", "localhost")}/issues/1`, {}, "not on the GitHub that GITHUB_API_URL names"],
  ];
  for (const [given, more, message] of refusals) {
    await expect(readGivenIssue(given, dir, { ...env, ...more })).rejects.toThrow(message);
  }
  const requests = github.traffic.log.length;
  await expect(readGivenIssue(`${home}/issues/1`, dir, { ...env, GITHUB_API_URL: "" })).rejects.toThrow(
    "not sent your token",
  );
  expect(github.traffic.log).toHaveLength(requests);
});

test("an issue file of 200 MB is refused by its size, naming the limit", () => {
  const path = join(tempFolder(), "issue.md");
  writeFileSync(path, "# Big\n");
  truncateSync(path, 200_000_000);
  expect(() => readIssueFile(path)).toThrow("is over 1 MB, and an issue may have 65536 characters. Shorten");
});

test.for([false, true])(
  "a baseline that outlasts the spec shows progress until it ends (terminal: %s)",
  (isTerminal) => {
    const rules = bareRules({}, { approvals: ["spec"] }).wake();
    const shown: string[] = [];
    const entries: object[] = [];
    const show = (text: string | string[]) => shown.push(String(text));
    const screen = { isTerminal, line: show, markdown: show, live: show };
    const view = new ProgressView({ folder: tempFolder(), entries: () => entries }, rules.config, screen);
    view.update(rules.state, rules.now);
    rules.endJobs().facts.ended.delete("baseline.1");
    entries.push(...rules.wake().said.map((body) => ({ kind: "comment", body })));
    view.update(rules.state, rules.now + 1000);
    expect(shown.splice(0).join("\n")).toMatch(
      /Reply `\/approve`.*Waiting for baseline\.1 to end first.*sdlc reply 1/s,
    );
    for (const seconds of [30, 31, 75]) view.update(rules.state, rules.now + seconds * 1000);
    expect(shown.map((line) => /baseline\.1.* (\d:\d\d) /.exec(line)?.[1])).toEqual(
      isTerminal ? ["0:30", "0:31", "1:15"] : ["0:30", "1:15"],
    );
  },
);
