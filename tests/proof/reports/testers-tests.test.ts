import { expect, test } from "vitest";
import { fixture, read } from "./support.ts";

const file = (path: string, content: string, before: string | null = null) => ({ path, content, before });
const js = (...titles: string[]) => titles.map((title) => `it("${title}", () => {});\n`).join("");
const py = (...names: string[]) => names.map((name) => `def ${name}():\n    pass\n`).join("");
const go = (name: string) => `func ${name}(t *testing.T) {}\n`;
const rs = (name: string) => `#[test]\nfn ${name}() {}\n`;
const tap = (...results: string[]) => `${results.map((result) => `ok - ${result}\n`).join("")}1..${results.length}\n`;

const EMPTY = js("totals an empty cart");
const SKIP = 'it.skip("applies a coupon", () => {});\nit.todo("rounds # of cents");\n';
const PY_SKIPS = `@pytest.mark.skip\n${py("test_coupon")}@pytest.mark.xfail\n${py("test_later")}`;
const RAN_TWO = "..\nRan 2 tests in 0.001s\n\nOK\n";

const verdict = (output: string, command: string, ...testFiles: ReturnType<typeof file>[]) =>
  read(output, { command, testFiles }).testersTests;

test.each([
  ["node20-tap", "test/cart.test.js"],
  ["node24-spec", "test/cart.test.js"],
  ["node24-junit", "test/cart.test.js"],
  ["vitest", "vt/cart.test.js"],
  ["vitest-verbose", "vt/cart.test.js"],
  ["jest", "spec/cart.test.js"],
  ["jest-single", "spec/cart.test.js"],
  ["mocha", "mo/cart.test.js"],
  ["mocha-tap", "mo/cart.test.js"],
])("%s tells the tester's tests from a skipped one and from other files", (name, path) => {
  const judge = (...args: Parameters<typeof file>) => verdict(fixture(name), "npm test", file(...args));
  expect(judge(path, SKIP + EMPTY, SKIP)).toBe("ran");
  expect(judge(path, SKIP + EMPTY)).toBe("missing");
  expect(judge("other/new.test.js", js("is new"))).toBe("missing");
});

test.each([
  ["node20-spec-filter", "node --test --test-name-pattern=empty", "test/cart.test.js"],
  ["node20-tap-filter", "node --test --test-name-pattern=empty", "test/cart.test.js"],
  ["node24-spec-filter", "node --test --test-name-pattern=empty", "test/cart.test.js"],
  ["vitest-filter", "npx vitest run -t empty", "vt/cart.test.js"],
  ["jest-filter", "npx jest -t 'an empty'", "spec/cart.test.js"],
])("%s: what a filter leaves out is not skipped", (name, command, path) => {
  const testFiles = [file(path, EMPTY + js("adds prices") + SKIP), file("test/nested.test.js", js("outer"))];
  expect(read(fixture(name), { command, testFiles })).toMatchObject({ testersTests: "ran", tests: { skipped: 0 } });
});

test.each([
  ["vitest-filter", "vt/cart.test.js"],
  ["jest-filter", "spec/cart.test.js"],
])("%s: a skipped test that the filter takes is skipped", (name, path) => {
  const command = `npx ${name.split("-")[0]} -t 'empty|coupon'`;
  expect(verdict(fixture(name), command, file(path, EMPTY + SKIP))).toBe("missing");
});

test.each([
  ["node20-tap", "missing", file("test/exit.test.js", js("has a total"))],
  ["node24-spec", "missing", file("test/exit.test.js", js("has a total"))],
  ["node24-spec", "missing", file("test/exit.test.js", "assert.ok(total([]) === 0);")],
  ["node24-spec", "missing", file("test/cart.test.js", `${EMPTY}it.todo("rounds # of cents");`)],
  ["node24-spec", "unknown", file("test/prices.json", "[2, 3]")],
  ["vitest", "missing", file("vt/import.test.js", js("discounts"))],
  ["vitest", "ran", file("packages/shop/vt/tax.test.js", js("taxes food"))],
  ["vitest-none", "missing", file("vt/cart.test.js", EMPTY)],
  ["jest-none", "missing", file("spec/cart.test.js", EMPTY)],
  ["jest", "ran", file("spec/tax.test.js", js("taxes food"))],
  ["pytest-hinted", "ran", file("tests/test_cart.py", PY_SKIPS + py("test_empty"), PY_SKIPS)],
  ["pytest-hinted", "missing", file("tests/test_cart.py", PY_SKIPS + py("test_empty"))],
  ["pytest-quiet", "missing", file("tests/test_cart.py", py("test_empty", "test_coupon"))],
  ["pytest-hinted", "missing", file("tests/test_other.py", py("test_empty"))],
  ["pytest-filter", "missing", file("tests/test_cart.py", py("test_empty"))],
  ["pytest-junit", "ran", file("tests/test_cart.py", py("test_price"))],
  ["unittest-verbose", "ran", file("ut/test_cart.py", py("test_coupon", "test_prints"), py("test_coupon"))],
  ["unittest-verbose", "missing", file("ut/test_cart.py", py("test_coupon", "test_prints"))],
  ["go-verbose", "ran", file("tax/tax_test.go", go("TestFood"))],
  ["go-verbose", "missing", file("cart/cart_test.go", go("TestEmpty") + go("TestCoupon"))],
  ["go-none", "missing", file("tax/tax_test.go", go("TestFood"))],
  ["cargo", "ran", file("tests/cart.rs", rs("refuses"))],
  ["cargo", "missing", file("tests/cart.rs", rs("refuses") + rs("coupon"))],
])("%s: %s for %j", (name, expected, testFile) => {
  expect(verdict(fixture(name), "make test", testFile)).toBe(expected);
});

test.each([
  ["only an old test ran", "missing", tap("old"), js("old", "new"), js("old")],
  ["one of two new tests is absent", "missing", tap("one"), js("one", "two"), null],
  ["an old test was changed", "ran", tap("old"), `${js("old")}check(2);`, js("old")],
  ["a new test is commented out", "ran", tap("one"), `${js("one")}/*\n${js("two")}*/`, null],
  ["the title is a pattern", "ran", tap("totals 3 items"), 'it.each([3])("totals %i items", () => {});', null],
  ["the title is in a table", "ran", tap("no items"), 'for (const name of ["no items"]) it(name, check);', null],
  ["the title is in another file", "unknown", tap("no items"), "for (const row of rows) it(row.name, check);", null],
])("%s: %s", (_, expected, output, content, before) => {
  expect(verdict(output, "npm test", file("test/new.test.js", content, before))).toBe(expected);
});

test.each([
  ["python3 -m unittest tests.test_cart", RAN_TWO, "ran"],
  ["python3 -m unittest tests/test_cart.py", RAN_TWO, "ran"],
  ["python3 -m unittest tests.test_cart.Cart.test_empty", RAN_TWO, "ran"],
  ["python3 -m unittest tests.test_cart", RAN_TWO.replace("OK", "OK (skipped=1)"), "missing"],
  ["python3 -m unittest tests.test_import", RAN_TWO, "missing"],
  ["python3 -m unittest discover", RAN_TWO, "unknown"],
  ["python3 -m unittest discover", "Ran 0 tests in 0.000s\n\nOK", "missing"],
  ["python3 -m pytest -q", "", "missing"],
  ["npm test", "> shop@1.0.0 test\n> jest\n", "missing"],
  ["./run-tests", "All good", "unknown"],
])("%s, printing %j: %s", (command, output, expected) => {
  expect(verdict(output, command, file("tests/test_cart.py", py("test_empty")))).toBe(expected);
});

test("without files of the tester's, nothing is known", () => {
  expect(verdict(fixture("cargo"), "cargo test")).toBe("unknown");
});
