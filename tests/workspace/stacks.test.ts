import { expect, test } from "vitest";
import { detectCommands, resolveCommands } from "../../src/workspace/stacks/index.ts";

type Tree = Record<string, string>;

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
  ["Yarn 1", { ...manifest({ scripts }), "yarn.lock": "" }, "yarn", { setup: "yarn install", test: "yarn test" }],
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
    "requirements",
    { "requirements.txt": "flask", "test_a.py": "def test_a(): pass" },
    "python",
    { setup: "python3 -m venv .venv && .venv/bin/python -m pip install -q -r requirements.txt pytest", test: PYTEST },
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
  ["uv", { "pyproject.toml": "pytest", "uv.lock": "" }, "uv", { setup: containing("uv sync"), test: PYTEST }],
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
    { setup: "cargo fetch", build: containing("cargo build"), test: containing("cargo test") },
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
      test: "bash gradlew --no-daemon --offline test",
    },
  ],
  [
    "Make, where building runs the tests",
    { Makefile: "all: test demo\ntest: test.c\n\tcc -o $@ $^\n\t./$@\n" },
    "make",
    { test: "make -B test" },
  ],
  ["Make", { Makefile: "lint := x\nall: a\ncheck fmt:\n" }, "make", { build: "make all", test: "make check" }],
])("detects %s", async ([, tree, stack, commands]) => {
  expect(await detectCommands(Object.keys(tree), (path) => tree[path])).toEqual({ stack, commands });
});

function resolve(base: Tree, head: Tree, commands = {}) {
  const trees: Record<string, Tree> = { base, head };
  const workspace = {
    listFiles: async (commit: string) => Object.keys(trees[commit]),
    readFile: async (commit: string, path: string) => trees[commit][path],
  };
  return resolveCommands(workspace, { base: "base", commit: "head", commands });
}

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
