import { describe, expect, test } from "vitest";
import { fixture, read } from "../../proof/reports/support.ts";

const NODE = [
  "test/cart.test.js > cart > adds prices",
  "test/import.test.mjs",
  "test/nested.test.js > outer > inner bad",
];
const VITEST = ["vt/import.test.js", "vt/cart.test.js > cart > adds prices"];
const JEST = ["spec/cart.test.js > cart > adds prices", "spec/import.test.js"];
const PYTEST = ["tests/test_cart.py::TestCart::test_adds", "tests/test_cart.py::test_price[a - b]"];
const UNITTEST = ["test_cart.CartTest.test_adds", "test_cart.CartTest.test_prices", "test_import"];
const GO = ["example.com/shop/cart.TestAdds/two_prices"];

const places = (output: string, options = {}) => read(output, options).diagnostics.map((d) => `${d.path}:${d.line}`);

describe("test runners", () => {
  test.each([
    ["node20-spec node20-tap node24-spec node24-tap", 3, 3, NODE, "2 !== 5", "test/cart.test.js:5"],
    ["node24-junit", 2, 2, ["cart > adds prices"], "2 !== 5", "test/cart.test.js:5"],
    ["vitest vitest-verbose", 3, 1, VITEST, "Cannot find module '../src/discount.js'", "vt/import.test.js:1"],
    ["jest jest-verbose", 3, 1, JEST, "Expected: 5 Received: 2", "spec/cart.test.js:1"],
    ["jest-single", 2, 1, JEST.slice(0, 1), "Expected: 5 Received: 2", "spec/cart.test.js:1"],
    ["mocha", 2, 1, ["cart > adds prices"], "2 !== 5", "mo/cart.test.js:5"],
    ["mocha-tap", 2, 1, ["cart adds prices"], "2 !== 5", "mo/cart.test.js:5"],
    ["pytest pytest-hinted pytest-quiet", 2, 2, PYTEST, "assert 2 == 5", "tests/test_cart.py:8"],
    ["pytest-import", 0, 0, ["tests/test_import.py"], "No module named 'cart'", "tests/test_import.py:1"],
    ["unittest", 2, 1, UNITTEST, "No module named 'cart'", "ut/test_import.py:1"],
    ["unittest-verbose", 2, 1, UNITTEST, "AssertionError: 2 != 5", "ut/test_cart.py:9"],
    ["go-verbose go-json", 3, 1, GO, "got 2, want 5", "cart/cart_test.go:8"],
    ["go", 0, 0, GO, "got 2, want 5", "cart/cart_test.go:8"],
    ["go-build", 0, 0, ["example.com/shop/cart"], "undefined: Discount", "cart/cart_test.go:5"],
    ["cargo", 2, 1, ["cart::adds_prices", "src/lib.rs - total"], "left: 2 right: 5", "tests/cart.rs:2"],
    ["cargo-quiet", 2, 1, ["adds_prices"], "left: 2 right: 5", "tests/cart.rs:2"],
  ])("%s", (names, passed, skipped, failures, reason, place) => {
    for (const output of names.split(" ").map(fixture)) {
      const run = read(output);
      expect(run.tests).toMatchObject({ passed, skipped, failed: failures.length });
      expect(run.tests?.failures.toSorted()).toEqual(failures.toSorted());
      expect(run.reason).toContain(reason);
      expect(places(output)[0]).toBe(place);
    }
  });

  test.each(["node20-spec", "node24-spec", "node20-tap", "vitest", "jest", "mocha", "pytest", "unittest", "cargo"])(
    "two runs of %s add up",
    (name) => {
      const { passed = 0, failed = 0, skipped = 0, failures = [] } = read(fixture(name)).tests ?? {};
      const doubled = {
        passed: 2 * passed,
        failed: 2 * failed,
        skipped: 2 * skipped,
        failures: [...failures, ...failures],
      };
      expect(read(fixture(name).repeat(2)).tests).toEqual(doubled);
    },
  );

  test("different runners add up, also when their labelled lines are interleaved", () => {
    const [jest, mocha] = [fixture("jest").split("\n"), fixture("mocha").split("\n")];
    const mixed = jest.map((line, index) => `packages/a test: ${line}\nb:test: ${mocha[index] ?? ""}`);
    expect(read(mixed.join("\n")).tests).toMatchObject({ passed: 5, failed: 3, skipped: 2 });
  });

  test.each(["node20-spec", "node24-tap"])("%s: a crashed file is explained by what it printed", (name) => {
    expect(read(fixture(name)).diagnostics[1]?.message).toContain("Cannot find module 'src/discount.js'");
  });

  test("TAP that stops short of its plan has failed", () => {
    expect(read("1..3\nok 1 - a\n", { exitCode: 0 })).toMatchObject({ exitCode: 1, tests: { passed: 1, failed: 1 } });
  });

  test("TAP quoted in a failure's message is not a result", () => {
    const output = "not ok 1 - a\n  ---\n  message: |\n    not ok 1 - quoted\n  ...\n1..1\n";
    expect(read(output).tests?.failures).toEqual(["a"]);
  });

  test("what a passing node:test logs is not a failure", () => {
    const output = `✖ 2 problems\n${fixture("node24-spec-filter")}`;
    expect(read(output, { exitCode: 0 })).toMatchObject({ exitCode: 0, tests: { passed: 1, failed: 0 } });
  });
});

describe("JUnit XML", () => {
  const reportFiles = [{ path: "report.xml", text: fixture("pytest-junit") }];

  test("gives results when the output has none, and is not added to output that has", () => {
    const counts = { passed: 2, failed: 2, skipped: 2 };
    expect(read("", { reportFiles }).tests).toMatchObject(counts);
    expect(places("", { reportFiles })).toEqual(["tests/test_cart.py:8", "tests/test_cart.py:12"]);
    expect(read(fixture("pytest"), { reportFiles }).tests).toEqual({ ...counts, failures: PYTEST });
  });

  test("declared entities are not expanded", () => {
    const text = `<!DOCTYPE a [<!ENTITY e "expanded">]><testsuite><testcase name="&e; &amp;lt; &#x41;"><error/></testcase></testsuite>`;
    expect(read("", { reportFiles: [{ path: "a.xml", text }] }).tests?.failures).toEqual(["&e; &lt; A"]);
  });
});

describe("compilers and linters", () => {
  test.each([
    ["tsc", "ts/cart.ts:1", "TS2322"],
    ["tsc-pretty", "ts/cart.ts:1", "TS2322"],
    ["eslint", "lint/cart.js:2", "'missing' is not defined"],
    ["ruff", "lint/cart.py:1 lint/cart.py:1", "I001"],
    ["ruff-sarif", "lint/cart.py:1 lint/cart.py:1", "I001"],
    ["mypy", "lint/cart.py:2", "Incompatible types"],
    ["go-vet", "cart/cart_test.go:5", "undeclared name"],
    ["rustc", "src/lib.rs:2", "cannot find function `discount`"],
  ])("%s", (name, expected, message) => {
    expect(places(fixture(name)).join(" ")).toBe(expected);
    expect(read(fixture(name))).toMatchObject({ tests: null, reason: expect.stringContaining(message) });
  });

  test.each([
    ["/repo/a/x.c:3:1: bad", ["a/x.c:3"]],
    ["./a/x.c:3: warning: odd", ["a/x.c:3"]],
    ["src/y.c:4: bad", ["b/src/y.c:4"]],
    ["app/(shop)/page.ts(7,1): error TS1: bad", ["app/(shop)/page.ts:7"]],
    ["x.c:3: in two folders", []],
    ["/elsewhere/a/x.c:3: bad", []],
    ["untracked.c:3: bad", []],
    ["a/x.c:0: bad", []],
  ])("%s", (output, expected) => {
    expect(places(output, { files: ["a/x.c", "b/x.c", "b/src/y.c", "app/(shop)/page.ts"] })).toEqual(expected);
  });
});

test("the excerpt of a long output shows a failure in its middle", () => {
  const noise = "ok 1 - something that passes\n".repeat(2000);
  const { output } = read(`first\n${noise}not ok 2 - adds\n# got 2, want 5\n${noise}last`);
  expect(output).toMatch(/^first\n.*\[…\].*not ok 2 - adds\n# got 2, want 5\n.*\nlast$/s);
});

test("pytest names an item with no name, as a plugin that collects data files makes them", () => {
  const output = "FAILED samples/a.txt::\nPASSED samples/b.txt::\n=== 1 failed, 1 passed in 0.19s ===";
  expect(read(output)).toMatchObject({ tests: { failures: ["samples/a.txt::"] }, reason: "samples/a.txt:: failed" });
});
