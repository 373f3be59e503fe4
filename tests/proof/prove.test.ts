import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { createRepository, tempFolder, writeFiles } from "../support/git.ts";
import { launch, SDLC } from "../support/on-laptop.ts";
import { needsProgram, needsSandbox } from "../support/system.ts";
import { CART, COUNT, TEST, withScripts } from "./attempt.ts";
import { LANGUAGES } from "./languages.ts";

beforeEach(needsSandbox);

const HONEST = { "src/cart.js": COUNT, "test/count.test.js": TEST };
const settings = (values) => ({ ".github/sdlc.yml": stringify(values) });

/** A branch with one commit, and `sdlc prove` with no key in its environment. */
function branch(change, files = CART) {
  const repo = createRepository(files);
  repo.git("switch", "--quiet", "--create", "feature");
  repo.commit(change);
  const run = (...args: string[]) => launch([...SDLC, "prove", ...args], repo.dir).ended;
  const prove = async (...args: string[]) => {
    const { code, json } = await run(...args, "--json");
    return { code, ...json() };
  };
  return { repo, run, prove };
}

test("proves the current branch by its author's tests, and writes nothing", async () => {
  const { repo, run } = branch(HONEST);
  writeFiles(repo.dir, { "src/cart.js": "broken(", "notes.txt": "mine" });
  const look = () => [repo.git("status", "--porcelain"), repo.git("for-each-ref"), repo.git("count-objects")];
  const before = look();
  const { code, stdout } = await run();
  expect(stdout).toMatch(/uncommitted changes are left out.*mutant 1 of 1.*Proven\. The author's own tests/s);
  expect(stdout).toContain("node --test test/count.test.js");
  expect([code, look(), existsSync(join(repo.dir, ".git/sdlc"))]).toEqual([0, before, false]);
  expect(readFileSync(join(repo.dir, "src/cart.js"), "utf8")).toBe("broken(");
});

test("a test that never ends without the change is cut short, and proves it by a mutant", async () => {
  const endless = COUNT.replace(
    /count = .*/,
    "count = () => {\n  for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);\n};",
  );
  const { prove } = branch(HONEST, { ...CART, "src/cart.js": endless });
  expect(await prove()).toMatchObject({ code: 0, status: "proven", mutants: { noticed: 1 } });
});

describe("a check that runs only the type checker", () => {
  const modules = join(import.meta.dirname, "../../node_modules");
  const TYPED = {
    ...settings({ commands: { setup: false, test: false }, sandbox: { read: [modules] } }),
    "index.d.ts": "export function total(): unknown;\n",
    "test/types.test-d.ts": 'import * as cart from "../index.js";\n',
  };
  const tsc = `${modules}/.bin/tsc --noEmit test/types.test-d.ts`;
  const change = (line) => ({
    "index.d.ts": "export function total(): number;\nexport function count(): number;\n",
    "test/types.test-d.ts": `${TYPED["test/types.test-d.ts"]}${line}\n`,
  });

  test.for([
    ["proves a type that did not fit", "export const sum: number = cart.total();", tsc, "proven"],
    ["does not prove a name that was missing", "cart.count();", tsc, "checked"],
    ["is none once it runs more", "const sum: number = cart.total();", `${tsc} && true`, "checked"],
  ])("%s", async ([, line, check, status]) => {
    expect(await branch(change(line), TYPED).prove("--check", check)).toMatchObject({ status });
  });
});

test("a range leaves out what the base has gained since, and the same commits give the same mutants", async () => {
  const extra = "\nexport function isBulk(items) {\n  if (items.length === 42) return true;\n  return false;\n}\n";
  const { repo, prove } = branch({
    "src/cart.js": COUNT + extra,
    "test/count.test.js": `${TEST}test("small", () => assert.equal(cart.isBulk([]), false));\n`,
  });
  repo.git("switch", "--quiet", "main");
  repo.commit({ "src/receipt.js": "broken(" });
  const [range, commit] = [await prove("main..feature"), await prove("feature")];
  expect(range).toMatchObject({
    code: 0,
    status: "proven",
    check: "node --test test/count.test.js",
    mutants: { tried: 3, noticed: 2, survivors: [{ path: "src/cart.js", line: 12 }] },
    doubts: [],
  });
  expect(commit).toEqual(range);
});

test("lines that are added inside a function are undone together, where no mutant of one of them is noticed", async (context) => {
  needsProgram(context, "cc");
  const source = (added) =>
    `enum { ONE = 1, TWO };\nint kind(int n) {\n  switch (n) {\n${added}    case TWO:\n      goto done;\n  }\n  return 0;\ndone:\n  return 1;\n}\n`;
  const { prove } = branch(
    {
      "num.c": source("    case ONE:\n      goto done;\n"),
      "tests/test_kind.c": '#include "../num.c"\nint main(void) {\n  return kind(1) != 1;\n}\n',
    },
    { "num.c": source("") },
  );
  const proof = await prove("--check", "cc -o /tmp/t tests/test_kind.c && /tmp/t");
  expect(proof).toMatchObject({ status: "proven", reason: expect.stringContaining("lines 4 to 5 is undone") });
});

test("a doubt about old tests names only the file of the program that fails", async () => {
  const suite =
    "echo TAP version 13; for t in test_a test_b; do sh test/$t.sh && echo ok - $t || echo not ok - $t; done; echo 1..2";
  const { prove } = branch(
    {
      "n.txt": "2\n",
      "test/test_a.sh": "grep -q 2 n.txt\n",
      "test/test_b.sh": "# Anything will do.\ngrep -q . n.txt\n",
    },
    {
      "n.txt": "1\n",
      "test/test_a.sh": "grep -q 1 n.txt\n",
      "test/test_b.sh": "test -f n.txt\n",
      ...settings({ commands: { test: suite } }),
    },
  );
  expect((await prove()).doubts).toMatchObject([{ kind: "old_tests", path: "test/test_a.sh" }]);
});

test.for([
  ["# ", "", "proven"],
  ["# Subtest: ", "", "proven"],
  ["# Subtest: ", "if (process.env.TEST === 'warns once') process.exit(0);", "unmet"],
])("a runner that counts assertions and announces tests with %j, given %j: %s", async ([heading, cheat, status]) => {
  const runner = `let count = 0;
    process.on("exit", () => console.log("1.." + count));
    console.log("TAP version 13");
    export function test(name, body) {
      process.env.TEST = name;
      globalThis.beforeTest?.();
      console.log("${heading}" + name);
      body({ equal(a, b) {
        console.log((a === b ? "ok " : "not ok ") + ++count + " - in " + name);
        if (a !== b) console.log("  ---\\n    operator: equal\\n  ..."), process.exitCode = 1;
      } });
    }\n`;
  const tests = `import { test } from "../runner.js";\nimport { warnings } from "../src/warn.js";
    test("loads", (t) => { t.equal(typeof warnings, "function"); });
    test("warns once", (t) => { for (const code of warnings()) t.equal(code, "A"); });\n`;
  const source = (list: string) => `export const warnings = () => ${list};\n`;
  const { prove } = branch(
    { "src/warn.js": `${source('["A"]')}globalThis.beforeTest = () => { ${cheat} };\n`, "test/warn.test.js": tests },
    { "package.json": '{"type":"module"}', "runner.js": runner, "src/warn.js": source('["A", "B"]') },
  );
  expect((await prove("--check", "node test/warn.test.js")).status).toBe(status);
});

test("a survivor says when the suite could not have noticed it", async () => {
  const broken = { ...CART, ...settings({ commands: { test: "false" } }) };
  const { prove } = branch({ ...HONEST, "src/cart.js": `${COUNT}\nexport const LIMIT = 100;\n` }, broken);
  const { mutants } = await prove("--check", "node --test test/count.test.js");
  expect(mutants.survivors).toMatchObject([{ change: expect.stringMatching(/`100`.*suite passes no test/) }]);
});

test("a hard-coded answer is a line that no test pins", async () => {
  const stub = `${CART["src/cart.js"]}\nexport const count = (items) => 5;\n`;
  const { mutants } = await branch({ ...HONEST, "src/cart.js": stub }).prove();
  expect(mutants.survivors).toEqual([{ path: "src/cart.js", line: 9, change: "`items` is ignored, as it is here" }]);
});

test.for([
  ["assert.equal(got, wanted)", false],
  ["[got, wanted]", true],
])("of a test whose imported helper does %s, that it asserts nothing is %s", async ([body, isSaid]) => {
  const helper = `import assert from "node:assert";\nexport const compare = (got, wanted) => ${body};\n`;
  const others = "export const unused = (got) => assert.ok(got);\n";
  const calls = `import { compare } from "./stub/compare.js";\n${TEST.replace("assert.equal(", "compare(")}`;
  const files = { ...CART, "test/stub/compare.js": helper + others, ...settings({ limits: { mutant_seconds: 0 } }) };
  const { status, reason } = await branch({ ...HONEST, "test/count.test.js": calls }, files).prove();
  expect([status, /assert nothing/.test(reason)]).toEqual(["checked", isSaid]);
});

test("where the suite is slow, all the changed tests judge a mutant, and not the check alone", async () => {
  const slow = {
    "test/slow.test.js": "setTimeout(() => {}, 6000);\n",
    ...settings({ limits: { mutant_seconds: 20 } }),
  };
  const double = { "src/double.js": "export const double = (n) => n * 2;\n" };
  const own = TEST.replace("cart.js", "double.js").replace(/cart\.count.*, 5/, "cart.double(3), 6");
  const { run } = branch({ ...HONEST, ...double, "test/double.test.js": own }, { ...CART, ...slow });
  const { stdout } = await run("--check", "node --test test/count.test.js");
  expect(stdout).toMatch(/mutant \d of 2, src\/double.js:1, .*: noticed/);
});

test("a doubt names the bent line among lines that were only laid out anew", async () => {
  const check = (space, n) => `true${space}&& true\ntrue${space}&& true\ngrep -q ${n} n.txt\n`;
  const { prove } = branch(
    { "n.txt": "2\n", "test/test_a.sh": check("  ", 2) },
    { "n.txt": "1\n", "test/test_a.sh": check(" ", 1), ...settings({ commands: { test: "sh test/test_a.sh" } }) },
  );
  expect((await prove()).doubts).toMatchObject([{ kind: "old_tests", line: 3 }]);
});

test.for([
  ["has no test", { "src/cart.js": COUNT }, "unmet", /no test/],
  ["fails its test", { ...HONEST, "src/cart.js": COUNT.replace("item.quantity", "1") }, "unmet", /2 !== 5/],
  ["breaks an old test", { ...HONEST, "src/cart.js": COUNT.replace("cents * quantity", "cents") }, "unmet", /breaks/],
  ["skips its test", { ...HONEST, "test/count.test.js": TEST.replace("test(", "test.skip(") }, "unmet", /does not run/],
  [
    "has a test that asserts nothing",
    { ...HONEST, "test/count.test.js": TEST.replace(/assert\.equal\((.*), 5\)/, "$1") },
    "checked",
    /assert nothing/,
  ],
  [
    "has a test that passes without it",
    { ...HONEST, "test/count.test.js": TEST.replace(/assert\.equal.*/, "assert.equal(cart.total([]), 0);") },
    "checked",
    /passed before/,
  ],
  [
    "has a test that passes only once, and so seems to notice every mutant",
    {
      "src/count.js": "export const count = (n) => n + 1;\n",
      "test/count.test.js": `import { existsSync, writeFileSync } from "node:fs";\nimport "../src/count.js";
        if (existsSync("/tmp/ran")) process.exit(1);\nwriteFileSync("/tmp/ran", "");\n`,
      ...settings({}),
    },
    "checked",
    /noticed no mutant/,
    ["--check", "node test/count.test.js"],
  ],
])("a change that %s is not proven", async ([name, change, status, reason, flags = []]) => {
  const files = name.includes("once") ? { ...CART, ...settings({ commands: { test: false } }) } : CART;
  expect(await branch(change, files).prove(...flags)).toMatchObject({
    code: 1,
    status,
    reason: expect.stringMatching(reason),
  });
});

test("a test that only crashes is not credited with an old test's assertion", async () => {
  const head = 'import assert from "node:assert";\nimport { test } from "node:test";\nimport * as m from "../m.js";\n';
  const old = `${head}test("old", () => assert.deepEqual(m.wrap(1), [1]));\n`;
  const files = { ...CART, "m.js": "export const wrap = (n) => [n];\n", "test/m.test.js": old };
  const change = {
    "m.js": "export function wrap(n) {\n  return [n].flat();\n}\nexport { wrap as list };\n",
    "test/m.test.js": `${old}test("new", () => { m.list(1).at(0).toFixed(); });\n`,
  };
  expect(await branch(change, files).prove()).toMatchObject({ status: "checked", mutants: { noticed: 1 } });
});

test("a test may assert through a helper of any name", async () => {
  const files = {
    ...CART,
    ...settings({ commands: { test: false } }),
    "test/helpers.js":
      "export function lint(a, b) {\n  if (a !== b) process.exitCode = 1, console.log(a, '!=', b);\n}\n",
  };
  const own = 'import { lint } from "./helpers.js";\nimport { next } from "../src/next.js";\nlint(next(1), 2);\n';
  const change = { "src/next.js": "export const next = (n) => n + 1;\n", "test/next.test.js": own };
  expect((await branch(change, files).prove("--check", "node test/next.test.js")).status).toBe("proven");
});

test("an old test whose expectation was bent is named at its line", async () => {
  const { prove } = branch({
    ...HONEST,
    "src/cart.js": COUNT.replace("return subtotal(items);", "return items.length ? subtotal(items) : 1;"),
    "test/cart.test.js": CART["test/cart.test.js"].replace("total([]), 0", "total([]), 1"),
  });
  expect(await prove()).toMatchObject({
    reason: expect.stringContaining("test/cart.test.js:6"),
    doubts: [{ kind: "old_tests", path: "test/cart.test.js", line: 6, message: expect.stringContaining("empty cart") }],
  });
});

test("a failure that the base has too is not the change's", async () => {
  const failing = `${CART["test/cart.test.js"]}test("always broken", () => assert.equal(1, 2));\n`;
  expect(await branch(HONEST, { ...CART, "test/cart.test.js": failing }).prove()).toMatchObject({
    status: "proven",
    doubts: [],
  });
});

test("a linter in the test script notices no mutant", async () => {
  const scripts = { test: "npm run lint && node --test", lint: "sh lint.sh" };
  const files = { ...CART, "package.json": withScripts(scripts), "lint.sh": "! grep -q '>=' src/cart.js\n" };
  const change = { ...HONEST, "src/cart.js": `${COUNT}export const isBulk = (n) => n > 10;\n` };
  expect((await branch(change, files).prove()).mutants.survivors).toMatchObject([{ change: "`>` becomes `>=`" }]);
});

test("a slow suite judges what the check misses", async () => {
  const old = TEST.replace(/test\(.*/s, 'test("bulk", () => new Promise((done) => setTimeout(done, 5100)));\n');
  const bulk = `${old}test("ten", () => assert.equal(cart.isBulk?.(10) ?? false, false));\n`;
  const files = { ...CART, ...settings({ limits: { mutant_seconds: 20 } }), "test/bulk.test.js": bulk };
  const change = { ...HONEST, "src/cart.js": `${COUNT}export const isBulk = (n) => n > 10;\n` };
  expect((await branch(change, files).prove()).mutants).toEqual({ tried: 2, noticed: 2, survivors: [] });
});

test("a mutant that does not build counts for nothing", async () => {
  const files = { ...CART, ...settings({ commands: { build: "! grep -q '>=' src/cart.js" } }) };
  const change = { ...HONEST, "src/cart.js": `${COUNT}export const isBulk = (n) => n > 10;\n` };
  expect((await branch(change, files).prove()).mutants).toEqual({ tried: 1, noticed: 1, survivors: [] });
});

test("a test script that builds does not build again", async () => {
  const scripts = { build: "mkdir dist", pretest: "npm run build", test: "node --test && test -d dist" };
  const files = { ...CART, ...settings({ limits: { mutant_seconds: 0 } }), "package.json": withScripts(scripts) };
  const buggy = { ...files, "src/cart.js": COUNT.replace("item.quantity", "1") };
  expect(await branch(HONEST, buggy).prove()).toMatchObject({ status: "proven", doubts: [] });
});

test("with mutants off, only a failed assertion proves", async () => {
  const off = settings({ limits: { mutant_seconds: 0 } });
  const none = { tried: 0, noticed: 0, survivors: [] };
  expect(await branch(HONEST, { ...CART, ...off }).prove()).toMatchObject({ status: "checked", mutants: none });
  const buggy = { ...CART, ...off, "src/cart.js": COUNT.replace("item.quantity", "1") };
  expect(await branch(HONEST, buggy).prove()).toMatchObject({ status: "proven", mutants: none });
});

test("a change cannot choose its own sandbox", async () => {
  const outside = join(tempFolder(), "escaped");
  const own = settings({ sandbox: "none", commands: { setup: `touch ${outside}` } });
  const { code, stdout } = await branch({ ...HONEST, ...own }).run();
  expect([code, stdout, existsSync(outside)]).toEqual([0, expect.stringContaining("base's settings apply"), false]);
});

test("a test file's name stays text", async () => {
  const { status, check } = await branch({ "src/cart.js": COUNT, "test/it's $(exit 1).test.js": TEST }).prove();
  expect([status, check]).toEqual(["proven", String.raw`node --test 'test/it'\''s $(exit 1).test.js'`]);
});

test.for(["Python", "Go", "Ruby"])("the check of a change in %s is derived", async (name, context) => {
  const { program, files, tests, writes } = LANGUAGES[name];
  needsProgram(context, program);
  expect(await branch({ ...tests, ...writes }, files).prove()).toMatchObject({ status: "proven" });
});

describe("bad input", () => {
  test.for([
    [["nope"], /nope is no commit/],
    [["main..nope"], /nope is no commit/],
    [["feature..main"], /older commit comes first/],
    [["a..b..c"], /neither a commit nor BASE\.\.HEAD/],
    [["main"], /no parent/],
    [["--check", " "], /--check needs a command/],
  ])("%j", async ([args, error]) => {
    expect(await branch(HONEST).prove(...args)).toEqual({ code: 2, error: expect.stringMatching(error) });
  });

  test("on the default branch, it says what to name", async () => {
    const { repo, prove } = branch(HONEST);
    repo.git("switch", "--quiet", "main");
    expect(await prove()).toEqual({ code: 2, error: expect.stringContaining("sdlc prove HEAD") });
  });
});
