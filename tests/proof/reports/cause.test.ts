import { expect, test } from "vitest";
import { fixture, read } from "./support.ts";

test.each(
  "node20-spec node24-tap node24-junit vitest jest mocha mocha-tap pytest pytest-junit unittest go go-json cargo".split(
    " ",
  ),
)("%s fails on an assertion", (name) => {
  expect(read(fixture(name)).failure).toBe("assertion");
});

test.each(["pytest-import", "go-build", "rustc", "tsc"])("%s does not load", (name) => {
  expect(read(fixture(name)).failure).toBe("load");
});

const tape = (operator: string) => `TAP version 13\n# adds\nnot ok 1 x\n  ---\n    operator: ${operator}\n  ...\n1..1`;

test.each([
  ["silence", "", "other"],
  ["tape's comparison", tape("equal"), "assertion"],
  ["tape's crash", tape("error"), "other"],
  ["Minitest's failure", "  1) Failure:\nA#test_a [a.rb:3]:\nExpected: 1\n  Actual: 2", "assertion"],
  ["Minitest's error", "  1) Error:\nA#test_a:\nNoMethodError: undefined method `a'", "other"],
  ["PHPUnit's failure", "Failed asserting that 1 is identical to 2.", "assertion"],
  ["PHPUnit's error", "Error: Call to undefined method A::a()\nTests: 1, Assertions: 0, Errors: 1.", "other"],
  ["a quoted assertion beside a crash", "  assert.equal(a.b(), 1);\n  expect(a.b()).toBe(1);\nTypeError: x", "other"],
  ["Go's log before a panic", "--- FAIL: TestA (0.00s)\n    a_test.go:5: starting\npanic: nil map\nFAIL\ta", "other"],
  ["a diff against what was expected", "Example 3\n--- expected HTML\n+++ actual HTML\n-<p>\n+<li>", "assertion"],
  ["a C compiler", "a.c:3:5: error: expected ';' to end the line", "load"],
  ["an assertion that finds a script missing", "AssertionError [ERR_ASSERTION]: 127 == 0", "other"],
  ["the same in Vitest's words", "AssertionError: expected 127 to be +0 // Object.is equality", "other"],
  ["the same in pytest's", "E       assert 127 == 1", "other"],
  ["the same in Go's", "    a_test.go:9: deploy.sh: exit status 127", "other"],
  ["the same where it wants a failure", "E       assert 127 == 3", "other"],
  ["the same where it wants a usage error", "AssertionError [ERR_ASSERTION]: 127 !== 64", "other"],
  [
    "the same in an object",
    "AssertionError: + actual - expected + code: 127, + out: '' - code: 0, - out: 'hi'",
    "other",
  ],
  [
    "the same in a sentence",
    "    a_test.go:9: wanted 0 from the deploy script, got 127: sh: deploy: not there",
    "other",
  ],
  ["the same beside a real one", "AssertionError: 127 == 0\nAssertionError: 'a' == 'b'", "assertion"],
  ["a script's own exit code", "AssertionError [ERR_ASSERTION]: 1 == 0", "assertion"],
  ["127 as a result", "AssertionError: expected 200 to be 127", "assertion"],
  ["127 in an address", "AssertionError: expected 0 to be '127.0.0.1'", "assertion"],
  ["127 as a result, before a name with a digit", "AssertionError: expected 127 to be 128 for int8", "assertion"],
  ["127 as the result of a call", "    a_test.go:9: Limit(1) = 127, want 128", "assertion"],
  ["127 as a line", "    a_test.go:127: got 0", "assertion"],
  ["a missing program", "sh: 1: greet: not found", "load"],
])("%s", (_, output, cause) => {
  expect(read(output).failure).toBe(cause);
});

test("a named test that only finds its script missing has not failed on an assertion", () => {
  const failure = (message: string) =>
    read(
      `TAP version 13\nnot ok 1 - deploys\n  ---\n  error: |-\n    Expected values to be strictly equal:\n\n    ${message}\n  code: 'ERR_ASSERTION'\n  ...\n1..1`,
    ).failure;
  expect([failure("127 !== 0"), failure("3 !== 0")]).toEqual(["other", "assertion"]);
});

test("tape's assertions are told apart by the name of their test", () => {
  const output = "TAP version 13\n# adds\nnot ok 1 should be equal\n# takes away\nnot ok 2 should be equal\n1..2";
  expect(read(output).tests?.failures).toEqual(["adds > should be equal", "takes away > should be equal"]);
});

test("of many failures in one Go test, the reason has the first ones whole", () => {
  const failure = (n: number) =>
    `(?=[A-Z]) on "name${n}" from FindRunesMatch: wanted [[${n} 0]] got [[${n} 0] [${n} 0]]`;
  const reports = [1, 2, 3, 4, 5, 6].map((n) => `    a_test.go:${n}: ${failure(n)}`);
  const { reason } = read(["--- FAIL: TestA (0.00s)", "    a_test.go:9: starting", ...reports, "FAIL\ta"].join("\n"));
  expect(reason).toBe(`starting ${failure(1)} ${failure(2)}`);
});

test("Testify's failure is an assertion, with its values, also after output that ends in no line break", () => {
  const fields = [
    "Error Trace:\t/work/a_test.go:7",
    "Error:      \tNot equal: ",
    "\texpected: 1",
    "\tactual  : 0",
    "Test:\tTestA",
  ];
  const lines = ["printed--- FAIL: TestA (0.00s)", "    a_test.go:7:", ...fields.map((field) => `        \t${field}`)];
  expect(read([...lines, "FAIL", "FAIL\ta\t0.1s"].join("\n"))).toMatchObject({
    failure: "assertion",
    reason: "Not equal: expected: 1 actual : 0",
    tests: { failures: ["a.TestA"] },
  });
});

test("a crash is the reason, and not a warning that the compiler gave first", () => {
  const warning = "warning: unused variable\n  --> src/lib.rs:2:5";
  const crash = "fatal runtime error: stack overflow, aborting";
  expect(read(`${warning}\nrunning 1 test\n${crash}`).reason).toBe(crash);
  expect(read(warning).reason).toBe("src/lib.rs:2: warning: unused variable");
});

test("where results are not read, the reason is the assertion and not the last line", () => {
  expect(read("#   Failed test 'adds'\n#   at t/a.t line 4.\nResult: FAIL").reason).toBe("# Failed test 'adds'");
});

test("what a program under CTest passed is not why it failed", () => {
  const output =
    "1/1 Test #1: all ....***Exception: SegFault  0.02 sec\n[pass] Error text\n0% tests passed, 1 tests failed out of 1";
  expect(read(output).reason).toContain("SegFault");
});
