import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { BadInput } from "../../src/core/bad-input.ts";
import { parseConfig } from "../../src/core/config/parse.ts";
import {
  ACTION_FOLDER,
  BASE_WORKFLOW_PATH,
  PROPOSED_WORKFLOW_PATH as PROPOSED,
  RECORD_PATH,
} from "../../src/setup/paths.ts";
import { digest } from "../../src/setup/record.ts";
import { tempFolder, writeFiles } from "../support/git.ts";
import { ROOT } from "../support/installation.ts";
import { NODE_PROJECT, RELEASE, SETTINGS, WORKFLOW, workTree } from "./support.ts";

const altered = ({ files }) =>
  Object.fromEntries(
    files.filter(({ outcome }) => outcome !== "unchanged").map(({ path, outcome }) => [path, outcome]),
  );

test("it writes a workflow, settings and the action, says what is next, and changes nothing the second time", async () => {
  const tree = workTree({ ...NODE_PROJECT, ".nvmrc": "22\n", ".gitignore": "node_modules/\ndist/\n*.mjs\n" });
  const { code, text } = await tree.init({ json: false });
  expect(code).toBe(0);
  expect(text).toMatch(
    /Stack: npm.*git add .github.*gh secret set ANTHROPIC_API_KEY.*pull requests.*label create sdlc/s,
  );
  expect(text).not.toContain("Warning");

  const { agent, control } = parse(tree.read(WORKFLOW)).jobs;
  expect(agent.steps[1].with["node-version"]).toBe("22");
  const main = join(control.steps.at(-1).uses, "index.mjs");
  expect(tree.read(main)).toBe(readFileSync(join(ROOT, "action/dist/index.mjs"), "utf8"));
  expect(tree.git("ls-files", "--others", "--exclude-standard", main)).toBe(main);
  expect(tree.git("check-attr", "linguist-generated", main)).toMatch(/true$/);
  const schema = /\$schema=(.*)/.exec(tree.read(SETTINGS))?.[1] ?? "";
  expect(JSON.parse(tree.read(join(".github", schema))).properties).toHaveProperty("label");

  expect(tree.read(SETTINGS)).toMatch(/[^\n]\n$/);
  const uncommented = tree.read(SETTINGS).replace(/^# (?=\s|(label|approvals|limits|commands):)/gm, "");
  expect(parseConfig(Buffer.from(uncommented))).toMatchObject({
    problems: [],
    config: { commands: { test: "npm test" } },
  });
  expect(altered(await tree.init())).toEqual({});
});

test("a dry run reports the same files and writes none", async () => {
  const tree = workTree();
  const { files } = await tree.init({ dryRun: true });
  expect(tree.git("status", "--porcelain")).toBe("");
  expect((await tree.init()).files).toEqual(files);
});

test.each([
  [{ OPENAI_API_KEY: "k", ANTHROPIC_API_KEY: " " }, "OPENAI_API_KEY"],
  [{ GEMINI_API_KEY: "k" }, "GEMINI_API_KEY"],
  [{ DEEPSEEK_API_KEY: "k" }, "DEEPSEEK_API_KEY"],
  [{ DEEPSEEK_API_KEY: "k", ANTHROPIC_API_KEY: "k" }, "ANTHROPIC_API_KEY"],
])("with %j it picks a model that uses %s, once", async (env, secret) => {
  const tree = workTree();
  expect((await tree.init({ action: RELEASE }, env)).secrets).toEqual([secret]);
  expect(altered(await tree.init({}, { ANTHROPIC_API_KEY: "k" }))).toEqual({});
});

test("it remembers the variant and the action, and can change either", async () => {
  const tree = workTree();
  const hasCopy = () => existsSync(join(tree.dir, ACTION_FOLDER, "index.mjs"));
  await tree.init({ app: true });
  expect(await tree.init({ action: RELEASE })).toMatchObject({ variant: "app", action: RELEASE });
  expect([hasCopy(), /checkout|control:/.test(tree.read(WORKFLOW))]).toEqual([false, false]);
  expect(await tree.init({ app: false })).toMatchObject({ variant: "actions", action: RELEASE });
  await tree.init({ action: "copy" });
  expect([hasCopy(), tree.read(WORKFLOW).includes(RELEASE)]).toEqual([true, false]);
});

test("an upgrade replaces and removes the action's files, unless they were edited", async () => {
  const tree = workTree();
  await tree.init();
  const [old, stale, edited, own] = ["index.mjs", "chunks/old.mjs", "prompts/qa.md", "mine.md"].map(
    (path) => `${ACTION_FOLDER}/${path}`,
  );
  const record = JSON.parse(tree.read(RECORD_PATH));
  Object.assign(record.files, { [old]: digest("old"), [stale]: digest("old") });
  tree.write({ [old]: "old", [stale]: "old", [edited]: "Mine", [own]: "Mine", [RECORD_PATH]: JSON.stringify(record) });
  expect(altered(await tree.init())).toEqual({
    [old]: "updated",
    [stale]: "removed",
    [edited]: "kept",
    [RECORD_PATH]: "updated",
  });
  expect([tree.read(edited), tree.read(own), existsSync(join(tree.dir, stale))]).toEqual(["Mine", "Mine", false]);
  expect((await tree.init({ json: false })).text).toMatch(/kept .*qa.md\s+It was edited/);
});

test("edits to the workflow survive new settings, CRLF and a new file name", async () => {
  const tree = workTree();
  await tree.init({ action: RELEASE });
  tree.edit(WORKFLOW, "timeout-minutes: 60", "timeout-minutes: 90");
  tree.write({ [WORKFLOW]: tree.read(WORKFLOW).replaceAll("\n", "\r\n"), [SETTINGS]: "label: robot\n" });
  expect(altered(await tree.init())[WORKFLOW]).toBe("merged");
  expect(tree.read(WORKFLOW)).toMatch(/timeout-minutes: 90\r\n.*== 'robot'\r\n/s);

  tree.write({ [SETTINGS]: "workflow: bot.yml\n" });
  expect(altered(await tree.init())[WORKFLOW]).toBe("removed");
  expect(tree.read(".github/workflows/bot.yml")).toContain("timeout-minutes: 90");
  expect(tree.read(".github/workflows/bot-wake.yml")).toContain("workflows/bot.yml/dispatches");
});

test("an upgrade gives the baseline's new job what was added to the verify job", async () => {
  const tree = workTree();
  await tree.init({ action: RELEASE });
  const older = tree.read(WORKFLOW).replace(/^ {2}# As verify, on the base.*?\n\n/ms, "");
  const services = "    services:\n      db:\n        image: postgres\n";
  const edited = older.replace(/^ {2}verify:\n.*?timeout-minutes: 60\n/ms, (start) => start + services);
  tree.write({ [BASE_WORKFLOW_PATH]: older, [WORKFLOW]: edited });
  expect(Object.keys(parse(edited).jobs)).not.toContain("baseline");
  await tree.init();
  const { verify, baseline } = parse(tree.read(WORKFLOW)).jobs;
  expect(verify).toMatchObject({ services: { db: { image: "postgres" } }, "cache-mode": "read" });
  expect(baseline).toEqual({
    ...verify,
    needs: undefined,
    if: expect.stringContaining("&& contains("),
    "cache-mode": "write",
  });
});

test("a conflict leaves the workflow alone until the user has merged it", async () => {
  const tree = workTree();
  await tree.init({ action: RELEASE });
  tree.edit(WORKFLOW, "node-version: lts/*", "node-version: '18'");
  tree.write({ ".nvmrc": "22" });
  const edited = tree.read(WORKFLOW);
  for (const _ of ["first", "again"]) {
    expect(await tree.init({ json: false })).toMatchObject({
      code: 1,
      text: expect.stringContaining("edits conflict"),
    });
    expect([tree.read(WORKFLOW), tree.read(PROPOSED)]).toEqual([edited, expect.stringContaining('node-version: "22"')]);
  }
  tree.write({ [PROPOSED]: null });
  expect([(await tree.init()).code, tree.read(WORKFLOW)]).toEqual([0, edited]);
  tree.write({ [SETTINGS]: "label: robot\n" });
  expect(altered(await tree.init())[WORKFLOW]).toBe("merged");
});

test("someone else's workflow of the same name is never touched", async () => {
  const tree = workTree({ [WORKFLOW]: "name: ours\n" });
  expect(altered(await tree.init({ action: RELEASE }))).toMatchObject({
    [WORKFLOW]: "conflict",
    [PROPOSED]: "created",
  });
  tree.write({ [PROPOSED]: null });
  expect((await tree.init()).code).toBe(1);
  tree.write({ [SETTINGS]: "workflow: bot.yml\n" });
  expect(altered(await tree.init())).toMatchObject({ ".github/workflows/bot.yml": "created", [PROPOSED]: "removed" });
  expect(tree.read(WORKFLOW)).toBe("name: ours\n");
});

test("it warns of ignored files and of a project with no tests", async () => {
  expect((await workTree({ ".gitignore": "sdlc/\n" }).init({ dryRun: true })).warnings).toEqual([
    expect.stringContaining("git add --force .github/sdlc"),
    expect.stringContaining("commands.test"),
  ]);
});

test.each([
  [{}, { action: "acme/bot" }, "OWNER/REPO/action@REF"],
  [{ [SETTINGS]: "\nlable: x\n" }, {}, "sdlc.yml:2: lable"],
  [{ ".github": "a file" }, {}, "cannot be read"],
  [{ [RECORD_PATH]: `{"app":false,"action":null,"workflow":"${WORKFLOW}","files":{"README.md":"0"}}` }, {}, "damaged"],
])("bad input writes nothing: %j %j", async (files, options, message) => {
  const tree = workTree(files);
  await expect(tree.init(options)).rejects.toSatisfy((e) => e instanceof BadInput && e.message.includes(message));
  expect(tree.git("status", "--porcelain")).toBe("");
});

test("outside a repository it says so", async () => {
  await expect(workTree().init({ repo: tempFolder() })).rejects.toThrow("not in a git work tree");
});

test("without an App, the workflow follows those that run on pull requests or pushes", async () => {
  const workflows = {
    "a.yml": "name: C++\non: [push]",
    "b.yaml": "on: pull_request",
    "c.yml": "name: Lint\non:\n  pull_request:\n    paths: [src]",
    "namesake.yml": "name: sdlc\non: push",
    "nightly.yml": "name: Nightly\non: schedule",
    "broken.yml": "on: [push",
    "old/d.yml": "name: Old\non: push",
  };
  const tree = workTree();
  await tree.init({ action: RELEASE });
  const trigger = () => parse(tree.read(WORKFLOW)).on.workflow_run;
  expect(trigger()).toBeUndefined();

  for (const [file, text] of Object.entries(workflows)) tree.write({ [`.github/workflows/${file}`]: text });
  tree.edit(WORKFLOW, "name: sdlc\n", "name: Our bot\n");
  await tree.init();
  expect(trigger().workflows).toEqual([".github/workflows/b.yaml", "C\\+\\+", "Lint"]);
});

const SERVER = "https://git.example.invalid/acme/widgets.git";
const GITHUB = "https://github.com/acme/widgets.git";

test.for([
  ["an unknown host", { "remote.origin.url": SERVER }, true],
  ["an SSH alias of an unknown host", { "remote.origin.url": "work:acme/widgets" }, true],
  ["an SSH alias of github.com", { "remote.origin.url": "git@github.home:acme/widgets" }, false],
  ["an SSH name that nothing explains", { "remote.origin.url": "git@github.com-me:acme/widgets" }, false],
  ["GitHub's other SSH port", { "remote.origin.url": "ssh://git@ssh.github.com:443/acme/widgets" }, false],
  ["ghe.com", { "remote.origin.url": "acme@acme.ghe.com:acme/widgets" }, false],
  ["a mirror by rewriting", { "remote.origin.url": GITHUB, [`url.${SERVER}.insteadOf`]: GITHUB }, false],
  ["a mirror for fetching", { "remote.origin.url": SERVER, "remote.origin.pushurl": GITHUB }, false],
  ["a mirror beside github.com", { "remote.origin.url": SERVER, "remote.github.url": GITHUB }, false],
])("an origin on %s, with %j, is suspected of being Enterprise Server: %s", async ([, settings, isSuspected]) => {
  const [tree, bin] = [workTree(), tempFolder()];
  const ssh = 'case "$3" in work) h=git.example.invalid;; github.home) h=github.com;; *) h=$3;; esac; echo hostname $h';
  writeFiles(bin, { ssh: { executable: `#!/bin/sh\n${ssh}` } });
  for (const [key, value] of Object.entries(settings)) tree.git("config", key, value);
  const { code, warnings } = await tree.init({ action: RELEASE }, { PATH: `${bin}:${process.env.PATH}` });
  const warning = expect.stringMatching(/git.example.invalid.*Enterprise Server cannot run/);
  expect([code, warnings]).toEqual([0, isSuspected ? [warning] : []]);
});

test("on a host that is named as a GitHub it writes nothing, but another repository's host is no obstacle", async () => {
  const tree = workTree();
  tree.git("remote", "add", "origin", SERVER);
  const env = { GITHUB_API_URL: "https://git.example.invalid/api/v3" };
  await expect(tree.init({}, env)).rejects.toThrow(/GITHUB_API_URL.*Enterprise Server cannot run.*sdlc run/);
  expect(tree.git("status", "--porcelain")).toBe("");
  tree.git("remote", "set-url", "origin", GITHUB);
  expect(await tree.init({ action: RELEASE }, env)).toMatchObject({ code: 0, warnings: [] });
});
