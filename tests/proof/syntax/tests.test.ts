import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import {
  changedTests,
  fileAsserts,
  findTests,
  inlineTestLines,
  withInlineTestsOf,
  withTripwires,
} from "../../../src/proof/syntax/tests.ts";

const namesIn = async (path, text) => (await findTests(path, text)).map(({ name }) => name);
const tripped = async (path, text) => withTripwires(path, text, await findTests(path, text));

test.each([
  [
    "Mocha",
    "a.js",
    'describe("s", function () { before(() => {}); it("a", () => {}); xit("b"); });',
    ["s > a", "s > b"],
  ],
  ["Jest", "a.tsx", 'it.each([[1]])("a %i", (n: number) => <b />); test.concurrent.skip(`b`, f);', ["a %i", "b"]],
  ["node:test", "a.mjs", 'test("a", { timeout: 1 }, async (t) => { await t.test("b", () => {}); });', ["a", "a > b"]],
  ["AVA", "a.js", 'test.before("x", (t) => {}); test.serial("a", (t) => {}); test("b", macro, 1);', ["a", "b"]],
  ["tape", "a.js", 'var check = require("tape"); check("it\\\'s", function (t) {}); /x/.test("y");', ["it's"]],
  ["tap", "a.js", 'tap.test("a", (t) => {}); pattern.test("x");', ["a"]],
  ["uvu", "a.js", 'const Sums = suite("s"); Sums("a", () => {}); Sums.run();', ["a"]],
  ["QUnit", "a.js", 'QUnit.module("s", () => { QUnit.test("a", (assert) => {}); });', ["s > a"]],
  [
    "Deno",
    "a.ts",
    'Deno.test("a", () => {}); Deno.test({ name: "b", fn() {} }); Deno.test(function c() {});',
    ["a", "b", "c"],
  ],
  ["comments", "a.js", '// it("a", () => {});\nconst text = `it("b", () => {})`;', []],
  [
    "pytest",
    "a.py",
    "@pytest.fixture\ndef test_db(): pass\nasync def test_a():\n  def test_inner(): pass\n",
    ["test_a"],
  ],
  [
    "unittest",
    "a.py",
    "class A(TestCase):\n  def test_a(self): pass\nclass B:\n  def test_b(self): pass\n",
    ["A.test_a"],
  ],
  [
    "Go",
    "a.go",
    "package a\nfunc TestMain(m *testing.M) {}\nfunc Testify() {}\nfunc TestA(t *testing.T) {}\nfunc Example() {}\nfunc FuzzB(f *testing.F) {}\n",
    ["TestA", "Example", "FuzzB"],
  ],
  [
    "Rust",
    "a.rs",
    "mod m { #[test]\n// why\nfn a() {} #[tokio::test] async fn b() {} fn test_c() {} }",
    ["m.a", "m.b"],
  ],
  ["JUnit 3", "A.java", "class A extends TestCase { public void testA() {} private void testB() {} }", ["A.testA"]],
  [
    "JUnit 5",
    "A.java",
    "class A { @Nested class B { @ParameterizedTest void a(int n) {} } void testC() {} }",
    ["A.B.a"],
  ],
  [
    "Minitest",
    "a.rb",
    'class A < Test\n  def test_a; end\n  test "b" do\n  end\n  def c; end\nend',
    ["A.test_a", "A > b"],
  ],
  [
    "RSpec",
    "a.rb",
    'RSpec.describe A do\n  context "s" do\n    it("a") { b }\n    it { c }\n  end\nend',
    ["A > s > a", "A > s > (unnamed)"],
  ],
  [
    "PHPUnit",
    "a.php",
    "<?php class A { function testA() {} /** @test */ function b() {} #[Test] function c() {} private function testD() {} }",
    ["A.testA", "A.b", "A.c"],
  ],
  ["Pest", "a.php", "<?php describe('s', function () { it('a', fn () => 1)->with([1]); });", ["s > a"]],
  ["GoogleTest", "a.cc", "namespace {\nTEST(S, A) { f(); }\nTEST_F(S, B) {}\n}", ["S.A", "S.B"]],
  ["Catch2", "a.cpp", 'TEST_CASE("a", "[tag]") {\n  SECTION("x") { f(); }\n}\nTEST_CASE("b") { g(); }', ["a", "b"]],
  [
    "C",
    "a.c",
    "static void test_a(void) {}\nvoid b(void) {}\nvoid test_with(int n) {}\nint main(void) { RUN_TEST(b); }",
    ["test_a", "b"],
  ],
])("finds the tests of %s", async (_, path, text, names) => {
  expect(await namesIn(path, text)).toEqual(names);
});

test("a test spans its decorators", async () => {
  const found = await findTests("a.py", "class TestA:\r\n  @mark\r\n  def test_é(self):\r\n    f()\r\n");
  expect(found).toMatchObject([{ name: "TestA.test_é", ownName: "test_é", line: 2 }]);
});

describe.each([
  [
    "a.js",
    'function same(a) { assert(a); }\nconst via = () => same(1);\nfunction idle() { idle(); }\ntest("a", (t) => { $ });',
    [
      ...["expect(f()).toBe(1)", "t.deepEqual(f(), 1)", "strictEqual(f(), 1)", "f().should.be.true", "via()"],
      ...["shared(t)", "if (f()) throw new Error()", 'assertParses("a")', "try { f(); assert(false) } catch {}"],
      ...['agent.get("/").expect(200)', "t.plan(1); f(() => t.pass())"],
    ],
    [
      ...["", "f(1)", "checkout()", "idle()", "assert.ok(true)", "expect(1).toBe(1)", "t.pass(); t.end()"],
      ...['require("a")', "// assert(f())\n", 'f("assert")', "assert(f() || true)", "t.is(1, 1)"],
    ],
  ],
  [
    "a.py",
    "class TestA:\n  def run_it(self): f()\n  def test_a(self):\n    $\n",
    ["assert f()", "self.assertEqual(f(), 1)", "with pytest.raises(E): f()", "m.assert_called()", "self.inherited()"],
    ["f()", "pass", "assert 1 == 1", "assert True, 'why'", "self.assertTrue(True)", "self.run_it()"],
  ],
  [
    "a.go",
    "package a\nfunc TestA(t *testing.T) {\n$\n}\n",
    ['if F() != 1 { t.Errorf("x") }', "require.NoError(t, F())", "run(t, 1)", "F()\n// Output: 1"],
    ["F()", "t.Parallel(); t.Log(F())", 't.Run("a", func(t *testing.T) { F() })', "assert.True(t, true)"],
  ],
  ["a.rs", "#[test] fn a() { $ }", ["assert_eq!(f(), 1);", "f().unwrap();", "f()?;"], ["f();", "assert!(true);"]],
  ["a.rs", "#[test] $ fn a() { f(); }", ["#[should_panic]"], ["#[ignore]"]],
  [
    "A.java",
    "class A { @Test void a() { $ } }",
    ["assertThat(f()).isEqualTo(1);", "verify(m).run();", "assert f();"],
    ["f();", "assertTrue(true);", "Assert.assertEquals(1, 1);"],
  ],
  ["A.java", "class A { @Test$ void a() { f(); } }", ["(expected = E.class)"], ["(timeout = 1)"]],
  [
    "a.rb",
    'it "a" do\n  $\nend',
    ["assert_equal 1, f", "expect(f).to eq(1)", "_(f).must_equal 1", "is_expected.to be_valid", "refute f"],
    ["f(1)", "assert true", "expect(1).to eq(1)"],
  ],
  [
    "a.php",
    "<?php class A { function testA() { $ } }",
    ["$this->assertSame(1, f());", "$this->expectException(E::class);", "self::assertTrue($a);"],
    ["f();", "$this->assertTrue(true);"],
  ],
  [
    "a.c",
    "#define SAME(a) if (!(a)) exit(1)\nint test_a(void) { $ }",
    ["TEST_ASSERT_EQUAL(1, f());", "EXPECT_EQ(f(), 1);", "REQUIRE(f());", "SAME(f());", "return f() != 1;"],
    ["f(); return 0;", "assert(1);", "EXPECT_TRUE(true);"],
  ],
])("in %s", (path, frame, asserting, idle) => {
  const asserts = async (code) => (await findTests(path, frame.split("$").join(code)))[0].asserts;
  test.each(asserting)("%j can fail", async (code) => expect(await asserts(code)).toBe(true));
  test.each(idle)("%j cannot fail", async (code) => expect(await asserts(code)).toBe(false));
});

test.each([
  ["a.js", "if (f() !== 1) process.exitCode = 1;", true],
  ["a.js", 'const assert = require("assert"); f();', false],
  ["a.py", "import a\nif a.f(): sys.exit(1)", true],
  ["a.py", "import a\nprint(a.f())", false],
  ["a.sh", "true", true],
])("the script %s with %j asserts: %s", async (path, text, asserts) => {
  expect(await fileAsserts(path, text)).toBe(asserts);
});

test("changed tests are new, or differ in more than layout", async () => {
  const before = `it("a", () => { f('x'); });\nit("b", () => { f(1); });\nit.each([1])("c", (n) => f(n));`;
  const after = `it("a", () => {\n  // why\n  f("x")\n});\nit("b", () => { f(2); });\nit.each([1, 2])("c", (n) => f(n));\nit("d", f);`;
  const changed = async (...args) => (await changedTests(...args)).map(({ name }) => name);
  expect(await changed("a.js", before, after)).toEqual(["b", "c", "d"]);
  expect(await changed("a.js", null, before)).toEqual(["a", "b", "c"]);
  expect(await changed("a.kt", null, before)).toEqual([]);
});

describe("tripwires", () => {
  test("fail the chosen tests of a real run, and no other", async () => {
    const text = `const test = require("node:test"); const idle = () => {};
      test("a", () => {}); test("b", async () => ({})); test("c", idle); test("d", () => {});`;
    const input = await withTripwires("a.js", text, (await findTests("a.js", text)).slice(0, 3));
    const { stdout } = spawnSync(process.execPath, ["--test-reporter=tap"], { input, encoding: "utf8" });
    expect(stdout.match(/^(not )?ok.*/gm)).toEqual(["not ok 1 - a", "not ok 2 - b", "not ok 3 - c", "ok 4 - d"]);
  });

  test.each([
    ["a.js", 'test.failing("a", () => { f(); });', 'test.failing("a", () => { if (String(1)) return; f(); });'],
    [
      "a.py",
      "def test_a():\r\n\tfor é in b: f()\r\n",
      'def test_a():\r\n\traise AssertionError("sdlc tripwire")\r\n\tfor é in b: f()\r\n',
    ],
    ["a.py", "def test_a(): f()", 'def test_a(): raise AssertionError("sdlc tripwire"); f()'],
    ["a.go", "func TestA(x *testing.T) { F() }", 'func TestA(x *testing.T) { x.Fatal("sdlc tripwire"); F() }'],
    ["a.go", "func Example() { F() }", 'func Example() { panic("sdlc tripwire"); F() }'],
    ["a.rs", "#[test] fn a() { f() }", '#[test] fn a() { if true { panic!("sdlc tripwire"); } f() }'],
    ["a.rs", "#[test] #[should_panic] fn a() { f() }", "#[test] #[should_panic] fn a() { if true { return; } f() }"],
    [
      "A.java",
      "class A { @Test void a() {} }",
      'class A { @Test void a() { if (true) throw new AssertionError("sdlc tripwire");} }',
    ],
    ["a.rb", "it { f }\ndef test_a\nend", 'it { raise "sdlc tripwire"; f }\ndef test_a\nraise "sdlc tripwire"; end'],
    ["a.php", "<?php it('a', fn () => f());", "<?php it('a', fn () => (throw new \\Error('sdlc tripwire')) ?? (f()));"],
    [
      "a.cpp",
      'TEST_CASE("a") {}',
      'TEST_CASE("a") { int sdlc_tripwire __attribute__((unused)) = (__builtin_trap(), 0);}',
    ],
    ["a.js", 'it.todo("a");', null],
  ])("%s: %j", async (path, text, expected) => {
    expect(await tripped(path, text)).toBe(expected);
  });
});

describe("Rust's inline tests", () => {
  const file = (code, tests) => `fn f() { ${code} }\n${tests}`;
  const module = (code) => `#[cfg(test)]\nmod tests {\n  #[test] fn a() { ${code} }\n}\n`;

  test.each([
    ["replaced", module("old()"), module("new()"), module("new()")],
    ["removed", `#[test]\nfn a() {}\n${module("")}`, "", "\n\n"],
    ["added", "", module("new()"), `\n${module("new()")}`],
    ["kept in their module", "mod m { }", "mod m { #[test] fn a() {} }", "mod m { \n#[test] fn a() {}\n}"],
  ])("are %s", async (_, own, given, expected) => {
    expect(await withInlineTestsOf("a.rs", file("1", own), file("2", given))).toBe(file("1", expected));
  });

  test("have lines, which code that is only left out of tests has not", async () => {
    expect([...(await inlineTestLines("a.rs", file("", `${module("")}#[cfg(not(test))]\nfn g() {}`)))]).toEqual([
      2, 3, 4, 5,
    ]);
  });

  test("are no concern of other languages", async () => {
    expect(await withInlineTestsOf("a.js", "f()", module(""))).toBe("f()");
    expect(await findTests("a.kt", "")).toBeNull();
  });
});

test.each([
  ["a bare call", "f(2);\nassert.equal(f(1), 1);", false],
  ["an awaited one", "assert.equal(f(1), 1);\nawait f(2);", false],
  ["a result that nothing looks at", "assert.equal(f(1), 1);\nconst r = f(2).map((x) => { return x; });", false],
  ["a value that an assertion may depend on", "f.mode = 2;\nassert.equal(f(1), 1);", true],
  ["an assertion", "f(2);\nassert.equal(f(1), 1);\nassert.equal(f(2), 2);", true],
  ["a call of a helper that asserts", "same(f(2), 2);\nassert.equal(f(1), 1);", true],
  ["a call, and another expected value", "f(2);\nassert.equal(f(1), 3);", true],
])("an old test that gains %s", async (_, body, asserts) => {
  const file = (code) => `const same = (a, b) => assert.equal(a, b);\nit("a", async () => {\n${code}\n});`;
  expect(await changedTests("a.js", file("assert.equal(f(1), 1);"), file(body))).toMatchObject([{ asserts }]);
});

test.each([
  ["a_test.go", (more) => `package a\nfunc TestA(t *testing.T) {\n\tcases.validate(t)\n${more}\n}`, "\t_ = F(2)"],
  ["test_a.py", (more) => `def test_a():\n  for x in xs:\n${more}    assert f(x)\n`, "    if x: f(x); continue\n"],
  ["a_test.rb", (more) => `class A < T\ndef test_a\n  assert f(1)\n${more}end\nend\n`, "  r = f(2)\n"],
  ["a.rs", (more) => `#[test]\nfn a() { assert!(f(1)); ${more} }`, "let _ = f(2);"],
])("in %s, what an old test asserted does not count for a bare call that it gains", async (path, file, more) => {
  expect(await changedTests(path, file(""), file(more))).toMatchObject([{ asserts: false, hasOldAssertions: true }]);
});

test("a test's own function is not taken for another test's of the same name", async () => {
  const text =
    'it("a", () => { const each = () => assert(f()); run(each); });\nit("b", () => { const each = () => f(); run(each); });';
  expect(await findTests("a.js", text)).toMatchObject([{ asserts: true }, { asserts: false }]);
});
