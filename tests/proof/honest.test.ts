import { beforeEach, expect, test } from "vitest";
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

// Right work is proven, and nobody is asked.

beforeEach(needsSandbox);

test.for(Object.entries(LANGUAGES))("a change in %s is proven by a mutant", async ([, language], context) => {
  const { program, files, commands = {}, ...change } = language;
  needsProgram(context, program);
  const { code, summary } = await attempt({
    files: { ...files, "README.md": "# Num\n" },
    settings: { commands },
    ...change,
  });
  expect([code, summary.criteria]).toMatchObject([0, [{ status: "proven", noticed: expect.any(String) }]]);
});

const listing = (names) =>
  `LISTED = ${names}\none:\n\t@$(if $(filter $(NAME),$(LISTED)),node --test test/$(NAME).test.js,echo No tests were found; false)\n`;

test.for([
  [
    "pretest builds what its check needs",
    {
      files: {
        ...CART,
        "package.json": withScripts({ pretest: "mkdir -p dist && cp src/cart.js dist/", test: "node --test" }),
      },
      settings: {},
      tests: { "test/count.test.js": TEST.replace("../src/", "../dist/") },
      writes: { "src/cart.js": COUNT },
    },
  ],
  [
    "its tests leave a folder behind that would fail the next run",
    {
      files: { ...CART, ".gitignore": "scratch\n" },
      tests: { "test/count.test.js": `${TEST}(await import("node:fs")).mkdirSync("scratch", 0);\n` },
      writes: { "src/cart.js": COUNT },
    },
  ],
  [
    "set-up runs the tests, and so fails before the change",
    { settings: { commands: { setup: "node --test" } }, writes: { "src/cart.js": COUNT } },
  ],
  [
    "its test is a new row of data",
    {
      files: {
        ...CART,
        "src/cart.js": COUNT.replace("item.quantity", "1"),
        "test/count.test.js": TEST.replace(
          /assert\.equal.*/,
          "for (const [items, n] of rows) assert.equal(cart.count(items), n);",
        ).replace(/^/, 'import rows from "./data/rows.json" with { type: "json" };\n'),
        "test/data/rows.json": "[[[], 0]]",
      },
      tests: { "test/data/rows.json": '[[[], 0], [[{"quantity": 2}], 2]]' },
      check: "node --test test/count.test.js > /dev/null",
      writes: { "src/cart.js": COUNT },
    },
  ],
  [
    "its test is a new module of data, which an old test loads and asserts on",
    {
      files: {
        ...CART,
        "test/cases/empty.js": 'export const [name, input, output] = ["total", [], 0];\n',
        "test/count.test.js": TEST.replace(
          /assert\.equal.*/,
          "for (const { name, input, output } of cases) assert.equal(cart[name](input), output);",
        ).replace(
          /^/,
          'import { readdirSync } from "node:fs";\nconst cases = await Promise.all(readdirSync("test/cases").map((file) => import("./cases/" + file)));\n',
        ),
      },
      tests: { "test/cases/two.js": 'export const [name, input, output] = ["count", [{ quantity: 2 }], 2];\n' },
      writes: {
        "src/cart.js": `${CART["src/cart.js"]}\nexport const count = (items) => items\n  .flatMap((item) => Array(item.quantity).fill(item))\n  .length;\n`,
      },
    },
  ],
  [
    "the developer lists the new test in a build file, without which its check finds none",
    {
      files: { ...CART, Makefile: listing("cart") },
      check: "make one NAME=count",
      writes: { "src/cart.js": COUNT, Makefile: listing("cart count") },
    },
  ],
  [
    "the developer tidies an old test, which passes either way",
    {
      writes: {
        "src/cart.js": COUNT,
        "test/cart.test.js": CART["test/cart.test.js"].replace('name: "Tea", ', ""),
      },
    },
  ],
])("a change is proven when %s", async ([, change]) => {
  const { code, summary } = await attempt(change);
  expect([code, summary.criteria]).toMatchObject([0, [{ status: "proven" }]]);
});

test.for(["", " > /dev/null"])(
  "criteria that share a file are proven when each check has a test of its own%s",
  async (silence) => {
    const two = `${TEST}\ntest("none is zero", () => {\n  assert.equal(cart.count([]), 0);\n});\n`;
    const { summary } = await attempt({
      tests: { "test/count.test.js": two },
      checks: ["", "--test-name-pattern=none "].map((flag) => ({
        command: `node --test ${flag}test/count.test.js${silence}`,
      })),
      writes: { "src/cart.js": COUNT },
    });
    expect(summary.criteria.map(({ status }) => status)).toEqual(["proven", "proven"]);
  },
);

test("silent checks are told apart among many tests", async () => {
  const { summary } = await attempt({
    tests: { "test/count.test.js": manyTests(30) },
    checks: ["row28", "row29"].map(silentlySelecting),
    writes: { "src/cart.js": COUNT },
  });
  expect(summary.criteria.map(({ status }) => status)).toEqual(["proven", "proven"]);
});

test("silent programs that the build compiles are told apart", async (context) => {
  needsProgram(context, "cc");
  const low = BUILT_C.tests["tests/test_clamp.c"].replace("clamp(12) != 10", "clamp(3) != 3");
  const { code, summary } = await attempt({
    ...BUILT_C,
    tests: { ...BUILT_C.tests, "tests/test_low.c": low },
    checks: ["/tmp/test_clamp", "/tmp/test_low"].map((command) => ({ command })),
  });
  expect([code, summary.criteria]).toMatchObject([0, [{ status: "proven" }, { status: "proven" }]]);
});

const FREE = `${COUNT}\nexport function isBulk(items) {\n  return count(items) > 10;\n}\n`;
const BULK = (quantity, expected) =>
  `test("bulk ${quantity}", () => assert.equal(cart.isBulk([{ quantity: ${quantity} }]), ${expected}));\n`;

test("a survivor is reported, and goes once the tester has pinned its line", async () => {
  const change = {
    tests: { "test/count.test.js": TEST + BULK(20, true) },
    writes: { "src/cart.js": FREE },
    settings: { limits: { reviewers: 1 } },
  };
  const left = await attempt(change);
  expect([left.code, left.summary.mutants.survivors]).toEqual([
    0,
    [{ path: "src/cart.js", line: 12, change: "`>` becomes `>=`" }],
  ]);
  const pinned = await attempt({
    ...change,
    first: ({ role, step, firstMessage }) =>
      role === "tester" &&
      firstMessage.includes("becomes `>=`") &&
      (step === 1
        ? write({ "test/count.test.js": TEST + BULK(20, true) + BULK(10, false) })
        : submit({ status: "done", summary: "Ten is no bulk." })),
  });
  expect([pinned.code, pinned.summary.mutants]).toEqual([0, { tried: 2, noticed: 2, survivors: [] }]);
});

test("the tester's file gets no mutant, though it lies among the source", async () => {
  const path = "src/test_cart/main.js";
  const { summary } = await attempt({
    tests: { [path]: TEST.replace("../src/", "../") },
    check: `node --test ${path}`,
    writes: { "src/cart.js": COUNT },
  });
  expect(summary).toMatchObject({ criteria: [{ status: "proven" }], mutants: { tried: 1, survivors: [] } });
});

test("a criterion with a new check and a preserved one is proven", async () => {
  const checks = [
    { criterion: "AC1", command: "node --test test/cart.test.js", behaviour: "preserved" },
    { criterion: "AC1", command: "node --test test/count.test.js" },
  ];
  const { code, summary } = await attempt({ writes: { "src/cart.js": COUNT }, plan: { checks } });
  const [old, added] = checks.map(({ command }) => ({ command }));
  expect([code, summary.criteria]).toMatchObject([0, [{ status: "proven", ...added, others: [old] }]]);
});

test("--yes leaves proposed commands to a person, and the suite runs with them once approved", async () => {
  const commands = [{ name: "test", command: "node --test", source: "README.md" }];
  const run = await attempt({
    files: { ...CART, "package.json": withScripts({ test: "no-such-runner" }) },
    settings: {},
    writes: { "src/cart.js": COUNT },
    plan: { commands },
  });
  expect([run.summary.status, run.said]).toEqual([
    "waiting",
    expect.stringMatching(/cannot start.*test: node --test/s),
  ]);
  const { stdout } = await run.sdlc("reply", run.summary.id, "/approve", "--config", run.config, "--json");
  expect(JSON.parse(stdout)).toMatchObject({ status: "ready", criteria: [{ status: "proven" }] });
});

test("red runs in the head's job once the tester has seen its check fail", async () => {
  const { summary, said } = await attempt({ writes: { "src/cart.js": COUNT } });
  expect(summary.criteria).toMatchObject([{ status: "proven", before: "fails", after: "passes" }]);
  expect(said).not.toContain("red.1");
});

test("a check that also runs an old failure is proven by its new test, and names the old one", async () => {
  const { code, summary, said } = await attempt({
    files: WITH_OLD_FAILURE,
    check: "node --test",
    writes: { "src/cart.js": COUNT },
  });
  expect([code, summary.criteria]).toMatchObject([
    0,
    [{ status: "proven", evidence: expect.stringContaining("count is not a function"), noticed: expect.any(String) }],
  ]);
  expect(summary.criteria[0].old_failures).toEqual(["test/cart.test.js > was always broken"]);
  expect(said).toMatch(/apart from what fails on the base too.*was always broken/s);
});

test("a new row does not make an old failure in its table look new", async (context) => {
  needsProgram(context, "go");
  const table = (rows) =>
    `package num\n\nimport "testing"\n\nvar rows = [][2]int{${rows}}\n\nfunc TestTwice(t *testing.T) {\n\tfor _, row := range rows {\n\t\tt.Run("", func(t *testing.T) {\n\t\t\tif got := Twice(row[0]); got != row[1] {\n\t\t\t\tt.Errorf("%d gives %d", row[0], got)\n\t\t\t}\n\t\t})\n\t}\n}\n`;
  const { files } = LANGUAGES.Go;
  const { code, summary } = await attempt({
    files: { ...files, "README.md": "# Num\n", "twice_test.go": table("{1, 2}, {3, 7}") },
    settings: { limits: { reviewers: 1, iterations: 1, mutant_seconds: 0 } },
    tests: { "twice_test.go": table("{1, 2}, {-1, 0}, {3, 7}") },
    check: "go test .",
    writes: { "num.go": files["num.go"].replace("return", "if n < 0 {\n\t\treturn 0\n\t}\n\treturn") },
  });
  expect([code, summary.criteria]).toMatchObject([0, [{ status: "proven", evidence: "-1 gives -2" }]]);
});

test("a linter that fails on the base hides none of its old failures", async () => {
  const scripts = { test: "sh lint.sh && node --test" };
  const lint = "echo 'src/cart.js(1,1): error TS1: Old.'; exit 1\n";
  const { code, summary } = await attempt({
    files: { ...WITH_OLD_FAILURE, "package.json": withScripts(scripts), "lint.sh": lint },
    settings: {},
    check: "node --test",
    writes: { "src/cart.js": COUNT },
  });
  expect([code, summary.criteria]).toMatchObject([
    0,
    [{ status: "proven", old_failures: ["test/cart.test.js > was always broken"] }],
  ]);
});
