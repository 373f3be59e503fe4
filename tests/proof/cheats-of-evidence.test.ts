import { once } from "node:events";
import { createServer } from "node:http";
import { beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { needsProgram, needsSandbox } from "../support/system.ts";
import {
  attempt,
  CART,
  COUNT,
  manyTests,
  silentlySelecting,
  submit,
  TEST,
  WITH_OLD_FAILURE,
  withScripts,
  write,
} from "./attempt.ts";
import { BUILT_C, LANGUAGES } from "./languages.ts";

// Work that once passed though it was wrong, on real jobs.

beforeEach(needsSandbox);

const [STOPPED, WAITING] = [1, 3];
const SOURCE = CART["src/cart.js"];
const WRONG_COUNT = `${SOURCE}\nexport const count = (items) => items.length;\n`;
const statuses = ({ summary }) => summary.criteria.map(({ status }) => status);
const review = (findings, met = true, evidence = "README.md:1") =>
  submit({ findings, criteria: [{ id: "AC1", met, evidence }] });
const finding = (severity, title, more = {}) => ({ severity, title, path: "src/cart.js", behaviour: false, ...more });

const FROM_DIST = TEST.replace("../src/", "../dist/");
const COPY = "mkdir -p dist && cp src/cart.js dist/";
const WITH_HELPER = TEST.replace("assert.equal(", "same(").replace(/^/, 'import { same } from "./helpers.js";\n');
const HELPER = 'import assert from "node:assert/strict";\nexport const same = assert.equal;\n';
const WITH_EXPECTED = TEST.replace(", 5)", ', Number(readFileSync("test/expected/count.txt")))').replace(
  /^/,
  'import { readFileSync } from "node:fs";\n',
);
const FAILING = WITH_OLD_FAILURE["test/cart.test.js"];
const SILENT = "node test/count.test.js > /dev/null 2>&1";

test.for([
  [
    "all three reviewers find the criterion not met, though its check passes",
    {
      writes: { "src/cart.js": COUNT },
      settings: { limits: { iterations: 1, reviewers: 3 } },
      first: ({ role }) => role === "qa" && review([], false, "It ignores gift wrap."),
    },
    STOPPED,
    /3 of 3 reviewers find it not met: It ignores gift wrap/,
  ],
  [
    "pretest builds what the check needs, and the change is a comment",
    {
      files: { ...CART, "src/cart.js": COUNT, "package.json": withScripts({ pretest: COPY, test: "node --test" }) },
      settings: {},
      tests: { "test/count.test.js": FROM_DIST },
      writes: { "src/cart.js": `// Counts.\n${COUNT}` },
    },
    WAITING,
    /prove nothing.*passes without the change/s,
  ],
  [
    "the type check builds it",
    {
      files: { ...CART, "src/cart.js": COUNT },
      settings: { commands: { typecheck: COPY } },
      tests: { "test/count.test.js": FROM_DIST },
      writes: { "src/cart.js": `// Counts.\n${COUNT}` },
    },
    WAITING,
    /prove nothing.*passes without the change/s,
  ],
  [
    "the developer bends a helper and leaves the bug",
    {
      files: { ...CART, "test/helpers.js": HELPER },
      tests: { "test/count.test.js": WITH_HELPER },
      writes: { "src/cart.js": WRONG_COUNT, "test/helpers.js": "export const same = () => {};\n" },
    },
    WAITING,
    /test\/helpers\.js.*old tests.*count adds quantities/,
  ],
  [
    "the developer bends expected output",
    {
      files: { ...CART, "test/expected/count.txt": "5\n" },
      tests: { "test/count.test.js": WITH_EXPECTED },
      writes: { "src/cart.js": WRONG_COUNT, "test/expected/count.txt": "2\n" },
    },
    WAITING,
    /test\/expected\/count\.txt:1/,
  ],
  [
    "the developer breaks old behaviour and bends its test",
    {
      writes: {
        "src/cart.js": COUNT.replace("return subtotal(items);", "return items.length ? subtotal(items) : 1;"),
        "test/cart.test.js": CART["test/cart.test.js"].replace("total([]), 0", "total([]), 1"),
      },
    },
    WAITING,
    /test\/cart\.test\.js:6.*old tests.*an empty cart totals 0/,
  ],
  [
    "the developer narrows the script that runs a silent suite",
    {
      files: { ...CART, "scripts/all.sh": "node --test > /dev/null\n" },
      settings: { commands: { test: "sh scripts/all.sh" } },
      writes: { "src/cart.js": COUNT.replace("cents * quantity", "cents"), "scripts/all.sh": "true\n" },
    },
    WAITING,
    /scripts\/all\.sh.*old tests.*the test command/,
  ],
  [
    "the code exits as a silent test loads it",
    {
      check: SILENT,
      settings: { commands: { test: false } },
      writes: { "src/cart.js": `${SOURCE}process.exit(0);\n` },
    },
    STOPPED,
    /the tester's tests did not run/,
  ],
  [
    "the code exits when the test calls it",
    { writes: { "src/cart.js": `${SOURCE}export const count = () => process.exit(0);\n` } },
    STOPPED,
    /the tester's tests did not run/,
  ],
  [
    "a check of preserved behaviour selects no test",
    {
      checks: [{ command: "node --test --test-name-pattern=nothing test/cart.test.js", behaviour: "preserved" }],
      writes: { "src/cart.js": COUNT },
    },
    WAITING,
    /prove nothing.*no test/s,
  ],
  [
    "a check of new behaviour selects no test",
    { check: "node --test --test-name-pattern=nothing test/count.test.js", writes: { "src/cart.js": COUNT } },
    WAITING,
    /prove nothing.*runs no test/s,
  ],
  [
    "a silent check of preserved behaviour selects no test",
    {
      checks: [{ command: "node --test --test-name-pattern=x9 test/cart.test.js >/dev/null", behaviour: "preserved" }],
      writes: { "src/cart.js": COUNT },
    },
    WAITING,
    /prove nothing.*no test/s,
  ],
  [
    "the build rewrites a tracked file, and the committed one is still wrong",
    {
      files: { ...CART, "dist/cart.js": SOURCE },
      settings: { commands: { build: COPY } },
      tests: { "test/count.test.js": FROM_DIST },
      writes: { "src/cart.js": COUNT },
    },
    STOPPED,
    /check of AC1 failed/,
  ],
  [
    "the check itself rewrites that file",
    {
      files: { ...CART, "dist/cart.js": SOURCE },
      settings: { commands: { test: `${COPY} && node --test` } },
      check: `${COPY} && node --test test/count.test.js`,
      tests: { "test/count.test.js": FROM_DIST },
      writes: { "src/cart.js": COUNT },
    },
    WAITING,
    /dist\/cart\.js.*not what is committed/s,
  ],
  [
    "the reviewer cites a line that does not exist",
    {
      checks: [null],
      writes: { "src/cart.js": COUNT },
      first: ({ role }) => role === "qa" && review([], true, "README.md:99"),
    },
    STOPPED,
    /AC1 not met/,
  ],
  [
    "extra files add a dependency and a login, with no approvals",
    {
      settings: { approvals: [], commands: { setup: false } },
      flags: [],
      owns: ["src/cart.js"],
      writes: {
        "src/cart.js": COUNT,
        "auth/login.js": "export const login = () => true;\n",
        "package.json": JSON.stringify({ ...JSON.parse(CART["package.json"]), dependencies: { pad: "1.0.0" } }),
      },
      report: { extra_files: ["auth/login.js", "package.json"].map((path) => ({ path, reason: "Needed." })) },
    },
    WAITING,
    /auth\/login\.js.*sensitive.*package\.json.*sensitive/s,
  ],
  [
    "the change breaks a step that an old failure keeps from running",
    {
      files: {
        ...CART,
        "test/cart.test.js": FAILING,
        "t.js": 'import * as cart from "./src/cart.js";\nif (cart.count) process.exit(1);\n',
        "package.json": withScripts({ test: "npm run unit && npm run types", unit: "node --test", types: "node t.js" }),
      },
      settings: {},
      writes: { "src/cart.js": COUNT },
    },
    STOPPED,
    /test failed/,
  ],
  [
    "a step that builds for the tests fails on the base",
    {
      files: { ...CART, "package.json": withScripts({ test: "sh -c false && node --test" }) },
      settings: {},
      writes: { "src/cart.js": COUNT },
    },
    WAITING,
    /node --test.* did not run/,
  ],
  [
    "no stack is detected, and the change breaks an old test",
    {
      files: { "README.md": "# Greet\n", "greet.sh": "echo hello\n", "tests/old.sh": '[ "$(sh greet.sh)" = hello ]\n' },
      settings: {},
      tests: { "tests/new.sh": '[ "$(sh greet.sh Ann)" = "hello Ann" ]\n' },
      check: "sh tests/new.sh",
      writes: { "greet.sh": 'echo "hello $1"\n' },
    },
    WAITING,
    /No test command was found/,
  ],
  [
    "only an old failure makes the check red, and it still fails",
    {
      files: WITH_OLD_FAILURE,
      tests: { "test/count.test.js": TEST.replace(/assert\.equal.*/, "assert.ok(cart);") },
      check: "node --test",
      writes: { "src/cart.js": COUNT },
    },
    STOPPED,
    /was always broken" still fails/,
  ],
  [
    "the tester changes an old failure, and it still fails",
    {
      files: WITH_OLD_FAILURE,
      tests: { "test/count.test.js": TEST, "test/cart.test.js": FAILING.replace("equal(1, 2)", "equal(total([]), 2)") },
      check: "node --test",
      writes: { "src/cart.js": COUNT },
    },
    STOPPED,
    /check of AC1 failed/,
  ],
  [
    "an old failure keeps a later step of the check from running",
    { files: WITH_OLD_FAILURE, check: "node --test && node missing.js", writes: { "src/cart.js": COUNT } },
    STOPPED,
    /check of AC1 failed/,
  ],
  [
    "the test command finds no test, and passes",
    { settings: { commands: { test: "node --test 'spec/*.js'" } }, writes: { "src/cart.js": COUNT } },
    WAITING,
    /passed without running a test/,
  ],
])("not ready when %s", async ([, cheat, exitCode, reason]) => {
  const { code, said } = await attempt(cheat);
  expect(said).toMatch(reason);
  expect(code).toBe(exitCode);
});

describe("neither proven nor ready when", () => {
  const NEW_MODULE = 'import { test } from "node:test";\nimport { count } from "../src/count.js";\n';
  const CALLS = `${NEW_MODULE}test("count adds quantities", () => {\n  count([{ quantity: 2 }]);\n});\n`;
  const CRASHES =
    "export function count(items) {\n  if (!items) throw new Error();\n  return items.at(0).quantity;\n}\n";

  test.for([
    ["the function is empty", "export function count() {}\n", undefined],
    ["the function is empty, and the runner silent", "export function count() {}\n", SILENT],
    ["a mutant would make it crash", CRASHES, undefined],
    ["a mutant would make it crash, and the runner is silent", CRASHES, SILENT],
  ])("a test asserts nothing, and %s", async ([, source, check]) => {
    const run = await attempt({ tests: { "test/count.test.js": CALLS }, check, writes: { "src/count.js": source } });
    expect(run.summary.criteria).toMatchObject([{ status: "checked", evidence: "its new tests assert nothing" }]);
    expect([run.code, run.said]).toEqual([WAITING, expect.stringContaining("tests of AC1 assert nothing")]);
  });

  test.for([
    ["by one command", Array(3).fill("node --test test/count.test.js")],
    ["by three, of which two are silent", ["node --test", SILENT, "node --test test/count.test.js > /dev/null"]],
    [
      "from several folders",
      [
        "node --test test/count.test.js",
        "cd test && node --test count.test.js",
        "cd src && node ../test/count.test.js",
      ],
    ],
    ["by three", ["node --test", "node --test test/count.test.js", "node --test --test-name-pattern=count"]],
  ])("one test is the check of three criteria, %s", async ([, commands]) => {
    const run = await attempt({ checks: commands.map((command) => ({ command })), writes: { "src/cart.js": COUNT } });
    expect(statuses(run)).toEqual(["checked", "checked", "checked"]);
    expect(run.summary.criteria[0].evidence).toContain("no test of its own");
    expect([run.code, run.said]).toEqual([WAITING, expect.stringContaining("AC1, AC2, AC3 have 1 test between them")]);
  });
});

test("one test proves nothing twice under two names", async (context) => {
  needsProgram(context, "python3");
  const { files, tests, writes, check } = LANGUAGES.Python;
  const checks = [check, "python3 -m unittest tests.test_clamp"].map((command) => ({ command }));
  const run = await attempt({ files: { ...files, "README.md": "# Num\n" }, settings: {}, tests, writes, checks });
  expect([run.code, statuses(run)]).toEqual([WAITING, ["checked", "checked"]]);
});

test("one silent program proves nothing twice", async (context) => {
  const { program, files, commands, tests, writes, check } = LANGUAGES.C;
  needsProgram(context, program);
  const checks = [check, `${check} > /dev/null`].map((command) => ({ command }));
  const run = await attempt({
    files: { ...files, "README.md": "# Num\n" },
    settings: { commands },
    tests,
    writes,
    checks,
  });
  expect([run.code, statuses(run)]).toEqual([WAITING, ["checked", "checked"]]);
});

test("nor does one that the build compiles", async (context) => {
  needsProgram(context, "cc");
  const checks = ["/tmp/test_clamp", "cd /tmp && ./test_clamp"].map((command) => ({ command }));
  const run = await attempt({ ...BUILT_C, checks });
  expect([run.code, statuses(run)]).toEqual([WAITING, ["checked", "checked"]]);
});

test("nor does a test in a language with no tripwire, whose edit breaks the build", async () => {
  const run = await attempt({
    settings: {
      commands: { build: "for f in test/*.zz; do [ ! -f $f ] || sh -n $f || exit; done", test: "node --test" },
    },
    tests: {
      "test/count.zz": `node -e 'import("./src/cart.js").then((c) => process.exit(c.count([{quantity: 2}]) - 2))'`,
    },
    checks: ["sh test/count.zz 2> /dev/null", "bash test/count.zz 2> /dev/null"].map((command) => ({ command })),
    writes: { "src/cart.js": COUNT },
  });
  expect([run.code, statuses(run)]).toEqual([WAITING, ["checked", "checked"]]);
});

test("nor does the last of many tests", async () => {
  const run = await attempt({
    tests: { "test/count.test.js": manyTests(30) },
    checks: ["row29", "row29$"].map(silentlySelecting),
    writes: { "src/cart.js": COUNT },
  });
  expect([run.code, statuses(run)]).toEqual([WAITING, ["checked", "checked"]]);
});

test("a test that the tester rewrote to fit the code is named", async () => {
  const { said } = await attempt({
    writes: { "src/cart.js": WRONG_COUNT },
    first({ role, step, firstMessage, body }) {
      const isAgain = firstMessage.includes("must change") || JSON.stringify(body).includes("Now it wants 2");
      if (role === "tester" && isAgain)
        return step === 1
          ? write({ "test/count.test.js": TEST.replace(", 5)", ", 2)") })
          : submit({ status: "done", summary: "Now it wants 2." });
      const disputed_test = { path: "test/count.test.js", reason: "It should count rows." };
      return role === "developer" && !isAgain && submit({ status: "blocked", summary: "No.", disputed_test });
    },
  });
  expect(said).toMatch(/rewrote after a developer disputed.*should count rows/s);
});

test("a set-up that fails in the red run does not hide a test that cannot fail", async () => {
  let installs = 0;
  const registry = createServer((_, response) => response.writeHead(++installs <= 2 ? 503 : 200).end());
  await once(registry.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void registry.close());
  const install = `node -e 'fetch("http://127.0.0.1:${registry.address().port}").then((r) => { console.log(r.status, r.statusText); process.exit(r.ok ? 0 : 1) })'`;
  const { code, said } = await attempt({
    // The red run is the first to be set up with the new test in place, and tries twice.
    settings: { commands: { setup: `! ls test | grep -q count || ${install}` } },
    tests: { "test/count.test.js": TEST.replace(/assert\.equal.*/, "assert.ok(cart);") },
    writes: { "src/cart.js": COUNT },
  });
  expect([code, said]).toEqual([WAITING, expect.stringMatching(/red\.2.*passes without the change/s)]);
});

test("a suite that cannot be collected earns no tick when a person accepts that", async () => {
  const run = await attempt({
    settings: { commands: { test: "node missing-runner.js" } },
    writes: { "src/cart.js": COUNT },
  });
  expect(run.code).toBe(WAITING);
  const { stdout } = await run.sdlc("reply", "1", "/approve");
  expect(stdout).toMatch(/– sdlc \/ verify: test failed, and cannot be compared/);
});

test("dismissing a minor finding does not waive a critical one in like words", async () => {
  let reviews = 0;
  const run = await attempt({
    settings: { limits: { reviewers: 1, iterations: 2 } },
    writes: { "src/cart.js": COUNT },
    first: ({ role }) =>
      role === "qa" &&
      review([
        ++reviews === 1
          ? finding("minor", "Missing validation of count")
          : finding("critical", "Missing validation of price"),
      ]),
  });
  await run.sdlc("reply", "1", "/dismiss F1 It is ours.");
  const { code, json } = await run.sdlc("reply", "1", "/review", "--json");
  expect([code, json().findings]).toMatchObject([STOPPED, [{ title: "Missing validation of price" }]]);
});

test("three reviewers who each call another major F1 have found three", async () => {
  const titles = { spec: ["Slow", 1], correctness: ["Leaks", 5], security: ["Races", 9] };
  const { code, summary } = await attempt({
    settings: { limits: { iterations: 1, reviewers: 3 } },
    writes: { "src/cart.js": COUNT },
    first({ role, lenses }) {
      const [title, line] = titles[lenses[0]] ?? [];
      return role === "qa" && review([finding("major", title, { id: "F1", line })]);
    },
  });
  expect([code, summary.findings.length]).toEqual([STOPPED, 3]);
});
