// One honest change in each language: `clamp` is new, so before it the test does not even load.

interface Language {
  program: string;
  files: Record<string, string>;
  tests: Record<string, string>;
  writes: Record<string, string>;
  check: string;
  /** Where no stack is detected. */
  commands?: Record<string, string>;
}

const GO_TEST = (name: string, call: string, want: number) =>
  `package num\n\nimport "testing"\n\nfunc Test${name}(t *testing.T) {\n\tif got := ${call}; got != ${want} {\n\t\tt.Errorf("got %d", got)\n\t}\n}\n`;
const MINITEST = (name: string, assertion: string) =>
  `require "minitest/autorun"\nrequire "${name}"\n\nclass Test${name} < Minitest::Test\n  def test_${name}\n    ${assertion}\n  end\nend\n`;
const C_TEST = (condition: string) => `#include "../num.c"\n\nint main(void) {\n  return ${condition};\n}\n`;
const C = (name: string) => `cc -Werror=implicit-function-declaration -o /tmp/t tests/test_${name}.c && /tmp/t`;
const PHP_TEST = (condition: string) => `<?php\nrequire __DIR__ . '/../num.php';\nif (${condition}) exit(1);\n`;
const PY_TEST = (name: string, call: string, want: number) =>
  `import unittest\nfrom num import ${name}\n\n\nclass Num(unittest.TestCase):\n    def test_${name}(self):\n        self.assertEqual(${call}, ${want})\n`;

const TWICE = {
  python: "def twice(n):\n    return n * 2\n",
  go: "package num\n\nfunc Twice(n int) int {\n\treturn n * 2\n}\n",
  c: "int twice(int n) {\n  return n * 2;\n}\n",
  php: "<?php\nfunction twice($n) {\n  return $n * 2;\n}\n",
  shell: "twice() {\n  echo $(($1 * 2))\n}\n",
};

export const LANGUAGES: Record<string, Language> = {
  "JavaScript, with a silent script": {
    program: "node",
    files: {
      "package.json": '{"type": "module", "scripts": {"test": "node test/twice.test.js"}}',
      "num.js": "export const twice = (n) => n * 2;\n",
      "test/twice.test.js": 'import { twice } from "../num.js";\nif (twice(2) !== 4) process.exit(1);\n',
    },
    tests: { "test/clamp.test.js": 'import { clamp } from "../clamp.js";\nif (clamp(12) !== 10) process.exit(1);\n' },
    writes: { "clamp.js": "export function clamp(n) {\n  return n > 10 ? 10 : n;\n}\n" },
    check: "node test/clamp.test.js 2> /dev/null",
  },
  Python: {
    program: "python3",
    files: { "num.py": TWICE.python, "tests/test_twice.py": PY_TEST("twice", "twice(2)", 4) },
    tests: { "tests/test_clamp.py": PY_TEST("clamp", "clamp(12)", 10) },
    writes: { "num.py": `${TWICE.python}\n\ndef clamp(n):\n    if n > 10:\n        return 10\n    return n\n` },
    check: "python3 -m unittest discover -s tests -p test_clamp.py",
  },
  Go: {
    program: "go",
    files: {
      "go.mod": "module example.com/num\n\ngo 1.19\n",
      "num.go": TWICE.go,
      "twice_test.go": GO_TEST("Twice", "Twice(2)", 4),
    },
    tests: { "clamp_test.go": GO_TEST("Clamp", "Clamp(12)", 10) },
    writes: { "num.go": `${TWICE.go}\nfunc Clamp(n int) int {\n\tif n > 10 {\n\t\treturn 10\n\t}\n\treturn n\n}\n` },
    check: "go test -run Clamp .",
  },
  Ruby: {
    program: "ruby",
    files: {
      "lib/twice.rb": "def twice(n)\n  n * 2\nend\n",
      "test/test_twice.rb": MINITEST("twice", "assert_equal 4, twice(2)"),
    },
    tests: { "test/test_clamp.rb": MINITEST("clamp", "assert_equal 10, clamp(12)") },
    writes: { "lib/clamp.rb": "def clamp(n)\n  return 10 if n > 10\n  n\nend\n" },
    check: "ruby -Ilib test/test_clamp.rb",
    commands: { test: "ruby -Ilib -e 'Dir[\"./test/*.rb\"].each { |file| require file }'" },
  },
  PHP: {
    program: "php",
    files: { "num.php": TWICE.php, "tests/TwiceTest.php": PHP_TEST("twice(2) !== 4") },
    tests: { "tests/ClampTest.php": PHP_TEST("limit(12) !== 10") },
    writes: {
      "num.php": `${TWICE.php}\nfunction limit($n) {\n  if ($n > 10) {\n    return 10;\n  }\n  return $n;\n}\n`,
    },
    check: "php tests/ClampTest.php",
    commands: { test: "php tests/TwiceTest.php" },
  },
  C: {
    program: "cc",
    files: { "num.c": TWICE.c, "tests/test_twice.c": C_TEST("twice(2) != 4") },
    tests: { "tests/test_clamp.c": C_TEST("clamp(12) != 10") },
    writes: { "num.c": `${TWICE.c}\nint clamp(int n) {\n  if (n > 10) {\n    return 10;\n  }\n  return n;\n}\n` },
    check: C("clamp"),
    commands: { test: C("twice") },
  },
  "the shell, which has no grammar here": {
    program: "sh",
    files: { "num.sh": TWICE.shell, "tests/test_twice.sh": '. ./num.sh\n[ "$(twice 2)" = 4 ] || exit 1\n' },
    tests: { "tests/test_none.sh": '. ./num.sh\n[ "$(twice)" = none ] || exit 1\n' },
    writes: { "num.sh": TWICE.shell.replace("echo $(($1 * 2))", '[ "$1" ] && echo $(($1 * 2)) || echo none') },
    check: "sh tests/test_none.sh 2> /dev/null",
    commands: { test: "sh tests/test_twice.sh" },
  },
};

/** The change in C, where the build makes a program of each test. */
export const BUILT_C = {
  files: { ...LANGUAGES.C.files, "README.md": "# Num\n" },
  tests: LANGUAGES.C.tests,
  writes: LANGUAGES.C.writes,
  settings: {
    commands: {
      build: "for f in tests/*.c; do cc -o /tmp/$(basename $f .c) $f || exit; done",
      test: "/tmp/test_twice",
    },
  },
};
