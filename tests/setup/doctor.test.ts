import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createGit } from "../../src/git/run.ts";
import { addressOf } from "../../src/setup/doctor/remote.ts";
import { originAddress } from "../../src/setup/hosting.ts";
import { ACTION_FOLDER } from "../../src/setup/paths.ts";
import { findProgram, searchPath } from "../../src/workspace/sandbox/host.ts";
import { tempFolder, writeFiles } from "../support/git.ts";
import { needsSandbox } from "../support/system.ts";
import { hosted, RELEASE, SETTINGS, WORKFLOW, workTree } from "./support.ts";

const KEY = { ANTHROPIC_API_KEY: "not-a-real-key" };
const lines = ({ checks }, name: string) =>
  checks.filter((check) => check.name === name).map(({ status, detail, fix = "" }) => `${status}: ${detail} ${fix}`);
const only = (pattern: RegExp) => [expect.stringMatching(pattern)];

test("a fresh set-up passes, and without a token the repository shows as not checked", async (context) => {
  await needsSandbox(context);
  const tree = workTree();
  await tree.init();
  tree.commit({ "a.test.js": 'require("node:test")("a", () => {});' });
  const { code, text } = await tree.doctor({ json: false, run: undefined }, KEY);
  expect(text).toMatch(/^ok +commands: test: `npm (run )?test` passes, with 1 test\.$/m);
  expect(text).toMatch(/^not checked +repository: There is no token.*6 passed, 0 failed, 0 warnings, 1 not checked/ms);
  expect([code, text.includes(KEY.ANTHROPIC_API_KEY)]).toEqual([0, false]);
});

test("each thing that this machine lacks fails with its fix", async () => {
  const bin = tempFolder();
  symlinkSync(findProgram("git", searchPath(process.env)) ?? "", join(bin, "git"));
  const tree = workTree();
  tree.write({ [SETTINGS]: "browser: { mode: visual, static: public }\n" });
  const report = await tree.doctor({ run: undefined }, { PATH: bin });
  expect(report).toMatchObject({ code: 1, ok: false });
  expect(lines(report, "keys")).toEqual(only(/^failed.*export ANTHROPIC_API_KEY/));
  expect(lines(report, "sandbox")).toEqual(only(/^failed.*bubblewrap/));
  expect(lines(report, "browser")).toEqual(only(/^failed.*Install Chromium/));
  expect(lines(report, "commands")).toEqual(only(/^unchecked.*there is no sandbox/));
  expect(lines(report, "workflow")).toEqual(only(/^failed.*sdlc init/));
});

test("invalid settings fail with their line, and a missing file or a bad name is bad input", async () => {
  const tree = workTree({ [SETTINGS]: "\nmodle: x\n" });
  const { code, checks } = await tree.doctor();
  expect([code, checks]).toMatchObject([
    1,
    [{ detail: expect.stringContaining(":2: modle") }, { status: "unchecked" }],
  ]);
  await expect(tree.doctor({ config: join(tree.dir, "none.yml") })).rejects.toThrow("does not exist");
  await expect(tree.doctor({ github: "widgets" })).rejects.toThrow("OWNER/REPO");
});

test("it names the skills that agents get, and warns of one that is skipped, before either is committed", async () => {
  const tree = workTree();
  expect(lines(await tree.doctor(), "skills")).toEqual([]);
  tree.write({
    ".github/skills/migration/SKILL.md": "---\nname: migration\ndescription: Adds one.\n---\nNumber it.",
    ".agents/skills/deploy/SKILL.md": "---\nname: ship\ndescription: Ships it.\n---\n",
  });
  expect(lines(await tree.doctor(), "skills")).toEqual([
    "passed: Agents are offered migration. ",
    "warning: .agents/skills/deploy/SKILL.md is skipped. It is named ship. Give it and its folder the same name.",
  ]);
});

test("it notices installed files that fell behind or were broken", async () => {
  const tree = workTree();
  await tree.init();
  tree.write({ [SETTINGS]: "label: robot\nmodel: openai/m\n", [`${ACTION_FOLDER}/index.mjs`]: null });
  const report = await tree.doctor();
  expect(lines(report, "workflow")).toEqual([...only(/^failed.*pass OPENAI_API_KEY/), ...only(/^failed.*label robot/)]);
  expect(lines(report, "action")).toEqual(only(/^failed.*1 file missing.*sdlc init/));
  await tree.init();
  tree.write({ ".nvmrc": "22" });
  expect(lines(await tree.doctor(), "workflow")).toEqual(only(/^failed.*out of date/));
  tree.edit(WORKFLOW, "jobs:", "jobs: [");
  expect(lines(await tree.doctor(), "workflow")).toEqual(only(/^failed.*not valid YAML/));
});

test("it notices a workflow that was written before prove_pull_requests was set", async () => {
  const tree = workTree();
  await tree.init();
  tree.write({ [SETTINGS]: "prove_pull_requests: true\n" });
  expect(lines(await tree.doctor(), "wake")).toEqual(only(/^failed.*prove_pull_requests needs.*sdlc init/));
  await tree.init();
  const report = await tree.doctor();
  expect([lines(report, "workflow"), lines(report, "wake")]).toEqual([only(/^passed/), []]);
});

test("a ready repository passes with reads alone, and then a key missing here is only a warning", async () => {
  const { github, tree, env } = await hosted();
  // With no GITHUB_API_URL, the address comes from the remote, which is the simulator's.
  const report = await tree.doctor({}, { GH_TOKEN: env.GH_TOKEN });
  for (const name of ["repository", "default branch", "secrets", "pull requests", "rulesets", "ref names"]) {
    expect(lines(report, name), name).toEqual(only(/^passed/));
  }
  expect([report.code, lines(report, "keys"), lines(report, "action")]).toEqual([
    0,
    only(/^warning/),
    only(/^unchecked/),
  ]);
  expect(github.traffic.log.filter(({ method }) => method !== "GET")).toEqual([]);
});

test("each thing that the repository lacks fails with its fix", async () => {
  const { github, repo, admin, listings, tree, env } = await hosted();
  listings.secrets.length = 0;
  listings.rules.push(
    { prefix: "main", type: "update" },
    { prefix: "", type: "deletion" },
    { prefix: "sdlc/", type: "creation" },
  );
  repo.actionsCanCreatePulls = false;
  github.router.rest("actions/get-workflow", "actions:read", () => ({ body: { state: "disabled_inactivity" } }));
  const report = await tree.doctor({}, env);
  expect(report.code).toBe(1);
  expect(lines(report, "default branch")).toEqual(only(/^failed.*gh workflow enable sdlc.yml/));
  expect(lines(report, "secrets")).toEqual(only(/^failed.*gh secret set ANTHROPIC_API_KEY/));
  expect(lines(report, "pull requests")).toEqual(only(/^failed.*Allow GitHub Actions to create/));
  expect(lines(report, "rulesets")).toEqual(only(/^failed.*: creation\. .*exclude sdlc\/\*/));

  listings.organizationSecrets.push("ANTHROPIC_API_KEY");
  admin.push("main", { [WORKFLOW]: tree.read(WORKFLOW).replaceAll(RELEASE, `./${ACTION_FOLDER}`) });
  const second = await tree.doctor({}, env);
  expect([lines(second, "secrets"), lines(second, "default branch")]).toEqual([
    only(/^passed/),
    only(/^failed.*the action/),
  ]);
  admin.push("main", { [WORKFLOW]: null });
  expect(lines(await tree.doctor({}, env), "default branch")).toEqual(only(/^failed.*is not on main/));
});

test("what GitHub will not tell is not checked, and a bad token or name fails", async () => {
  const { github, repo, tree, env } = await hosted();
  github.traffic.fail("repos/get-branch-rules");
  const report = await tree.doctor({}, { ...env, GH_TOKEN: repo.as("maintainer").token() });
  for (const name of ["secrets", "pull requests"]) expect(lines(report, name)).toEqual(only(/^unchecked.*admins/));
  expect(lines(report, "rulesets")).toEqual(only(/^unchecked.*Try again/));
  expect(lines(await tree.doctor({}, { ...env, GITHUB_TOKEN: "bad" }), "repository")).toEqual(
    only(/^failed.*valid token/),
  );
  expect(lines(await tree.doctor({ github: "acme/other" }, env), "repository")).toEqual(only(/^failed.*acme\/other/));
});

test.for([
  ["refs/sdlc/", "refs/heads/sdlc", /^failed: The branch sdlc .*sdlc\/\.\.\. branches in this clone/],
  ["refs/sdlc/", "refs/sdlc", /^failed: The ref refs\/sdlc /],
  ["refs/heads/bot/state/", "refs/heads/bot", /^failed: The branch bot /],
  ["refs/heads/bot/state/", "refs/heads/bot/state", /^failed: The branch bot\/state /],
])("with the prefix %s, a local %s is named, and its fix works", async ([prefix, ref, said]) => {
  const tree = workTree({ [SETTINGS]: `ref_prefix: ${prefix}\nsandbox: none` });
  tree.git("update-ref", ref, "HEAD");
  const report = await tree.doctor();
  expect(lines(report, "ref names")).toEqual(only(said));
  const { fix } = report.checks.find(({ name }) => name === "ref names");
  for (const command of fix.split(" && ")) tree.git(...command.split(" ").slice(1));
  for (const ours of ["refs/heads/sdlc/1-x", `${prefix}1`]) tree.git("update-ref", ours, "HEAD");
  expect(lines(await tree.doctor(), "ref names")).toEqual([]);
});

test("a branch named sdlc on GitHub fails, and without a token its last fetch is a warning", async () => {
  const { admin, tree, env } = await hosted();
  admin.push("sdlc-notes", { a: "a" });
  expect(lines(await tree.doctor({}, env), "ref names")).toEqual(only(/^passed/));
  admin.push("sdlc", { a: "a" });
  tree.git("update-ref", "refs/remotes/origin/sdlc", "HEAD");
  const report = await tree.doctor({}, env);
  expect([report.code, lines(report, "ref names")]).toEqual([1, only(/^failed: The branch sdlc .*GitHub.*Rename/)]);
  expect(lines(await tree.doctor(), "ref names")).toEqual(only(/^warning: The branch sdlc .*last fetch/));
});

test.for([
  ["its address", "https://git.example.invalid", {}],
  ["its header", "http://localhost", { "x-github-enterprise-version": "3.19.0" }],
])("GitHub Enterprise Server is known by %s, and nothing more is asked of it", async ([, site, headers]) => {
  const asked = [];
  const server = createServer(({ url }, response) => {
    asked.push(url);
    response.writeHead(200, { "content-type": "application/json", ...headers });
    response.end(JSON.stringify({ html_url: `${site}/acme/widgets` }));
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, "listening");
  const env = { GH_TOKEN: "made-up", GITHUB_API_URL: `http://127.0.0.1:${server.address().port}` };
  const report = await workTree().doctor({ github: "acme/widgets", live: true }, env);
  expect(lines(report, "hosting")).toEqual(only(/^failed.*Enterprise Server cannot run.*artifact.*sdlc run/));
  expect(asked).toEqual(["/repos/acme/widgets"]);
});

test("without a token, an unknown host is a warning, and a failure once it is named as a GitHub", async () => {
  const tree = workTree();
  tree.git("remote", "add", "origin", "https://git.example.invalid/acme/widgets.git");
  expect(lines(await tree.doctor(), "hosting")).toEqual(only(/^warning.*Enterprise Server.*mirror/));
  expect(lines(await tree.doctor({}, { GH_HOST: "git.example.invalid" }), "hosting")).toEqual(only(/^failed.*GH_HOST/));
});

test("GitHub's own answer outweighs a remote on a mirror", async () => {
  const { tree, env } = await hosted();
  tree.git(
    "remote",
    "set-url",
    "origin",
    tree.git("remote", "get-url", "origin").replace(/\/\/[^/]+/, "//mirror.example.invalid"),
  );
  const report = await tree.doctor({}, env);
  expect([report.code, lines(report, "hosting")]).toEqual([0, []]);
});

test.each([
  ["git@github.com:acme/widgets.git", "https://api.github.com"],
  ["ssh://git@ssh.github.com:443/acme/widgets", "https://api.github.com"],
  ["https://user:secret@git.example.com:8443/acme/widgets/", "https://git.example.com:8443/api/v3"],
  ["ssh://git@git.example.com:2222/acme/widgets.git", "https://git.example.com/api/v3"],
  ["git@gitlab.com:acme/widgets.git", null],
  ["work:acme/widgets.git", null],
])("the remote %s has its API at %s", (origin, apiUrl) => {
  expect(addressOf(origin, undefined, {})).toEqual({ where: { owner: "acme", repo: "widgets" }, apiUrl });
});

test("an SSH alias or a rewritten address of github.com has its API there", async () => {
  const [tree, bin] = [workTree(), tempFolder()];
  writeFiles(bin, { ssh: { executable: "#!/bin/sh\necho hostname github.com" } });
  const env = { PATH: `${bin}:${process.env.PATH}` };
  const address = async () => addressOf(await originAddress(createGit({ cwd: tree.dir, env }), env), undefined, {});
  const onGitHub = { where: { owner: "acme", repo: "widgets" }, apiUrl: "https://api.github.com" };
  tree.git("remote", "add", "origin", "git@github.home:acme/widgets.git");
  expect(await address()).toEqual(onGitHub);
  tree.git("remote", "set-url", "origin", "https://github.com/acme/widgets");
  tree.git("config", "url.https://mirror.example.invalid/cache/.insteadOf", "https://github.com/");
  expect(await address()).toEqual(onGitHub);
});
