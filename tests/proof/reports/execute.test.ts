import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { execute as run } from "../../../src/proof/execute.ts";
import { toCheckRun, toExecution } from "../../../src/proof/reports/settle.ts";
import { findSecrets } from "../../../src/worker/secrets.ts";
import { createSandbox } from "../../../src/workspace/sandbox/index.ts";
import { tempFolder, writeFiles } from "../../support/git.ts";
import { needsProgram, needsSandbox } from "../../support/system.ts";

const KEY = "made-up-model-key-0123456789";
const NODE_TEST = `const { total } = require("./cart.js");
require("node:test")("totals an empty cart", () => require("node:assert").strictEqual(total([]), 0));`;
const UNITTEST = `import unittest
from cart import total
class Cart(unittest.TestCase):
    def test_empty(self):
        self.assertEqual(total([]), 0)
`;
const failing = (name: string) => `<testsuite><testcase name="${name}"><failure/></testcase></testsuite>`;

beforeEach(needsSandbox);

function openSite(files: Record<string, string> = {}, timeoutMs = 60_000) {
  const root = tempFolder();
  const dir = join(root, "work");
  writeFiles(dir, { ...files, ".git/HEAD": "" });
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, ANTHROPIC_API_KEY: KEY, GOFLAGS: "-mod=mod" };
  const secrets = findSecrets(env);
  const settings = { env: ["GOFLAGS"], read: [], network: false };
  const sandbox = createSandbox({ settings, root, workspace: dir, env, secrets, timeoutMs });
  const { signal } = new AbortController();
  return { sandbox, dir, files: Object.keys(files), redact: secrets.redact, signal, log() {} };
}

async function check(command: string, site: ReturnType<typeof openSite>, files: Record<string, string>) {
  writeFiles(site.dir, files);
  return toCheckRun("AC1", await run(command, site, { rerun: true }));
}

const execute = async (...args: Parameters<typeof run>) => toExecution(await run(...args));

test("node:test goes from red to green, and exiting on import passes no test", async () => {
  const site = openSite({ "cart.test.js": NODE_TEST });
  expect(await check("node --test || true", site, { "cart.js": "exports.total = () => 1;" })).toMatchObject({
    exitCode: 1,
    reason: expect.stringContaining("1 !== 0"),
    tests: { failures: ["cart.test.js > totals an empty cart"] },
    diagnostics: [{ path: "cart.test.js", line: 2 }],
  });
  const green = await check("node --test", site, { "cart.js": "exports.total = () => 0;" });
  expect(green).toMatchObject({ exitCode: 0, output: "", reason: "", tests: { passed: 1 } });
  for (const command of ["node --test", "node cart.test.js"]) {
    const exited = await check(command, site, { "cart.js": "process.exit(0);" });
    expect([exited.exitCode, exited.tests?.passed ?? 0]).toEqual([0, 0]);
  }
});

test("so does unittest", async (context) => {
  needsProgram(context, "python3");
  const site = openSite({ "test_cart.py": UNITTEST });
  const run = (source: string) => check("python3 -m unittest", site, { "cart.py": source });
  expect(await run("")).toMatchObject({ exitCode: 1, reason: expect.stringContaining("cannot import name 'total'") });
  expect(await run("total = sum")).toMatchObject({ exitCode: 0, tests: { passed: 1 } });
  expect(await run("import os; os._exit(0)")).toMatchObject({ exitCode: 0, tests: null });
});

test("a failure is rerun only when asked, and is flaky when it then passes", async () => {
  const command = "test -e ran || { touch ran; false; }";
  expect(await execute(command, openSite())).toMatchObject({ exitCode: 1, flaky: [] });
  expect(await execute(command, openSite(), { rerun: true })).toMatchObject({ exitCode: 0, flaky: [command] });
});

test("a command that ran out of time is not rerun", async () => {
  const lines: string[] = [];
  const site = { ...openSite({}, 50), log: (line: string) => lines.push(line) };
  const execution = await execute("sleep 60", site, { rerun: true });
  expect(execution).toMatchObject({ exitCode: null, output: expect.stringContaining("time limit") });
  expect(lines).toEqual([]);
});

test("only reports that the run wrote as regular files are read, with secrets hidden", async () => {
  const site = openSite({ "tracked.xml": failing("tracked"), template: failing(`new ${KEY}`) });
  const outside = tempFolder();
  writeFiles(outside, { "linked.xml": failing("linked") });
  writeFiles(site.dir, { "stale.xml": failing("stale") });
  const links = `ln -s ${outside} folder; ln -s ${outside}/linked.xml link.xml; mkfifo pipe.xml`;
  const command = `${links}; touch tracked.xml; mkdir -p out; cp template out/report.xml`;
  const execution = await execute(command, site, { rerun: true });
  expect(execution).toMatchObject({ exitCode: 1, flaky: [], tests: { failures: ["new ***"] } });
  expect((await execute("true", site)).tests).toBeNull();
});

test("a failure is found in the middle of a long, coloured output", async () => {
  const command = String.raw`seq 50000; printf '\033[31ma.c:3: error: %s\033[0m\n' $(cat a.c); seq 50000; false`;
  const execution = await execute(command, openSite({ "a.c": KEY }));
  expect(execution.diagnostics).toEqual([{ path: "a.c", line: 3, message: "error: ***" }]);
  expect(execution.output).toContain("\na.c:3: error: ***\n");
});

test("hints go before the flags that the settings pass", async () => {
  const site = openSite();
  await execute("echo $GOFLAGS > flags", site);
  expect(readFileSync(join(site.dir, "flags"), "utf8")).toBe("-test.v -mod=mod\n");
});
