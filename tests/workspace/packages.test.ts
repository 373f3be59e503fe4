import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { packagesAt } from "../../src/workspace/stacks/index.ts";
import { candidateChecks } from "../../src/workspace/stacks/narrow.ts";
import { failedFolders, joined, partsOf } from "../../src/workspace/stacks/shell.ts";
import { readScripts, testsOnly } from "../../src/workspace/stacks/steps.ts";
import { commits, detect, resolve, type Tree } from "./stacks-support.ts";

const npm = (folder: string, scripts: object = { test: "mocha" }, fields = {}): Tree => ({
  [join(folder, "package.json")]: JSON.stringify({ scripts, ...fields }),
  [join(folder, "test/a.js")]: "",
});
const go = (folder: string): Tree => ({ [join(folder, "go.mod")]: "", [join(folder, "a_test.go")]: "" });
const crate = (folder: string, text = ""): Tree => ({ [join(folder, "Cargo.toml")]: text, [join(folder, "a.rs")]: "" });
const rake = (folder: string, text = "", file = "test/a_test.rb"): Tree => ({
  [join(folder, "Rakefile")]: text,
  [join(folder, file)]: "",
});
const PLUGINS = rake("", 't.test_files = FileList["test/*_test.rb", "plugins/*/test/*_test.rb"]');
const SPECS = { ...rake("", "", "spec/a_spec.rb"), ...rake("sub", "", "spec/a_spec.rb") };
const PYTHON = { "py/pyproject.toml": "[tool.pytest]", "py/tests/test_a.py": "" };
const LANGUAGES = { ...go("go"), ...npm("js"), ...PYTHON, "testdata/a.yml": "" };

const testedIn = async (tree: Tree, touches?: string[], head = tree) =>
  partsOf((await resolve(tree, head, {}, touches)).test ?? "").map(({ folder }) => folder);

function run(command: string, tree: Tree) {
  const cwd = mkdtempSync(join(tmpdir(), "packages-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const [path, text] of Object.entries(tree)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  const { status, stdout } = spawnSync("bash", ["-c", command], { cwd, encoding: "utf8" });
  return { status, said: stdout.match(/^said .*/gm), failed: failedFolders(stdout.split("\n")) };
}

test.for<[string, Tree, string[]]>([
  ["languages side by side", LANGUAGES, ["go", "js", "py"]],
  ["one package, in a subfolder", npm("js"), []],
  [
    "fixtures, examples and docs",
    { ...npm(""), ...npm("test/a"), ...go("examples/b"), ...npm("docs"), ...go("x/vendor/y") },
    [],
  ],
  ["a marker inside a package", { ...npm(""), ...npm("lib", { build: "x" }) }, []],
  ["a front end that only builds", { ...go(""), ...npm("web", { build: "x" }) }, ["", "web"]],
  ["an npm workspace", { ...npm("", {}, { workspaces: ["./p/*/"] }), ...npm("p/a"), ...npm("p/b") }, []],
  [
    "what a pnpm workspace leaves out",
    { ...npm(""), "pnpm-workspace.yaml": "packages: ['p/**', '!p/b']", ...npm("p/a"), ...npm("p/b") },
    ["", "p/b"],
  ],
  [
    "what a Cargo workspace leaves out",
    { ...crate("", '[workspace]\nexclude = ["bb"]'), ...crate("a"), ...crate("bb"), ...crate("c", "[workspace]") },
    ["", "bb", "c"],
  ],
  ["a Go workspace", { "go.work": "use ./a\nuse ./b", ...go("a"), ...go("b") }, []],
  ["Maven's modules", { "pom.xml": "<module>a</module>", "a/pom.xml": "", "a/A.java": "" }, []],
  ["a Makefile inside a package", { ...go(""), "sub/Makefile": "test:\n" }, []],
  ["a module named setup.py", { "setup.cfg": "pytest", "a/setup.py": "", "a/__init__.py": "", "a/test_a.py": "" }, []],
  ["a Rakefile with tests", { ...go(""), ...rake("rb") }, ["", "rb"]],
  ["a Rakefile with no tests", { ...rake(""), ...rake("tasks", "", "a.rb") }, []],
  ["a Rakefile beside a Makefile", { ...go("go"), "c/Rakefile": "", "c/Makefile": "test:\n" }, ["c", "go"]],
  ["Rakefiles in and outside the root's suite", { ...PLUGINS, ...rake("plugins/a"), ...rake("cli") }, ["", "cli"]],
  ["a Gemfile in the root's suite", { ...PLUGINS, ...rake("plugins/a"), "plugins/a/Gemfile": "" }, ["", "plugins/a"]],
  ["specs that RSpec's pattern names", { ...SPECS, ".rspec": "--pattern 'spec/*_spec.rb,sub/**/*_spec.rb'" }, []],
  ["specs under RSpec's default path", { ...SPECS, ".rspec": "--default-path ." }, []],
  ["specs that RSpec would not find", { ...SPECS, ".rspec": "--pattern **/*_spec.rb" }, ["", "sub"]],
  ["a Gradle file with no code", { ...go(""), "support/build.gradle": "" }, []],
])("the packages of %s", async ([, tree, folders]) => {
  expect(await packagesAt(commits({ base: tree }), "base")).toEqual(folders);
});

test.for<[string[] | undefined, string[]]>([
  [["go/a.go", "README.md"], ["go"]],
  [
    ["py/", "js/src/new.js"],
    ["js", "py"],
  ],
  [["golang/a.go"], ["go", "js", "py"]],
  [["testdata/a.yml"], ["go", "js", "py"]],
  [undefined, ["go", "js", "py"]],
])("touching %j tests %j", async ([touches, folders]) => {
  expect(await testedIn(LANGUAGES, touches)).toEqual(folders);
});

test("a root with tests judges what touches nothing else, its own language below it, and a package with no tests", async () => {
  const tree = { ...go(""), ...go("lib"), ...npm("ui/js"), ...npm("web", { build: "x" }) };
  expect(await testedIn(tree)).toEqual([""]);
  expect(await testedIn(tree, ["ui/js/a.js"])).toEqual(["ui/js"]);
  expect(await testedIn(tree, ["ui/"])).toEqual(["", "ui/js"]);
  expect(await testedIn(tree, ["lib/a.go"])).toEqual(["", "lib"]);
  expect(await resolve(tree, tree, {}, ["web/a.js"])).toMatchObject({
    build: expect.stringContaining("(cd web && npm run build)"),
    test: "go test ./...",
  });
});

test("a change can add or remove a package, but a new manifest takes no file from its old judge", async () => {
  expect(await testedIn(go(""), ["src/a.go"], { ...go(""), ...npm("src", { test: "true" }) })).toEqual(["", "src"]);
  expect(await testedIn(LANGUAGES, ["go/go.mod", "js/a.js"], { ...npm("js"), ...PYTHON })).toEqual(["js"]);
  expect(await testedIn(LANGUAGES, ["go/go.mod"], { "go/a.go": "", ...npm("js") })).toEqual(["go"]);
});

test("two languages in one folder both run, if both have tests", async () => {
  expect((await detect({ ...npm(""), ...go("") })).commands.test).toMatch(/\(npm test\).*\(go test/);
  expect((await detect({ ...npm(""), "go.mod": "" })).commands.test).toBe("npm test");
});

test("settings that say how to set up and test leave subfolders alone", async () => {
  expect(await resolve(LANGUAGES, LANGUAGES, { setup: "a", test: "b" })).toEqual({ setup: "a", test: "b" });
});

test("the root's suite runs the subfolders' tests that its Rakefile names", async () => {
  const { commands } = await detect({ ...PLUGINS, ...rake("plugins/a") });
  expect(commands.test).toMatch(/^ruby -Ilib -Itest -Iplugins\/a\/lib -Iplugins\/a\/test -e /);
  expect(commands.test).toContain("'{test/*_test.rb,plugins/a/test/**/*_test.rb}'");
});

test("a Go workspace names each of its modules", async () => {
  const tree = { "go.work": 'use (\n  . // root\n  "./a"\n  ../outside\n)', ...go(""), ...go("a") };
  expect((await detect(tree)).commands.test).toBe("go test ./... ./a/...");
});

test("one package's failure hides no other, and a folder's name stays text", () => {
  const parts = [
    { folder: "", command: "echo said 1; exit 3" },
    { folder: "$(a) b", command: "false || echo said 2" },
    { folder: "-c", command: "echo said 3 && (true)" },
  ];
  const command = joined(parts) ?? "";
  expect(run(command, { "$(a) b/x": "", "-c/x": "" })).toEqual({
    status: 3,
    said: ["said 1", "said 2", "said 3"],
    failed: ["."],
  });
  expect(partsOf(command)).toEqual(parts);
  const lookalike = "(cd a && b) && (cd c && d)";
  expect(partsOf(lookalike)).toEqual([{ folder: "", command: lookalike }]);
});

test("a workspace with no test script runs its members' in the order of their dependencies, past a failure", async () => {
  const tree = {
    ...npm("", {}, { workspaces: { packages: ["p/*"] } }),
    ...npm("p/a", { test: "echo said a" }, { dependencies: { b: "*" } }),
    ...npm("p/b", { test: "echo said b && exit 1" }, { name: "b" }),
    ...npm("p/c", {}),
  };
  const { commands } = await detect({ ...tree, ...npm("p/removed") });
  expect(run(commands.test ?? "", tree)).toEqual({ status: 1, said: ["said b", "said a"], failed: ["p/b"] });
});

async function checksFor(tree: Tree, tests: string[]) {
  const files = Object.keys(tree);
  const { test: suite = "" } = await resolve(tree, tree, {}, tests);
  return candidateChecks(tests, { suite, files, scripts: await readScripts(files, async (path) => tree[path]) });
}

test("a derived check runs each test from its package's folder", async () => {
  expect((await checksFor(LANGUAGES, ["js/test/a.js", "py/tests/test_a.py"]))[0]).toBe(
    "(cd js && node_modules/.bin/mocha test/a.js) && (cd py && .venv/bin/python -m pytest tests/test_a.py)",
  );
  const mixed = { ...npm(""), "pytest.ini": "", "setup.cfg": "", "test_a.py": "" };
  expect(await checksFor(mixed, ["test_a.py"])).toEqual([
    ".venv/bin/python -m pytest test_a.py",
    ".venv/bin/python -m pytest",
  ]);
});

test("in a workspace, a derived check uses the member's runner, then its script, then the suite", async () => {
  const tree = { ...npm("", { test: "turbo test" }), "pnpm-workspace.yaml": "packages: [p/*]", ...npm("p/a") };
  expect(await checksFor(tree, ["p/a/test/a.js"])).toEqual([
    "(cd p/a && corepack pnpm exec mocha test/a.js)",
    "(cd p/a && corepack pnpm run test)",
    "corepack pnpm test",
  ]);
});

test("a subfolder's linters are left out of its tests too", () => {
  expect(testsOnly("(cd js && npm test)", { "js/test": "xo && ava" })).toMatch(/^\(cd js && PATH=\S+ && ava\)$/);
});
