import { describe, expect, test } from "vitest";
import { attemptOf, fixture, read } from "../../proof/reports/support.ts";

const files = ["test/cart.test.js", "test/cart_test.rb", "spec/cart_spec.rb", "tests/CartTest.php", "cart.c"];
const NULL = "Cannot read properties of null";
const NIL = "undefined method `round'";

function failuresOf(output: string) {
  const cases = attemptOf(output).report?.cases ?? [];
  return Object.fromEntries(
    cases.filter(({ outcome }) => outcome === "failed").map((each) => [each.name, each.message]),
  );
}

// Each suite has five tests. One is skipped; one can fail on an assertion, and one can crash.
describe.each([
  ["ava", "adds prices", "- 2 + 5", "rounds", NULL, "test/cart.test.js:6"],
  ["uvu", "cart > adds prices", "++5 (Expected) --2", "cart > rounds", NULL, "test/cart.test.js:6"],
  [
    "bun",
    "test/cart.test.js > cart > adds prices",
    "Expected: 5 Received: 2",
    "test/cart.test.js > cart > rounds",
    "null is not an object",
    "test/cart.test.js:6",
  ],
  ["deno", "test/cart.test.js > adds prices", "2 !== 5", "test/cart.test.js > rounds", NULL, "test/cart.test.js:6"],
  ["jasmine", "cart a adds prices", "Expected 2 to be 5.", "cart r rounds", NULL, "test/cart.test.js:6"],
  ["minitest", "CartTest#test_adds", "Expected: 5 Actual: 2", "CartTest#test_rounds", NIL, "test/cart_test.rb:5"],
  ["test-unit", "test_adds(CartTest)", "<5> expected but was <2>", "test_rounds(CartTest)", NIL, "test/cart_test.rb:5"],
  ["rspec", "cart adds prices", "expected: 5 got: 2", "cart rounds", NIL, "spec/cart_spec.rb:4"],
  [
    "phpunit",
    "Shop\\CartTest::testAdds with data set #1",
    "2 is identical to 5",
    "Shop\\CartTest::testRounds",
    "undefined function",
    "tests/CartTest.php:6",
  ],
  ["ctest", "adds", "Assertion `1 + 1 == 5' failed", "rounds", "SegFault", "cart.c:3"],
])("%s", (runner, asserts, comparison, crashes, error, place) => {
  test("names each failure, with its cause and place", () => {
    const run = read(fixture(runner), { files });
    expect(run.tests).toMatchObject({ passed: 2, failed: 2, skipped: 1 });
    expect(failuresOf(fixture(runner))).toEqual({
      [asserts]: expect.stringContaining(comparison),
      [crashes]: expect.stringContaining(error),
    });
    expect(run.diagnostics.map(({ path, line }) => `${path}:${line}`)).toContain(place);
  });

  test("counts a run that passes, and adds it to another package's", () => {
    const passing = fixture(`${runner}-pass`);
    expect(read(passing, { exitCode: 0 })).toMatchObject({ exitCode: 0, tests: { passed: 4, failed: 0, skipped: 1 } });
    const { tests } = read(passing + fixture(runner) + fixture(`${runner}-crash`));
    expect(tests).toMatchObject({ passed: 9, failed: 3, skipped: 3 });
    expect(tests?.failures.toSorted()).toEqual([asserts, crashes, crashes].toSorted());
  });
});

const RUNNERS = "tape ava uvu bun deno jasmine minitest test-unit rspec phpunit ctest".split(" ");

test.each(RUNNERS)("%s: an assertion, a crash and a load error are told apart", (runner) => {
  const runs = ["", "-crash", "-load"].map((kind) => read(fixture(runner + kind)));
  expect(runs.map(({ failure }) => failure)).toEqual(["assertion", "other", "load"]);
  expect(runs[2]?.reason).toMatch(/discount|Not Run/);
});

test("all runners in one output add up, and none takes another's failures", () => {
  const each = RUNNERS.flatMap((runner) => read(fixture(runner)).tests?.failures ?? []);
  const { tests } = read(RUNNERS.map(fixture).join(""));
  expect(tests).toMatchObject({ passed: 21, failed: 22 });
  expect(tests?.failures.toSorted()).toEqual(each.toSorted());
});

test.each([
  ["ava-files", 2, ["adds", "empty", "rejects", "beforeEach hook for saves", "test/c.js"]],
  ["bun-files", 21, ["a.test.js > adds", "a.test.js > slow", "b.test.js"]],
  ["deno-steps", 2, ["a_test.js > cart > adds", "a_test.js > cart > rounds", "b_test.js"]],
  ["jasmine-suite", 1, ["cart adds", "cart"]],
  ["uvu-plain", 1, ["adds"]],
  ["minitest-spec", 1, ["a cart#adds prices"]],
  ["rspec-unnamed", 1, ["cart is expected to eq #<Object:0x…>", "cart", "cart both", "an `after(:context)` hook"]],
  ["phpunit-one", 1, []],
])("%s: names hold no ordinal, address or duration, and failures outside tests count", (name, passed, failures) => {
  expect(read(fixture(name)).tests).toMatchObject({ passed, failed: failures.length, failures });
});

test("Minitest's reason is the failure, and not a notice that follows it", () => {
  expect(read(fixture("minitest-spec")).reason).toContain('-c" +b"');
  const stopped = `${fixture("minitest-load")}Stopped processing SimpleCov as a previous error has been detected\n`;
  expect(read(stopped).reason).toBe("cannot load such file -- discount (LoadError)");
});

test("tape's assertions of one test are told apart, and a crash leaves a failure with no name", () => {
  const output = "TAP version 13\n# a\nok 1 same\nnot ok 2 same\n# b\nnot ok 3 same\n1..3";
  expect(read(output).tests?.failures).toEqual(["a > same (2)", "b > same"]);
  expect(failuresOf(fixture("tape"))).toEqual({ "adds prices > should be strictly equal": "expected: 5 actual: 2" });
  expect(read(fixture("tape-crash")).tests).toMatchObject({ failed: 1, failures: [] });
});

test("a runner that CTest quotes is not counted again", () => {
  const output = fixture("ctest").replace(/^cart: .*\n/m, () => fixture("mocha-tap"));
  expect(read(output).tests).toEqual(read(fixture("ctest")).tests);
});

describe("JUnit files beside printed results", () => {
  const file = (runner: string) => ({ path: `reports/${runner}.xml`, text: fixture(`${runner}-junit`) });
  const written = (path: string, ...cases: string[]) => ({ path, text: `<testsuite>${cases.join("")}</testsuite>` });
  const WRITERS = ["bun", "deno", "phpunit", "ctest"];

  test.each(WRITERS)("%s's is the same run, and gives the results alone", (runner) => {
    const reportFiles = [file(runner)];
    expect(read(fixture(runner), { reportFiles }).tests).toEqual(read(fixture(runner)).tests);
    expect(read("", { reportFiles })).toMatchObject({ failure: "assertion", tests: { passed: 2, failed: 2 } });
  });

  test("a package that only writes is added to those that print", () => {
    const java = written("java/TEST-A.xml", '<testcase classname="A" name="saves"><failure/></testcase>');
    const { tests } = read([...WRITERS, "rspec"].map(fixture).join(""), { reportFiles: [...WRITERS.map(file), java] });
    expect(tests).toMatchObject({ passed: 10, failed: 11, failures: expect.arrayContaining(["A > saves"]) });
  });

  test("the same totals with other failures are another run", () => {
    expect(read(fixture("minitest"), { reportFiles: [file("bun")] }).tests).toMatchObject({ passed: 4, failed: 4 });
  });

  test("a file for each class is one run", () => {
    const reportFiles = ["a", "b", "c", "d"].map((name) => written(`out/${name}.xml`, `<testcase name="${name}"/>`));
    expect(read(fixture("minitest-pass"), { reportFiles }).tests?.passed).toBe(4);
  });

  test("the file names the failures that a reporter only counts", () => {
    expect(read(fixture("phpunit-testdox"), { reportFiles: [file("phpunit")] }).tests).toMatchObject({
      failed: 2,
      failures: ["Shop.CartTest > testRounds", "Shop.CartTest > testAdds with data set #1"],
    });
  });

  test("a program that CTest did not find has failed", () => {
    expect(read("", { reportFiles: [file("ctest-load")] }).tests).toMatchObject({ skipped: 1, failures: ["rounds"] });
  });
});
