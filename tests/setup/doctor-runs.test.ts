import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { NO_MUTANTS } from "../../src/core/change-proof.ts";
import { commandRunSchema } from "../../src/core/jobs/evidence.ts";
import { createGit } from "../../src/git/run.ts";
import { checkCommands } from "../../src/setup/doctor/commands.ts";
import { rehearse } from "../../src/setup/doctor/rehearsal.ts";
import { suitableCommits } from "../../src/setup/doctor/suitable-commits.ts";
import { createRepository, tempFolder } from "../support/git.ts";
import { needsSandbox } from "../support/system.ts";
import { SETTINGS, workTree } from "./support.ts";

const RUN = { run: undefined };
const said = (checks, name = "commands") =>
  checks.filter((check) => check.name === name).map(({ status, detail, fix = "" }) => `${status}: ${detail} ${fix}`);
const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));
const settings = (values: object) => ({ [SETTINGS]: JSON.stringify(values) });
const gitIn = (cwd: string) => createGit({ cwd, env: { PATH: process.env.PATH } });

const counted = (passed: number, ...failures: string[]) => ({ passed, skipped: 0, failed: failures.length, failures });
const judged = (run: object, surroundings = {}) => {
  const whole = commandRunSchema.parse({ name: "test", command: "t", exitCode: 1, output: "", ...run });
  return said(checkCommands([whole], { uncommittedTest: undefined, runsOnGitHub: false, ...surroundings }));
};

test.for([
  [{ exitCode: 0, tests: counted(0) }, /^warning.*runs no test/],
  [{ exitCode: 0, flaky: ["dates"] }, /^warning.*second try.*dates/],
  [{ tests: counted(3, "a", "b", "c", "d") }, /^warning.*4 tests of 7 \(a, b, c and 1 more\).*can be compared/],
  [{ tests: counted(3, "a"), notRun: ["tsc"] }, /^failed.*cannot be compared: it keeps `tsc` from running/],
  [{ output: "first\n\nboom" }, /^failed.*exits with 1.*cannot be compared.*\n\| first\n\| boom .*commands.test/],
  [{ exitCode: null }, /^failed.*killed.*limits.command_minutes/],
  [{ exitCode: 127, output: "sh: 1: jest: not found" }, /^failed.*needs jest, which was not found.*Install/s],
  [{ output: "getaddrinfo EAI_AGAIN a.invalid" }, /^failed.*only set-up has.*sandbox.network/s],
  [{ output: "npm error code ENOTCACHED" }, /^failed.*only set-up has.*commands.setup/s],
  [
    { tests: counted(1, "a"), output: "Error: The LFS file a.bin is missing: run `git lfs fetch`." },
    /^warning.*lacks files.*a.bin is missing: run `git lfs fetch`/,
  ],
  [{ output: "touch: Read-only file system" }, /^failed.*writes where.*\$TMPDIR/s],
  [{ name: "setup", output: "ENOTFOUND" }, /^failed.*cannot reach the network. No other command was run/],
] as const)("the run %j is explained", ([run, explanation]) => {
  expect(judged(run)).toEqual(matching(explanation));
});

test("where the jobs run on GitHub, a missing program is a warning, and any other failure stays one", () => {
  expect(judged({ exitCode: 127 }, { runsOnGitHub: true })).toEqual(matching(/^warning.*stops `sdlc run`/));
  expect(judged({}, { runsOnGitHub: true })).toEqual(matching(/^failed/));
});

test("errors with places can be compared, and a missing test command has its fix", () => {
  const lint = { name: "lint", diagnostics: [{ path: "a.js", line: 2, message: "no" }] };
  expect(judged(lint)).toEqual(matching(/^warning.*1 error \(a.js:2\).*can be compared/, /no test.*Set commands.test/));
  expect(judged(lint, { uncommittedTest: "npm test" })[1]).toMatch(/Commit the files that bring `npm test`/);
});

test("the commit's code runs in the sandbox, with the work tree's settings", async (context) => {
  await needsSandbox(context);
  const outside = join(tempFolder(), "escaped");
  const tree = workTree({ "state.txt": "committed" });
  const commands = {
    build: `touch made; touch ${outside}; true`,
    lint: "no-such-linter",
    test: "cat state.txt; false",
  };
  tree.write({ "state.txt": "edited", ...settings({ commands }) });
  const { ok, checks } = await tree.doctor(RUN);
  expect(said(checks)).toEqual(
    matching(
      /^passed: build/,
      /^failed: lint.*needs no-such-linter/,
      /^failed: test.*\| committed/s,
      /^unchecked.*without your uncommitted changes, apart from .github.sdlc.yml/,
    ),
  );
  expect([ok, existsSync(outside), existsSync(join(tree.dir, "made"))]).toEqual([false, false, false]);
  expect(tree.said).toContain("  lint: no-such-linter");
});

test("without a sandbox nothing runs until it is asked for, and --no-run runs nothing", async () => {
  const mark = join(tempFolder(), "ran");
  const tree = workTree(settings({ sandbox: "none", commands: { test: `touch ${mark}` } }));
  expect(said((await tree.doctor(RUN)).checks)).toEqual(matching(/^unchecked.*your rights.*doctor --run/));
  expect(said((await tree.doctor({ run: false })).checks)).toEqual(matching(/^unchecked.*--no-run/));
  expect(existsSync(mark)).toBe(false);
  expect(said((await tree.doctor({ run: true })).checks)).toEqual(matching(/^passed: test/));
  expect(existsSync(mark)).toBe(true);
});

test("a repository with no commit is told to make one", async () => {
  const tree = workTree();
  tree.git("update-ref", "-d", "HEAD");
  const { checks, rehearsal } = await tree.doctor({ ...RUN, rehearse: true });
  expect([...said(checks), ...said(checks, "rehearsal")]).toEqual(matching(/first commit/, /first commit/));
  expect(rehearsal).toBeNull();
});

test("Ctrl-C ends the command, removes the checkout and starts nothing more", async () => {
  const mark = join(tempFolder(), "where");
  const tree = workTree(settings({ sandbox: "none", commands: { test: `ln -s "$PWD" ${mark}; sleep 200` } }));
  const before = process.listeners("SIGINT");
  const running = tree.doctor({ run: true, rehearse: true, live: true });
  await vi.waitFor(() => readdirSync(mark), { timeout: 100_000 });
  for (const listener of process.listeners("SIGINT")) if (!before.includes(listener)) listener("SIGINT");
  const { code, ok, checks, live } = await running;
  expect([code, ok, live.completed, existsSync(mark)]).toEqual([130, false, false, false]);
  expect([...said(checks), ...said(checks, "rehearsal")]).toEqual(matching(/interrupted/, /interrupted/));
  expect(process.listeners("SIGINT")).toEqual(before);
});

test("a suitable commit is small, has a parent, changes source and adds to the tests", async () => {
  const { dir, commit } = createRepository({ "a.js": "0\n", "a.test.js": "0\n", "b.test.js": "0\n" });
  const fix = commit({ "a.js": "1\n", "test/a\tb.js": "1\n" });
  const inline = commit({ "src/lib.rs": "fn f() {}\n#[test]\nfn t() {}\n" });
  commit({ "a.js": "2\n" });
  commit({ "a.test.js": "2\n", "README.md": "2\n", "package.json": "{}" });
  commit({ "a.js": "3\n", "b.test.js": null });
  const head = commit({ "a.js": "4\n".repeat(400), "a.test.js": "4\n" });
  expect(await suitableCommits(gitIn(dir), head)).toEqual({
    searched: 7,
    found: [
      { commit: inline, subject: "Change files", files: 1, lines: 3 },
      { commit: fix, subject: "Change files", files: 2, lines: 3 },
    ],
  });
});

test("a refactoring is passed over, but a commit that is not proven for another reason is the answer", async () => {
  const { dir, base, commit } = createRepository({ "a.js": "0" });
  const [, broken, head = ""] = ["1", "2", "3"].map((text) => commit({ "a.js": text, "a.test.js": text }));
  const proof = { reason: "Why.", check: "t", before: "passes", after: "passes", mutants: NO_MUTANTS, doubts: [] };
  const outcome = async (at: string, unmet?: string) => {
    const prove = async (id: string) => ({ ...proof, status: id === unmet ? "unmet" : "checked" });
    return said([(await rehearse({ git: gitIn(dir), head: at, prove, say() {} })).check], "rehearsal")[0];
  };
  expect(await outcome(head, broken)).toMatch(
    RegExp(`^failed: ${broken?.slice(0, 7)}.*not proven. Why.*Passed over.*${head.slice(0, 7)}`, "s"),
  );
  expect(await outcome(head)).toMatch(/^unchecked: No suitable commit.*pass without the change/);
  expect(await outcome(base)).toMatch(/^unchecked: No suitable commit.*last 1 commit, none/);
});

test("--rehearse proves the latest fix, and does not pass while there is none", async (context) => {
  await needsSandbox(context);
  const testOf = (input: number) =>
    `require("node:test")("size", () => require("node:assert").equal(require("./size.js")(${input}), 2));\n`;
  const tree = workTree({
    ...settings({ commands: { test: "node --test" }, limits: { mutant_seconds: 0 } }),
    "size.js": "module.exports = (n) => n;\n",
    "size.test.js": testOf(2),
  });
  await tree.init({ action: "acme/sdlc-bot/action@v1" });
  const rehearsed = () => tree.doctor({ rehearse: true }, { ANTHROPIC_API_KEY: "not-a-real-key" });
  expect(await rehearsed()).toMatchObject({ code: 1, ok: false, rehearsal: null });
  tree.commit({});
  const commit = tree.commit({ "size.js": "module.exports = (n) => Math.abs(n);\n", "minus.test.js": testOf(-2) });
  tree.commit({ "README.md": "Sizes" });
  const report = await rehearsed();
  expect(report).toMatchObject({ code: 0, rehearsal: { commit, status: "proven" } });
  expect(said(report.checks, "rehearsal")).toEqual(matching(/^passed.*latest small commit.*2 files.*is proven/));
});
