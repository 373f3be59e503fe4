import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { DECLARATIONS } from "../../src/workspace/stacks/declarations/index.ts";
import { isSetupInput, TOOLCHAIN_PROGRAMS } from "../../src/workspace/stacks/index.ts";
import { tempFolder } from "../support/git.ts";
import { detect, resolve, type Tree } from "./stacks-support.ts";

const manifest = (fields: object) => ({ "package.json": JSON.stringify(fields) });
const scripts = { test: "vitest" };
const UNITTEST = "import unittest\nclass A(unittest.TestCase):\n    def test_a(self): pass\n";
const PYTEST = ".venv/bin/python -m pytest";
const containing = (text: string) => expect.stringContaining(text);

test.for<[string, Tree, string | null, object]>([
  ["nothing", { "README.md": "" }, null, {}],
  ["npm with nothing to install", manifest({ scripts }), "npm", { test: "npm test" }],
  ["npm's placeholder", manifest({ scripts: { test: 'echo "Error: no test specified" && exit 1' } }), "npm", {}],
  ["a broken package.json", { "package.json": "{" }, "npm", { test: "npm test" }],
  [
    "npm with no lock file",
    manifest({ scripts: { build: "a", lint: "b", "type-check": "c" }, dependencies: { a: "1" } }),
    "npm",
    {
      setup: "npm install --no-audit --no-fund --no-package-lock",
      build: "npm run build",
      lint: "npm run lint",
      typecheck: "npm run type-check",
    },
  ],
  [
    "pnpm",
    { ...manifest({ scripts }), "pnpm-lock.yaml": "" },
    "pnpm",
    {
      setup:
        "mkdir -p ~/.local/bin && corepack enable --install-directory ~/.local/bin pnpm && corepack pnpm install --no-frozen-lockfile",
      test: "corepack pnpm test",
    },
  ],
  [
    "Yarn 1",
    { ...manifest({ scripts }), "yarn.lock": "" },
    "yarn",
    { setup: containing("corepack yarn install"), test: "corepack yarn test" },
  ],
  [
    "Yarn 4",
    manifest({ packageManager: "yarn@4.1.0" }),
    "yarn",
    {
      setup:
        "mkdir -p ~/.local/bin && corepack enable --install-directory ~/.local/bin yarn && corepack yarn install --no-immutable",
    },
  ],
  [
    "Python with nothing to install",
    { "pyproject.toml": "[project]\ndependencies = []\n", "src/a.py": "", "tests/test_a.py": UNITTEST },
    "python",
    { test: "PYTHONPATH=src python3 -m unittest discover -s tests" },
  ],
  [
    "unittest files that end in _test",
    { "pyproject.toml": "[project]\ndependencies = []\n", "a/tests/ansi_test.py": UNITTEST },
    "python",
    { test: "python3 -m unittest discover -p '*_test.py'" },
  ],
  [
    "requirements",
    { "requirements.txt": "flask", "test_a.py": "def test_a(): pass" },
    "python",
    {
      setup: containing("python3 -m venv .venv && .venv/bin/python -m pip install -q -r requirements.txt pytest ||"),
      test: PYTEST,
    },
  ],
  [
    "extras, groups, ruff and mypy",
    {
      "pyproject.toml":
        '[project.optional-dependencies]\ndev = []\n[dependency-groups]\ntest = ["httpx>=1"]\ndocs = ["sphinx"]\n[tool.ruff]\n[tool.mypy]\n',
    },
    "python",
    {
      setup: containing("-e '.[dev]' 'httpx>=1' ruff mypy"),
      lint: ".venv/bin/python -m ruff check .",
      typecheck: ".venv/bin/python -m mypy .",
    },
  ],
  [
    "what tox installs for every environment",
    {
      "setup.py": "",
      "tox.ini":
        "[testenv]\ndeps =\n  pytest ~= 8.2 # why\n  py38: old\n  a'b\n  hypothesis\n[testenv:docs]\ndeps = sphinx\n",
    },
    "python",
    { setup: containing("install -q 'pytest ~= 8.2' 'hypothesis' pytest "), test: PYTEST },
  ],
  ["uv", { "pyproject.toml": "pytest", "uv.lock": "" }, "uv", { setup: containing("uv sync"), test: PYTEST }],
  [
    "uv with a group for tests, and extras that conflict",
    {
      "pyproject.toml":
        "[project.optional-dependencies]\ncpu = []\ndev = []\n[dependency-groups]\ntest = []\ndocs = []\n[tool.uv]\nconflicts = []",
      "uv.lock": "",
    },
    "uv",
    { setup: expect.stringMatching(/uv sync --extra dev --group test$/) },
  ],
  [
    "Poetry with an extra and an optional group for tests",
    { "pyproject.toml": "[tool.poetry]\n[tool.poetry.extras]\ndev = []\n[tool.poetry.group.test]\noptional = true" },
    "poetry",
    { setup: containing("poetry install --extras dev --with test ") },
  ],
  ["Poetry", { "pyproject.toml": "[tool.poetry]" }, "poetry", { setup: containing("poetry install") }],
  [
    "Go beside a package.json with no tests",
    { ...manifest({}), "go.mod": "" },
    "go",
    { setup: containing("go mod download"), build: "go build ./...", lint: "go vet ./...", test: "go test ./..." },
  ],
  [
    "Rust",
    { "Cargo.toml": "" },
    "rust",
    { setup: "cargo fetch", build: "cargo build --offline --workspace --tests", test: containing("cargo test") },
  ],
  [
    "Maven",
    { "pom.xml": "" },
    "maven",
    { setup: containing("go-offline"), build: containing("test-compile"), test: "mvn -B -ntp -o test" },
  ],
  [
    "Gradle",
    { "build.gradle.kts": "", gradlew: "" },
    "gradle",
    {
      setup: containing("sdlcResolve"),
      build: containing("assemble"),
      test: "bash gradlew --no-daemon --offline --continue cleanTest test",
    },
  ],
  [
    "Make, where building runs the tests",
    { Makefile: "all: test demo\ntest: test.c\n\tcc -o $@ $^\n\t./$@\n" },
    "make",
    { test: "make -B test" },
  ],
  ["Make", { Makefile: "lint := x\nall: a\ncheck fmt:\n" }, "make", { build: "make all", test: "make check" }],
  [
    "Bun with no script",
    { ...manifest({ packageManager: "bun@1.2.3" }), "a.test.ts": "" },
    "bun",
    {
      setup: containing("bun@1.2.3; } && bun install"),
      test: "bun test --reporter=junit --reporter-outfile=.sdlc-bun.xml",
    },
  ],
  [
    "Bun with a chain, which takes no flag",
    { ...manifest({ scripts: { test: "bun test && tsc" } }), "bun.lock": "" },
    "bun",
    { setup: containing("bun install"), test: "bun run test" },
  ],
  [
    "Deno",
    {
      "deno.jsonc":
        '{ // x\n "imports": {"a": "https://a/*"}, /* y */ "lint": {}, "tasks": {"test": "deno test -R",},}',
    },
    "deno",
    { setup: containing("deno install"), lint: "deno lint", test: "deno task test --junit-path=.sdlc-deno.xml" },
  ],
  [
    "npm, published on JSR too",
    { ...manifest({ scripts }), "deno.json": "{}", "a.test.ts": "" },
    "npm",
    { test: "npm test" },
  ],
  [
    "RSpec with a lock file, which nothing stands in for",
    { Gemfile: 'gem "rspec"', "Gemfile.lock": "", "a.gemspec": "", "spec/a_spec.rb": "" },
    "ruby",
    {
      setup: "bundle check || { bundle config set --local path ~/.gems && bundle install; }",
      test: "bundle exec rspec",
    },
  ],
  [
    "Minitest in spec/, with Rake's settings",
    { Rakefile: 't.libs << "spec/lib"\nt.ruby_opts << "-rhelper"', "spec/test_spec.rb": 'require "minitest/autorun"' },
    "ruby",
    { test: expect.stringMatching(/^ruby -Ilib -Ispec -Ispec\/lib -rhelper -e .* 'spec\/\*\*\/\*_spec.rb' -v$/) },
  ],
  [
    "PHPUnit, with its script's variables and flags",
    {
      "composer.json": JSON.stringify({
        "require-dev": { "phpunit/phpunit": "^9" },
        scripts: { test: ["@lint", "A=1 @php vendor/bin/phpunit --coverage-text --testsuite unit"] },
      }),
      "composer.lock": "",
      "phpunit.xml.dist": "",
    },
    "php",
    { setup: containing("install"), test: "A=1 vendor/bin/phpunit --log-junit .sdlc-phpunit.xml --testsuite unit" },
  ],
  [
    "CMake with tests behind an option, beside a Makefile",
    {
      "CMakeLists.txt": `project(x)\n${["X_BuildTests", "X_MODULE_TESTS", "NO_TESTS", "FUZZ_TESTS"].map((name) => `option(${name} "" OFF)\n`).join("")}`,
      "tests/CMakeLists.txt": "enable_testing()",
      Makefile: "test:\n",
    },
    "cmake",
    {
      build: containing("-DBUILD_TESTING=ON -DX_BuildTests=ON && cmake --build"),
      test: expect.stringMatching(/cmake --build .* && ctest --test-dir .sdlc-build\/tests .*--output-junit/),
    },
  ],
  [
    "CMake with tests behind a variable that no option declares",
    { "CMakeLists.txt": "project(x)\nif(ENABLE_TESTS)\n  enable_testing()\nendif()\nif(NOT OLD_TESTS)\nendif()" },
    "cmake",
    { build: containing("-DBUILD_TESTING=ON -DENABLE_TESTS=ON && cmake --build"), test: containing("ctest") },
  ],
  [
    "Rake's several patterns",
    { Rakefile: 't.test_files = FileList["test/*_test.rb", "test/spec_*.rb"]', "test/spec_a.rb": "" },
    "ruby",
    { test: containing(" '{test/*_test.rb,test/spec_*.rb}' -v") },
  ],
  [
    "a pattern of Rake's that matches no test",
    { Rakefile: 't.pattern = "test/slow/*_test.rb"', "test/test_a.rb": "" },
    "ruby",
    { test: containing(" 'test/**/test_*.rb' -v") },
  ],
  [
    "test-unit files with a hyphen",
    { Rakefile: "", "test/test-feed.rb": "", "test/run-test.rb": "" },
    "ruby",
    { test: containing(" 'test/**/test-*.rb' -v") },
  ],
  [
    "Ruby's tests, with no manifest",
    { "lib/a.rb": "", "test/test_a.rb": "" },
    "ruby",
    { test: containing(" 'test/**/test_*.rb' -v") },
  ],
  [
    "Make, where CMake has no tests",
    { "CMakeLists.txt": "project(x)", Makefile: "test:\n" },
    "make",
    { test: "make test" },
  ],
  ["Perl", { cpanfile: "", "t/a.t": "" }, "perl", { test: "prove -lrv t" }],
])("detects %s", async ([, tree, stack, commands]) => {
  expect(await detect(tree)).toEqual({ stack, commands });
});

test("a change cannot drop the test command, but can bring the first stack or the first dependency", async () => {
  expect(await resolve(manifest({ scripts }), manifest({}))).toEqual({ test: "npm test" });
  expect(await resolve({}, manifest({ scripts }))).toEqual({ test: "npm test" });
  expect(await resolve(manifest({ scripts }), manifest({ dependencies: { a: "1" } }))).toEqual({
    setup: containing("npm install"),
    test: "npm test",
  });
});

test("settings override by name, and false turns a command off", async () => {
  const tree = manifest({ scripts: { test: "a", lint: "b", build: "c" } });
  expect(await resolve(tree, tree, { test: "./t", lint: false })).toEqual({ build: "npm run build", test: "./t" });
});

test.for<[object, string[]]>([
  [{ test: "pnpm lint && vitest", lint: "eslint ." }, ["test"]],
  [{ pretest: "npm run -s lint", test: "tape", lint: "eslint .", typecheck: "tsc" }, ["typecheck", "test"]],
  [{ test: "run-s lint typecheck unit", unit: "ava", lint: "xo", typecheck: "tsc" }, ["test"]],
  [{ test: "ava", lint: "xo && tsc", typecheck: "tsc" }, ["lint", "test"]],
  [{ test: "ava", lint: "tsc", typecheck: "tsc" }, ["lint", "test"]],
  [{ test: "xo && ava", lint: "xo && prettier -c ." }, ["lint", "test"]],
  [{ test: "npm run lint || true", lint: "xo" }, ["lint", "test"]],
  [{ pretest: "npm run build", test: "ava", build: "tsc" }, ["build", "test"]],
])("of the scripts %j, only %j are run", async ([scripts, names]) => {
  expect(Object.keys((await detect(manifest({ scripts }))).commands)).toEqual(names);
});

test("a linter comes back when the settings replace the test command that ran it", async () => {
  for (const tree of [manifest({ scripts: { test: "xo && ava", lint: "xo" } }), { Makefile: "test: lint\nlint:\n" }]) {
    expect(await resolve(tree, tree)).not.toHaveProperty("lint");
    expect(await resolve(tree, tree, { test: "./t" })).toHaveProperty("lint");
  }
});

test("with set-up off, no command counts on what it would have made", async () => {
  const python = { "pyproject.toml": 'dependencies = ["a"]\n[tool.pytest]', "src/a.py": "" };
  expect(await resolve(python, python, { setup: false })).toEqual({
    test: 'PYTHONPATH=src PATH="$PWD/.venv/bin:$PATH" python3 -m pytest',
  });
  const yarn = { ...manifest({ scripts }), "yarn.lock": "" };
  expect(await resolve(yarn, yarn, { setup: false })).toEqual({ test: "yarn test" });
});

const composer = (fields: object, source = "") => ({
  "composer.json": JSON.stringify(fields),
  "phpunit.xml": "",
  "tests/ATest.php": source,
});

test.for<[string, Tree, string | null]>([
  [
    "gems that the code or its tests load",
    {
      Gemfile: 'gemspec\ngem "minitest", "~> 5"\ngem "simplecov"\ngem "ruby-prof"',
      "a.gemspec": "s.add_dependency 'rack', '>= 2'\ns.add_development_dependency 'yard'",
      "test/helper.rb": "require 'simplecov'\nif ENV['PROFILE']\n  require 'ruby-prof'\nend",
      "test/a_test.rb": "",
    },
    `echo 'gem "minitest", "~> 5"; gem "simplecov"; gem "rack", ">= 2"' >`,
  ],
  ["no gems for an application", { Gemfile: 'gem "minitest"', "test/a_test.rb": "" }, null],
  ["an allowed PHPUnit", composer({ "require-dev": { "phpunit/phpunit": "^8.5 || 9.6.*", "a/b-c": "1" } }), "(8|9)"],
  [
    "a PHPUnit that loads the project's classes",
    composer({ "require-dev": { "phpunit/phpunit": "^9" } }),
    'auto_prepend_file="%s/autoload.php"',
  ],
  ["no PHPUnit for code with dependencies", composer({ require: { "psr/log": "1" } }), null],
  [
    "no PHPUnit for tests with dependencies",
    composer({ "require-dev": { "mockery/mockery": "1" } }, "use Mockery;"),
    null,
  ],
  [
    "Python packages that the code or its tests import",
    {
      "pyproject.toml": '[project]\ndependencies = ["a[b]>=1"]\noptional-dependencies.test = ["PyYAML", "tox"]',
      "test_a.py": "import yaml\ndef test_a(): pass",
    },
    "--no-index 'a[b]>=1' PyYAML pytest &&",
  ],
  [
    "Python beside a list that never ends",
    { "pyproject.toml": `pytest\n[project]\ndependencies = [${"#".repeat(60)}` },
    "--no-index pytest &&",
  ],
  ["no Python packages for compiled code", { "setup.py": "setup(ext_modules=x)" }, null],
])("without the registry, the machine may supply %s", async ([, tree, wanted]) => {
  const { setup = "" } = (await detect(tree)).commands;
  const [standIn = null] = /\|\| \{ (! |\[ \$\? = 17).*/.exec(setup) ?? [];
  expect(standIn).toEqual(wanted && containing(wanted));
});

test.for([
  ["Error: The current project could not be installed: No file/folder found for package app", 0],
  ["Unable to find installation candidates for six (1.17.0)", 1],
] as const)("when Poetry's install fails with %s, set-up exits with %i", async ([output, status]) => {
  const { setup } = (await detect({ "pyproject.toml": "[tool.poetry]" })).commands;
  const script = `poetry() { [ $1 != install ] || { echo "$OUTPUT"; false; }; }; ${setup}`;
  const env = { PATH: process.env.PATH, TMPDIR: tempFolder(), OUTPUT: output };
  expect(spawnSync("bash", ["-c", script], { env }).status).toBe(status);
});

test.for([
  ["mvn", "[ERROR] Plugin a could not be resolved: Could not transfer artifact a, status: 502 Bad Gateway", 1],
  ["mvn", "[ERROR] COMPILATION ERROR", 0],
  ["deno", "error: Import 'http://127.0.0.1/a.ts' failed: 502 Bad Gateway", 1],
  ["deno", "error: The module's source code could not be parsed", 0],
])("when %s's tests say %s, set-up exits with %i", async ([program, output, status]) => {
  const { setup } = (await detect({ [program === "mvn" ? "pom.xml" : "deno.json"]: "{}" })).commands;
  const script = `${program}() { [[ " $* " != *" test "* ]] || { echo "$OUTPUT"; false; }; }; ${setup}`;
  const env = { PATH: process.env.PATH, TMPDIR: tempFolder(), OUTPUT: output };
  expect(spawnSync("bash", ["-c", script], { env, encoding: "utf8" })).toMatchObject({ status, stdout: `${output}\n` });
});

test("set-up's inputs are manifests, lock files and managers' settings, in any folder", () => {
  const inputs = `package.json a/.npmrc pnpm-workspace.yaml .yarn/releases/y.cjs bun.lock deno.jsonc .cargo/config.toml
    rust-toolchain a/go.sum Gemfile Gemfile.lock x.gemspec composer.json requirements-dev.txt uv.lock .tool-versions
    .nvmrc gradle/libs.versions.toml a/build.gradle.kts .mvn/jvm.config CMakeLists.txt`.split(/\s+/);
  expect(inputs.filter((path) => !isSetupInput(path))).toEqual([]);
  expect(["src/a.js", "README.md", "tests/package.json.ts", "config.toml"].filter(isSetupInput)).toEqual([]);
});

test("each stack has one declaration, and its programs are known", () => {
  const stacks = DECLARATIONS.flatMap(({ stacks }) => stacks);
  expect(new Set(stacks).size).toBe(stacks.length);
  expect(TOOLCHAIN_PROGRAMS).toEqual(expect.arrayContaining(["node", "bun", "deno", "bundle", "php", "cmake", "go"]));
});
