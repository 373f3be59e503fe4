import { expect, test } from "vitest";
import { execute, type RunOptions } from "../../../src/proof/execute.ts";
import { toExecution } from "../../../src/proof/reports/settle.ts";
import type { Sandbox } from "../../../src/workspace/sandbox/index.ts";
import { tempFolder, writeFiles } from "../../support/git.ts";
import { fixture } from "./support.ts";

const files = ["package.json", "test/cart.test.js", "test/other.test.js"];

/** Each run prints the next output, and fails unless that is a `-pass` fixture. */
async function run(command: string, outputs: string[], options: RunOptions = {}) {
  const dir = tempFolder();
  writeFiles(dir, { "package.json": JSON.stringify({ scripts: { test: "xo && ava --serial && tsd" } }) });
  const calls: { command: string; flags: Record<string, string> }[] = [];
  const sandbox: Sandbox = {
    dir,
    async run(command, { flags = {} }) {
      const name = outputs[calls.push({ command, flags }) - 1] ?? "";
      const output = (/\s/.test(name) ? name : fixture(name)).replaceAll("/repo", dir);
      return { exitCode: name.endsWith("-pass") ? 0 : 1, output, stopped: null };
    },
  };
  const site = { sandbox, dir, files, redact: String, signal: new AbortController().signal, log() {} };
  const execution = toExecution(await execute(command, site, { rerun: true, ...options }));
  return { ...execution, calls, commands: calls.map((call) => call.command) };
}

const NARROWED = "node_modules/.bin/ava --serial test/cart.test.js";

test("failures that come again in their own files end it", async () => {
  expect(await run("npm test", ["ava", "ava"])).toMatchObject({
    commands: ["npm test", NARROWED],
    exitCode: 1,
    tests: { passed: 2, failures: ["adds prices", "rounds"] },
  });
});

test.each([
  ["is flaky", "ava-pass", { exitCode: 0, flaky: ["rounds"] }],
  ["fails only beside other tests", "ava-crash", { exitCode: 1, flaky: [], tests: { failures: ["rounds"] } }],
  ["hid a later step that fails", `${fixture("ava-pass")}tsd: no`, { exitCode: 1, flaky: ["rounds"] }],
])("a test that passes alone, and %s, is judged by the whole command", async (_, whole, expected) => {
  const execution = await run("npm test", ["ava-crash", "ava-pass", whole]);
  expect(execution).toMatchObject({ ...expected, commands: ["npm test", NARROWED, "npm test"] });
});

test.each([
  ["pytest-hinted", "PYTEST_ADDOPTS", "-v -rfEsxXp -k 'test_adds or test_price'"],
  ["go-verbose", "GOFLAGS", "-test.v -run=^(TestAdds)$"],
  ["rspec", "SPEC_OPTS", "-e 'cart adds prices' -e 'cart rounds'"],
])("%s is narrowed behind any script", async (output, variable, value) => {
  const { calls } = await run("make test", [output, output]);
  expect(calls).toMatchObject([{}, { command: "make test", flags: { [variable]: value } }]);
});

test("a name with a quote is not put in a variable", async () => {
  const output = fixture("rspec").replaceAll("adds prices", "adds' --require 'x");
  const { calls } = await run("make test", [output, output]);
  expect(calls[1]).toEqual(calls[0]);
});

test("CTest is asked for what failed", async () => {
  const { commands } = await run("ctest --test-dir build", ["ctest", "ctest"]);
  expect(commands.slice(1)).toEqual(["ctest --test-dir build --rerun-failed"]);
});

test("failures of the base are not run again", async () => {
  const known = ["cart rounds"];
  expect(await run("rspec", ["rspec-crash"], { known })).toMatchObject({ exitCode: 1, commands: ["rspec"] });
  const { calls } = await run("rspec", ["rspec", "rspec"], { known });
  expect(calls.map(({ flags }) => flags.SPEC_OPTS)).toEqual([undefined, "-e 'cart adds prices'"]);
});

test.each(["ava-load", "minitest-load", "go-build", "tsc"])("%s is not run again", async (output) => {
  expect(await run("npm test", [output])).toMatchObject({ exitCode: 1, commands: ["npm test"] });
});

test.each([
  ["a failure with no name", "tape"],
  ["a file that was not there", "cat: out.log: No such file or directory"],
])("after %s the whole command runs again", async (_, output) => {
  const known = ["adds prices > should be strictly equal"];
  expect((await run("npm test", [output, output], { known })).commands).toEqual(["npm test", "npm test"]);
});
