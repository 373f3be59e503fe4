import { describe, expect, test } from "vitest";
import { conversation, GITHUB_HOSTS, PULL } from "../support/conversation.ts";
import type { Setting } from "../support/on-github.ts";
import { releasedSite } from "../support/released-site.ts";
import { changed, planned, task } from "../support/scripted-worker.ts";

const BRANCH = "sdlc/1-add-a-and-b";
const TEMPLATE = `## Description

<!-- What does this do? -->

Fixes #123

## How was it tested?

## Checklist

- [x] I have signed the agreement
- [ ] I ran it on Windows
`;

const withTests = {
  plan: () => planned([task("T", ["a.test.js"], { role: "tester" }), task("T1", ["a.js"])]),
  "task-T": () => changed({ "a.test.js": "t" }),
};

async function built(host: Setting["host"], setting: Setting, history: string[] = []) {
  const site = await conversation(host, withTests, setting);
  for (const subject of history) site.maintainer.push("main", { "notes.txt": subject }, subject);
  await site.build();
  return Object.assign(site, { commits: () => site.repo.log(`main..${BRANCH}`).reverse() });
}

describe.for(GITHUB_HOSTS)("%s", (host) => {
  test("it follows the template, the style and the sign-off, and a later round keeps what people changed", async () => {
    const files = { ".github/PULL_REQUEST_TEMPLATE.md": TEMPLATE };
    const history = ["feat: add carts", "fix(cart): round down", "docs: say how"];
    const site = await built(host, { files, settings: { sign_off: true } }, history);
    const opened = site.repo.issue(2);
    expect(opened.title).toBe("feat: add a and b");
    expect(opened.body).toMatch(
      /^## Description\n\n<!-- What.*Fixes #1\n\n<!-- sdlc:begin.*The gate passed.*sdlc:end -->\n\n## How was it tested\?\n\nSee the evidence above/s,
    );
    expect(opened.body).toContain("- [ ] I have signed the agreement\n- [ ] I ran it on Windows");

    const edited = `Deploy on Monday.\n\n${opened.body.replace("[ ] I ran", "[x] I ran")}\nThanks, @sam`;
    const body = edited.replaceAll("\n", "\r\n");
    site.maintainer.editIssue(2, { title: "feat: my own words", body });
    await site.say("/fix Rename it", PULL);
    site.expectComments("Changed in");

    const now = site.repo.issue(2);
    const around = (text: string) => text.split(/<!-- sdlc:begin.*<!-- sdlc:end -->/s);
    expect([now.title, around(now.body)]).toEqual(["feat: my own words", around(body)]);
    expect(now.body).toContain(`**The gate passed** on ${site.commits().at(-1)?.sha.slice(0, 7)}`);
    expect(site.commits().map(({ message }) => message.split("\n")[0])).toEqual([
      "test: write a.test.js",
      "feat: write a.js",
      "fix: round 1: Write a.js",
    ]);
    for (const { message, author, signature } of site.commits()) {
      expect(message.split("\n").at(-1)).toBe(`Signed-off-by: ${author.name} <${author.email}>`);
      expect([author.name, signature]).toEqual([expect.stringContaining("[bot]"), expect.any(String)]);
    }
  });
});

test("a named signer is the author, and the setting gives a style that the history lacks", async () => {
  const settings = { sign_off: "Release Team <release@example.com>", commit_style: "conventional" };
  const site = await built("app", { settings });
  expect(site.repo.issue(2).title).toBe("feat: add a and b");
  expect(site.commits()[1]).toMatchObject({
    author: { name: "Release Team", email: "release@example.com" },
    message: "feat: write a.js\n\nWritten.\n\nSigned-off-by: Release Team <release@example.com>",
  });
});

test("nothing is signed off unasked, and a template that GitHub will not show stops nothing", async () => {
  const site = await conversation("app", {}, { files: { "pull_request_template.md": TEMPLATE } });
  site.github.traffic.fail("Conventions", { status: 403, message: "Resource not accessible by integration" });
  await site.build();
  expect(site.repo.issue(2)).toMatchObject({ title: "Add a and b", body: expect.stringMatching(/^<!-- sdlc:begin/) });
  expect(site.repo.log(BRANCH)[0]?.message).toBe("Write a.js\n\nWritten.");
});

test("a title follows merged pull requests, where commits have no style", async () => {
  const site = await conversation("app");
  await site.propose();
  for (const name of ["carts", "codes"]) {
    site.maintainer.push(name, { [name]: name }, `Work on ${name}`);
    site.maintainer.merge(site.maintainer.openPull({ head: name, title: `feat: add ${name}` }));
  }
  await site.say("/approve");
  expect(site.repo.pulls.at(-1)?.title).toBe("feat: add a and b");
});

test("the description of a pull request that a person opened stays above the section", async () => {
  const site = await conversation("actions", {}, { actionsCanCreatePulls: false });
  await site.build();
  site.expectComments("open the pull request");
  site.maintainer.openPull({ head: BRANCH, title: "Mine", body: "Closes #1\n\nMy words." });
  await site.sweep();
  expect(site.repo.issue(2).body).toMatch(/^Closes #1\n\nMy words\.\n\n<!-- sdlc:begin.*The gate passed/s);
});

test("the first release's description becomes the section, and notes around it stay", async () => {
  const site = await releasedSite("ready");
  const released = site.repo.issue(2).body;
  site.maintainer.editIssue(2, { body: `Above.\n\n${released}\n\nBelow.`.replaceAll("\n", "\r\n") });
  site.maintainer.comment(1, "/pause");
  await site.settle();
  const { body } = site.repo.issue(2);
  expect(released).toContain("The gate passed");
  expect(body).toMatch(/^Above\.\n\n<!-- sdlc:begin.*is paused.*<!-- sdlc:end -->\n\nBelow\.$/s);
  expect([body.includes("The gate passed"), body.match(/Closes #1/g)?.length]).toEqual([false, 1]);
});
