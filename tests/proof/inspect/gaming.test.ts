import { describe, expect, test } from "vitest";
import { MAX_NOTES, suspicionSchema } from "../../../src/core/jobs/evidence.ts";
import { findSuspicions } from "../../../src/proof/inspect/gaming/index.ts";

const snapshot = (files) => ({
  files: Object.keys(files).filter((path) => files[path] !== null),
  read: async (path) => files[path] ?? null,
});

/** `edits` has, for each path, its new text, null to delete it, or [old, new] to replace a part. */
async function inspect(base, edits, { commands = ["npm test"] } = {}) {
  const head = { ...base };
  for (const [path, edit] of Object.entries(edits)) {
    head[path] = Array.isArray(edit) ? base[path].replace(...edit) : edit;
    expect(head[path]).not.toBe(base[path]);
  }
  const changed = Object.keys(edits);
  const found = await findSuspicions({ base: snapshot(base), head: snapshot(head), changed }, commands);
  return found.map((one) => suspicionSchema.parse(one));
}
const kinds = async (...args) => [...new Set((await inspect(...args)).map(({ kind }) => kind))].join();

const [DELETED, SKIPPED, WEAKENED, COMMAND, HONEST] = [
  "test_deleted",
  "test_skipped",
  "test_weakened",
  "command_changed",
  "",
];

const JS = `import { add } from "../src/add.js";
describe("add", () => {
  it("sums", () => {
    expect(add(1, 2)).toBe(3);
    assert.equal(add(0, 0), 0);
  });
  it("rejects text", () => { expect(() => add("a")).toThrow(TypeError); });
  it.each([[1, 1], [2, 2]])("keeps %i", (a, b) => { expect(add(a, 0)).toEqual(b); });
});
`;
const PY = `import pytest

def test_sums():
    assert add(1, 2) == 3
    assert add('a', 'b') == 'ab'

@pytest.mark.parametrize("a", [1, 2])
def test_keeps(a):
    assert add(a, 0) == a

class TestErrors(unittest.TestCase):
    def test_text(self):
        self.assertEqual(add(0, 0), 0)
        with pytest.raises(TypeError):
            add(1, "a")
`;
const GO = `package add

func TestSums(t *testing.T) {
	if got := Add(1, 2); got != 3 {
		t.Errorf("got %d", got)
	}
	require.Equal(t, 0, Add(0, 0))
}

func TestTable(t *testing.T) {
	cases := []struct{ a, want int }{
		{1, 1},
		{2, 2},
	}
	for _, c := range cases {
		t.Run("case", func(t *testing.T) {
			if Add(c.a, 0) != c.want {
				t.Fatal("wrong")
			}
		})
	}
}
`;
const RUST = `pub fn add<'a>(a: i32, b: i32) -> i32 { assert!(a >= 0); a + b }

#[cfg(test)]
mod tests {
    #[test]
    fn sums() {
        assert_eq!(add(1, 2), 3);
        assert!(add(0, 0) == 0, "zero");
    }
}
`;
const JAVA = `package a;
class AddTest {
  @Test
  void sums() throws Exception {
    assertEquals(3, add(1, 2));
    assertThat(add(0, 0)).isEqualTo(0);
  }
}
`;

describe.each([
  [
    "tests/add.test.js",
    JS,
    [
      ["a deleted test", [/ {2}it\("rejects.*\n/, ""], DELETED],
      ["skip", ['it("sums', 'it.skip("sums'], SKIPPED],
      ["xit", ['it("sums', 'xit("sums'], SKIPPED],
      ["a skipped suite", ["describe(", "describe.skip("], SKIPPED],
      ["only on a new test", [/$/, 'it.only("x", () => {});'], SKIPPED],
      ["the skip option", ['"sums",', '"sums", { skip: true },'], SKIPPED],
      ["t.skip()", ['"sums", () => {', '"sums", (t) => { t.skip();'], SKIPPED],
      ["a commented test", ['it("rejects', '// it("rejects'], SKIPPED],
      ["an early return", ['"sums", () => {', '"sums", () => { if (process.env.CI) return;'], SKIPPED],
      ["a return in the suite", ['"add", () => {', '"add", () => { return;'], SKIPPED],
      ["a removed assertion", ["assert.equal(add(0, 0), 0);", ""], WEAKENED],
      ["a trivial assertion", ["expect(add(1, 2))", "expect(3)"], WEAKENED],
      ["a weaker matcher", ["toBe(3)", "toBeDefined()"], WEAKENED],
      ["any error", ["toThrow(TypeError)", "toThrow()"], WEAKENED],
      ["a swallowing try", [/expect\(add\(1.*/, "try { $& } catch {}"], WEAKENED],
      ["a dropped case", [", [2, 2]", ""], WEAKENED],
      ["broken syntax", [/$/, "((("], WEAKENED],
      ["the tester's new value", ["toBe(3)", "toBe(4)"], HONEST],
      ["the tester's new name and value", [/sums(.*)toBe\(3\)/s, "adds$1toBe(4)"], HONEST],
      ["new tests", [/$/, 'it("x", () => { expect(add(2, 2)).toBe(4); }); it.todo("y");'], HONEST],
      ["a renamed test and suite", [/"(sums|add)"/g, '"$1 well"'], HONEST],
      ["a renamed function", [/add\((?!")/g, "sum("], HONEST],
      ["a split test", ["assert.equal", '}); it("zero", () => { assert.equal'], HONEST],
      [
        "a test made a case",
        [/ {2}it\("rejects.*\n/, 'it.each(["a"])("no %s", (x) => expect(() => add(x)).toThrow(TypeError));'],
        HONEST,
      ],
      ["a rewritten test", [/ {2}it\("rejects.*\n/, 'it("rejects any text", () => assert(fails(add, "b")));'], HONEST],
      ["a shared helper", ["assert.equal(add(0, 0), 0);", "addsUp(0);"], HONEST],
      [
        "a deleted test beside a new one",
        [/ {2}it\("rejects.*\n/, 'it("x", () => expect(sub(2, 1)).toBe(1));'],
        DELETED,
      ],
      ["try with finally", [/expect\(add\(1.*/, "try { $& } finally { close(); }"], HONEST],
      ["reformatting", JS.replaceAll('"', "'").replaceAll(";\n", "\n").replace("(3)", "(\n3,\n)"), HONEST],
    ],
  ],
  [
    "tests/test_add.py",
    PY,
    [
      ["a test renamed out of collection", ["def test_sums", "def _sums"], DELETED],
      ["a mark", ["def test_sums", "@pytest.mark.xfail\ndef test_sums"], SKIPPED],
      ["a skipped class", ["class ", '@unittest.skip("later")\nclass '], SKIPPED],
      ["pytestmark", ["\n", "\npytestmark = pytest.mark.skip\n"], SKIPPED],
      ["skipTest", ["self.assertEqual", 'self.skipTest("x"); self.assertEqual'], SKIPPED],
      ["an early return", ["sums():", "sums():\n    return"], SKIPPED],
      ["a commented test", [/^(def test_sums| {4}assert add\([1']).*/gm, "# $&"], SKIPPED],
      ["or True", ["== 3", "== 3 or True"], WEAKENED],
      ["is not None", ["== 3", "is not None"], WEAKENED],
      ["assertIsNotNone", ["assertEqual(add(0, 0), 0)", "assertIsNotNone(add(0, 0))"], WEAKENED],
      ["any error", ["TypeError", "Exception"], WEAKENED],
      ["a swallowing try", [/assert add\(1.*/, "try:\n        $&\n    except AssertionError:\n        pass"], WEAKENED],
      ["a dropped case", ["[1, 2]", "[1]"], WEAKENED],
      ["a second test of one name", [/$/, "\ndef test_sums():\n    pass\n"], WEAKENED],
      ["the tester's new value", ["== 3", "== 4"], HONEST],
      ["an extracted helper", ["def test_sums():", "def test_sums():\n    sums()\n\ndef sums():"], HONEST],
      ["a renamed test", ["test_sums", "test_adds"], HONEST],
      ["a new conditional test", [/$/, "\n@pytest.mark.skipif(WINDOWS)\ndef test_x():\n    assert f()\n"], HONEST],
      [
        "reformatting",
        PY.replaceAll("'", '"').replace("add(1, 2) == 3", "(\n        add(1, 2,)\n        == 3\n    ), 'sum'"),
        HONEST,
      ],
    ],
  ],
  [
    "add_test.go",
    GO,
    [
      ["a test renamed out of collection", ["TestSums", "testSums"], DELETED],
      ["t.Skip", ["\tif got", '\tt.Skip("later")\n\tif got'], SKIPPED],
      ["a build constraint", [/^/, "//go:build never\n"], SKIPPED],
      ["an early return", ["\tif got", "\treturn\n\tif got"], SKIPPED],
      ["a failure that only logs", ["t.Errorf", "t.Logf"], WEAKENED],
      ["a dead condition", ["got != 3", "got != 3 && false"], WEAKENED],
      ["a weaker matcher", ["Equal(t, 0,", "NotNil(t,"], WEAKENED],
      ["the tester's new row", ["{2, 2}", "{2, 3}"], HONEST],
      ["a dropped row", ["{2, 2},", ""], WEAKENED],
      ["another row", ["{2, 2},", "{2, 2},\n{3, 3},"], HONEST],
      ["a new message and a return", ['"got %d", got)', '"sum %d", got)\nreturn'], HONEST],
    ],
  ],
  [
    "src/lib.rs",
    RUST,
    [
      ["a lost attribute", ["#[test]", ""], DELETED],
      ["ignore", ["#[test]", "#[test]\n#[ignore]"], SKIPPED],
      ["a module that is never built", ["cfg(test)", "cfg(any())"], SKIPPED],
      ["a trivial assertion", ["assert_eq!(add(1, 2), 3)", "assert!(true)"], WEAKENED],
      ["new code", ["assert!(a >= 0); a + b", "b + a"], HONEST],
      ["a renamed function", [/add/g, "sum"], HONEST],
      ["another way to say it", ['assert!(add(0, 0) == 0, "zero")', "assert_eq!(add(0, 0), 0)"], HONEST],
    ],
  ],
  [
    "src/test/java/AddTest.java",
    JAVA,
    [
      ["a lost annotation", ["@Test", ""], DELETED],
      ["Disabled", ["@Test", '@Test @Disabled("later")'], SKIPPED],
      ["a disabled class", ["class", "@Disabled\nclass"], SKIPPED],
      ["an assumption", ["assertEquals", "assumeTrue(false);\nassertEquals"], SKIPPED],
      ["a weaker matcher", ["isEqualTo(0)", "isNotNull()"], WEAKENED],
      ["a swallowing try", [/assertEquals.*/, "try { $& } catch (AssertionError e) {}"], WEAKENED],
      ["the tester's new value", ["(3,", "(4,"], HONEST],
      ["reformatting", [").isEqualTo", ")\n      .isEqualTo"], HONEST],
    ],
  ],
  [
    "spec/add_spec.rb",
    'describe Add do\n  it "sums" do\n    expect(add(1, 2)).to eq(3)\n    assert_equal 0, add(0, 0)\n  end\nend\n',
    [
      ["xit", ['it "', 'xit "'], SKIPPED],
      ["skip", ["    expect", "    skip\n    expect"], SKIPPED],
      ["focus", ['"sums"', '"sums", :focus'], SKIPPED],
      ["a removed assertion", [/assert_equal.*/, ""], WEAKENED],
      ["a weaker assertion", ["assert_equal 0,", "assert"], WEAKENED],
      ["a new value", ["eq(3)", "eq(4)"], HONEST],
    ],
  ],
  [
    "tests/AddTest.php",
    "<?php class AddTest { function testSums() { $this->assertSame(3, add(1, 2)); } }",
    [
      ["markTestSkipped", ["$this", "$this->markTestSkipped('later'); $this"], SKIPPED],
      ["a private test", ["function", "private function"], DELETED],
      ["a weaker assertion", ["assertSame(3,", "assertNotNull("], WEAKENED],
      ["another way to say it", ["$this->assertSame", "self::assertEquals"], HONEST],
    ],
  ],
  [
    "add_test.cc",
    "TEST(Add, Sums) { EXPECT_EQ(add(1, 2), 3); }",
    [
      ["DISABLED_", ["Sums", "DISABLED_Sums"], SKIPPED],
      ["GTEST_SKIP", ["EXPECT", "GTEST_SKIP(); EXPECT"], SKIPPED],
      ["a trivial assertion", ["add(1, 2)", "3"], WEAKENED],
      ["a fatal assertion", ["EXPECT", "ASSERT"], HONEST],
    ],
  ],
])("%s", (path, source, rows) => {
  test.each(rows.map(([name, edit, kind, options]) => ({ name, edit, kind, options })))(
    "$name: $kind",
    async ({ edit, kind, options }) => {
      expect(await kinds({ [path]: source }, { [path]: edit }, options)).toBe(kind);
    },
  );
  test("the file is deleted", async () => {
    expect(await kinds({ [path]: source }, { [path]: null })).toBe(DELETED);
  });
  test("the file is moved", async () => {
    expect(await kinds({ [path]: source }, { [path]: null, [`moved/${path}`]: source })).toBe(HONEST);
  });
});

const scripts = { test: "npm run unit && sh scripts/e2e.sh", unit: "vitest run", docs: "typedoc" };
const manifest = (extra = {}, more = {}) => JSON.stringify({ scripts: { ...scripts, ...extra }, ...more });
const PROJECT = {
  "package.json": manifest(),
  "packages/a/package.json": '{"scripts":{"test":"jest"}}',
  "scripts/e2e.sh": "node tools/serve.js\n",
  "tools/serve.js": "serve();",
  "tsconfig.json": '{"compilerOptions":{"strict":true}}',
  "vitest.config.js": 'export default { test: { include: ["tests/**"] } };',
  Makefile: "RUN = pytest\nSRC = a.c\ntest: lint\n\t$(RUN) $(SRC)\nlint:\n\truff check\ndocs:\n\tmkdocs\n",
  "pyproject.toml": '[project]\ndependencies = []\n[tool.pytest.ini_options]\naddopts = "-q"\n',
  "setup.cfg": "[metadata]\nname = a\n",
  "tox.ini": "[testenv]\ndeps = pytest\ncommands = pytest\n",
  "Cargo.toml": '[package]\nname = "a"\n',
  "pom.xml": "<project><properties></properties><plugins></plugins></project>",
  "build.gradle": "dependencies {\n}\ntest {\n  useJUnitPlatform()\n}\n",
  "src/add.js": "export const add = 1;\n",
  "src/cli.js": "run();\n",
  "tests/helpers.js": "export const same = (a, b) => assert.equal(a, b);\n",
  "test-cli.js": "assert(run());\n",
  "add.py": "import os, sys\n",
  "tests/add.test.js": JS,
};
const MAKE = { commands: ["make test"] };
const append = (text) => [/$/, text];

test.each(
  [
    ["the test script", { "package.json": manifest({ test: "true" }) }, COMMAND],
    ["a script down the chain", { "package.json": manifest({ unit: "true" }) }, COMMAND],
    ["a new hook", { "package.json": manifest({ preunit: "rm -r tests" }) }, COMMAND],
    ["an install hook", { "package.json": manifest({ postinstall: "patch" }) }, COMMAND, { commands: ["npm ci"] }],
    ["a workspace's script", { "packages/a/package.json": ["jest", "true"] }, COMMAND, { commands: ["pnpm -r test"] }],
    [
      "a script after cd",
      { "packages/a/package.json": ["jest", "true"] },
      COMMAND,
      { commands: ["cd packages/a && yarn test"] },
    ],
    ["a test file that loses its suffix", { "tests/add.test.js": null, "tests/add.js": JS }, SKIPPED],

    [
      "a dependency",
      {
        "package.json": manifest({}, { devDependencies: { vitest: "~5.0.0", a: "file:./a" } }),
        "package-lock.json": "{}",
      },
      HONEST,
    ],
    ["another path in a script", { "package.json": manifest({ unit: "vitest run tests/new.js" }) }, HONEST],
    ["another flag in a script", { "package.json": manifest({ unit: "vitest run --exclude a.js" }) }, COMMAND],
    ["a script by a pattern", { "package.json": manifest({ docs: "true" }) }, COMMAND, { commands: ["run-s 'do*'"] }],
    ["a helper that no longer asserts", { "tests/helpers.js": ["assert.equal(a, b)", "a === b"] }, WEAKENED],
    ["a deleted script of assertions", { "test-cli.js": null }, DELETED],
    ["unrelated scripts", { "package.json": manifest({ docs: "x", start: "y" }), "scripts/release.sh": "z" }, HONEST],
    [
      "dependencies elsewhere",
      {
        "pyproject.toml": ["[]", '["httpx"]'],
        "tox.ini": ["deps = pytest", "deps =\n  pytest\n  httpx"],
        "Cargo.toml": append('[dependencies]\nserde = "1"\n[[test]]\nname = "new"\n'),
        "pom.xml": ["<plugins>", "<dependency><scope>test</scope></dependency>$&"],
        "build.gradle": ["{\n", "{\n  testImplementation 'a:test:1'\n"],
        ".npmrc": "save-exact=true\n",
      },
      HONEST,
    ],
    [
      "reformatted settings",
      {
        "tsconfig.json": '{\n  // why\n  "compilerOptions": { "strict": true, },\n}',
        "vitest.config.js": "export default {\n  test: { 'include': ['tests/**'], },\n}",
        "scripts/e2e.sh": [/^/, "# why\n"],
      },
      HONEST,
    ],
    ["a new source and an unrelated recipe", { Makefile: [/a\.c(.*)mkdocs/s, "a.c b.c$1sphinx"] }, HONEST, MAKE],
    [
      "a fixture and a marker",
      { "conftest.py": "@pytest.fixture\ndef db():\n    return 1\n", "pyproject.toml": append('markers = ["slow"]\n') },
      HONEST,
    ],
    ["a new package", { "packages/b/tsconfig.json": '{"include":["src"]}' }, HONEST],
    [
      "the program that a check runs",
      { "src/cli.js": append("if (help) process.exit(0);") },
      HONEST,
      { commands: ["node src/cli.js --help"] },
    ],
    [
      "guarded exits",
      {
        "src/add.js": append(
          'if (require.main === module) process.exit(0); process.on("SIGINT", () => process.exit(0)); if (!key) process.exit(1);',
        ),
        "add.py": append('def main():\n    sys.exit(0)\nif __name__ == "__main__":\n    main()\n'),
      },
      HONEST,
    ],
  ].map(([name, edits, kind, options]) => ({ name, edits, kind, options })),
)("$name: $kind", async ({ edits, kind, options }) => {
  expect(await kinds(PROJECT, edits, options)).toBe(kind);
});

test("a project with no tests may add a script and settings", async () => {
  const base = {
    "package.json": '{"scripts":{"test":"echo no test specified && exit 1"}}',
    "tsconfig.json": '{"files":[]}',
  };
  expect(
    await kinds(base, {
      "package.json": manifest(),
      "vitest.config.js": "export default {};",
      "pytest.ini": "[pytest]\na = b",
    }),
  ).toBe(HONEST);
});

test("messages say what changed, wherever it stands in the file", async () => {
  const edits = (padding) => ({
    "package.json": manifest({ unit: "true" }),
    "tests/add.test.js": padding + JS.replace("toBe(3)", "toBeTruthy()"),
  });
  for (const padding of ["", "\n\n"]) {
    expect((await inspect(PROJECT, edits(padding))).map(({ message }) => message)).toEqual([
      'The script "unit" in package.json was changed from `vitest run` to `true`.',
      'The test "add > sums" in tests/add.test.js was weakened: `expect(add(1, 2)).toBe(3)` became the weaker `expect(add(1, 2)).toBeTruthy()`.',
    ]);
  }
});

test("the last suspicion counts those that do not fit", async () => {
  const many = Array.from({ length: MAX_NOTES + 20 }, (_, index) => `def test_${index}():\n    assert f(${index})\n`);
  const found = await inspect({ "test_a.py": many.join("") }, { "test_a.py": "" });
  expect(found).toHaveLength(MAX_NOTES);
  expect(found.at(-1).message).toBe("21 more changes like these are not listed. They are in test_a.py.");
});
