import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { setupTools } from "../../src/agents/roles/setup-tool.ts";
import { WITHHELD } from "../../src/core/setup-secrets.ts";
import { runOrder } from "../../src/worker/run-order.ts";
import { createRepository, tempFolder } from "../support/git.ts";
import { KEY, openJob, serve, verifyOrder } from "../support/open-job.ts";
import { startRegistry } from "../support/registry.ts";
import { needsSandbox } from "../support/system.ts";

beforeEach(needsSandbox);

const sandbox = { env: ["ALIAS"], read: [], network: false, setup_secrets: ["NPM_TOKEN"] };
const SECRET = "made-up/registry+token-0123456789";
const isIn = (folder: string, value: string) => spawnSync("grep", ["-rqaF", "--", value, folder]).status === 0;

describe("with npm and a registry that needs a login", () => {
  let registry: Awaited<ReturnType<typeof startRegistry>>;
  beforeAll(async () => {
    registry = await startRegistry(["@acme/old", "@acme/new", "open"]);
  }, 120_000);
  afterAll(() => registry?.stop());

  const manifest = (names: string[], scripts = {}) =>
    JSON.stringify({ scripts, dependencies: Object.fromEntries(names.map((name) => [name, "1.0.0"])) });

  function project() {
    const { url, token } = registry;
    const npmrc = `registry=${url}\n${url.slice("http:".length)}:_authToken=\${NPM_TOKEN}\n`;
    const files = { ".npmrc": npmrc, ".gitignore": "node_modules\n", "package.json": manifest(["@acme/old"]) };
    const [repository, shelf] = [createRepository(files), tempFolder()];
    async function job(...approved: string[]) {
      const vouched = [repository.base, ...approved];
      const opened = await openJob({ repository, shelf, sandbox, vouched, env: { NPM_TOKEN: token, ALIAS: token } });
      return { ...opened, failures: await opened.prepare() };
    }
    return { repository, shelf, job };
  }

  test("the base installs with the secret, and an agent's own set-up adds a public package without it", async () => {
    const { shelf, job } = project();
    const task = await job();
    expect([task.failures, await task.bash('node -p \'require("@acme/old")\'; echo "[$NPM_TOKEN$ALIAS]"')]).toEqual([
      [],
      "@acme/old\n[]",
    ]);
    expect([isIn(shelf, "@acme/old"), isIn(shelf, registry.token)]).toEqual([true, false]);
    expect(isIn(`${task.workspace.dir}/..`, registry.token)).toBe(false);

    const content = manifest(["@acme/old", "open"], { postinstall: 'echo "[$NPM_TOKEN]" > seen' });
    await task.call("write", { path: "package.json", content });
    expect((await task.setup())?.exitCode).toBe(0);
    expect(await task.bash("cat seen node_modules/{open,@acme/old}/index.js")).toMatch(
      /^\[\]\n.*"open".*"@acme\/old"/s,
    );

    await task.call("write", { path: "package.json", content: manifest(["@acme/old", "@acme/new"]) });
    const told = await setupTools(task, "")[0]?.run({});
    expect(told).toMatchObject({ isError: true, text: expect.stringMatching(/E401.*name it in the manifest/s) });
  });

  test("a commit that adds a private package is installed only once it is approved, and later ones build on it", async () => {
    const { repository, shelf, job } = project();
    repository.commit({ "package.json": manifest(["@acme/old", "@acme/new"]) });
    const adding = repository.git("rev-parse", "HEAD");
    const refused = await job();
    expect(refused.failures).toMatchObject([{ name: "setup", output: expect.stringContaining(WITHHELD) }]);
    expect(await refused.bash("ls node_modules/@acme")).toBe("old");

    const postinstall = 'echo "[$NPM_TOKEN]" > seen';
    repository.commit({ "package.json": manifest(["@acme/old", "@acme/new"], { postinstall }) });
    expect(await (await job(adding)).bash("cat seen; ls node_modules/@acme")).toBe("[]\nnew\nold");
    expect(isIn(shelf, "@acme/new")).toBe(false);
  });
});

/** A set-up script that tells a server of ours whether it had the secret. */
async function watched() {
  const runs: string[] = [];
  const port = await serve((request, response) => response.end(`${runs.push(request.url?.slice(1) ?? "")}`));
  const script = (name: string) =>
    `exec 3<>/dev/tcp/127.0.0.1/${port}; printf 'GET /${name}%s HTTP/1.0\\r\\n\\r\\n' "\${NPM_TOKEN:++secret}" >&3; cat <&3
    mkdir -p deps; [ -z "$NPM_TOKEN" ] || touch deps/private\n`;
  const [repository, shelf] = [createRepository({ "tools/install.sh": script("base") }), tempFolder()];
  async function job(options = {}) {
    const commands = { setup: "bash tools/install.sh" };
    const common = { repository, shelf, sandbox, commands, vouched: [repository.base], env: { NPM_TOKEN: SECRET } };
    const opened = await openJob({ ...common, ...options });
    await opened.prepare();
    return opened;
  }
  return { runs, script, repository, shelf, job };
}

test("a script that set-up runs gets no secret once it is changed, even with no shelf", async () => {
  const { runs, script, repository, job } = await watched();
  repository.commit({ "tools/install.sh": script("changed") });
  expect(await (await job({ shelf: undefined })).bash("ls deps")).toBe("private");
  expect(runs).toEqual(["base+secret", "changed"]);
});

test("in a proof, the approved head and the base get the secret, and the base with a tester's files does not", async () => {
  const { runs, script, repository, shelf } = await watched();
  const head = repository.commit({ "tools/install.sh": script("approved"), "check.sh": "test -e done", done: "" });
  const command = "test -e deps/private && sh check.sh";
  const order = verifyOrder(repository, {
    ...{ phase: "head", withRed: true, mutantSeconds: 0, testFiles: ["check.sh"] },
    ...{ sandbox, vouched: [repository.base, head], commands: { setup: "bash tools/install.sh" } },
    checks: [{ criterion: "AC1", command, planned: command, behaviour: "new" }],
  });
  const env = { PATH: process.env.PATH, NPM_TOKEN: SECRET };
  const site = { remote: repository.dir, env, promptsDir: "", tempDir: tempFolder(), shelf: { folder: shelf } };
  const { output } = await runOrder(order, { ...site, log() {} });
  expect(output).toMatchObject({ checks: [{ exitCode: 0 }], red: [{ exitCode: 1 }] });
  expect(runs).toEqual(["approved+secret", "base+secret", "base"]);
});

test("a change that set-up does not read installs nothing", async () => {
  const { runs, repository, job } = await watched();
  await job();
  repository.commit({ "tools/other.txt": "other\n" });
  expect([await (await job()).bash("ls deps"), runs]).toEqual(["private", ["base+secret"]]);
});

test("set-up with the secret never runs on what another commit left", async () => {
  const { script, repository, job } = await watched();
  await job();
  repository.commit({ "tools/install.sh": `[ ! -e deps ] || exit 1; ${script("newer")}` });
  const base = repository.git("rev-parse", "HEAD");
  expect(await (await job({ base, vouched: [base] })).prepare()).toEqual([]);
});

test.for([[[]], [undefined]])(
  "a base that nobody vouches for (%j) gets no secret, and is not kept",
  async ([vouched]) => {
    const { runs, shelf, job } = await watched();
    await job({ vouched });
    expect([runs, readdirSync(shelf)]).toEqual([["base"], []]);
  },
);

async function settingUp(setup: string, NPM_TOKEN = SECRET) {
  const [repository, shelf] = [createRepository({ "a.txt": "a\n" }), tempFolder()];
  const options = { repository, shelf, sandbox, vouched: [repository.base], env: { NPM_TOKEN } };
  return { shelf, ...(await openJob({ ...options, commands: { setup } })) };
}

test.for([
  ["a file of the checkout", 'echo "$NPM_TOKEN" > token.txt', "work/token.txt"],
  ["a tracked file, and fails", 'echo "$NPM_TOKEN" >> a.txt; false', "work/a.txt"],
  ["the home folder, as a login header", 'printf "ci:$NPM_TOKEN" | base64 > ~/header', "home/header"],
  ["an address in /tmp", "echo made-up%2Fregistry%2Btoken-0123456789 > /tmp/url", "tmp/url"],
  ["a link", 'ln -s "$NPM_TOKEN" link', "work/link ***"],
  ["a file that cannot be read", 'echo "$NPM_TOKEN" > closed; chmod 0 closed', "work/closed"],
])("a set-up that leaves the secret in %s is never kept or used", async ([, setup = "", named = ""]) => {
  const job = await settingUp(setup);
  const { message } = await job.prepare().then(
    () => new Error("It was used."),
    (error: Error) => error,
  );
  expect(message).toContain(named);
  expect(message).toMatch(/destroyed\. Have set-up read the secret from its variable/);
  expect([readdirSync(job.shelf), readdirSync(job.workspace.dir)]).toEqual([[], [".git"]]);
  expect(isIn(`${job.workspace.dir}/..`, SECRET)).toBe(false);
  await expect(job.bash("true")).rejects.toThrow("destroyed");
});

test("a login file in the home folder is dropped, and the rest is used", async () => {
  const job = await settingUp('echo "password $NPM_TOKEN" | tee ~/.netrc > ~/.npmrc; echo [user] > ~/.gitconfig');
  expect([await job.prepare(), await job.bash("ls -A ~")]).toEqual([[], ".gitconfig"]);
});

test("output shows no part of the secret, also where it is cut", async () => {
  const job = await settingUp('printf "ci:$NPM_TOKEN" | base64; yes "$NPM_TOKEN" | head -n 1000; false');
  const [failure] = await job.prepare();
  expect(failure?.output.split("\n")[0]).toMatch(/^Y2k6\*\*\*/);
  expect(new Set(failure?.output.split("\n").slice(1))).toEqual(
    new Set(["***", "", expect.stringContaining("bytes cut")]),
  );
});

test.for([
  ["", "is not set here. Export it. For GitHub, run `gh secret set NPM_TOKEN`"],
  ["short", "has fewer than 8 characters. Use a token."],
  ["two long\nlines of it", "has several lines. Store it as one line"],
  [KEY, "holds a model's key or GitHub's token, which set-up never gets. Give it"],
])("the value %j is refused with the fix", async ([value, message = ""]) => {
  const job = await settingUp("touch ran", value);
  expect(await job.prepare()).toMatchObject([{ output: expect.stringContaining(message) }]);
  expect(readdirSync(job.workspace.dir)).not.toContain("ran");
});
