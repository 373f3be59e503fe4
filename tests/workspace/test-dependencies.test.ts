import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { detectCommands } from "../../src/workspace/stacks/index.ts";
import { tempFolder } from "../support/git.ts";

async function setupOf(files: Record<string, string>) {
  return (await detectCommands(Object.keys(files), async (path) => files[path] ?? null)).commands.setup;
}

const TEST = { "tests/test_a.py": "def test_a(): pass" };

test.for([
  ["beside the tests", { "tests/requirements.txt": "freezegun" }, "install -q -r tests/requirements.txt pytest ||"],
  [
    "that pytest's flags call for",
    { ".pytest.ini": "[pytest]\naddopts =\n  --cov=a\n  -n auto\n" },
    "install -q pytest pytest-cov pytest-xdist ||",
  ],
  ["and none that a flag elsewhere names", { "tox.ini": "[testenv]\ncommands = pytest --cov=a" }, "-q pytest ||"],
  [
    "from the machine, when setup.py only reads their list",
    { "setup.py": 'setup(install_requires=open("requirements.txt").readlines())', "requirements.txt": "six" },
    "--no-index -r requirements.txt pytest",
  ],
  [
    "from the machine, without the tools of requirements.txt when setup.py has its own list",
    { "setup.py": "setup(install_requires=['six'])", "requirements.txt": "sphinx" },
    "--no-index six pytest",
  ],
  [
    "from the machine, when setup.cfg lists them",
    { "setup.py": "setup()", "setup.cfg": "[options]\ninstall_requires =\n  six>=1 # why\n  idna\nzip_safe = no" },
    "--no-index 'six>=1' idna pytest",
  ],
  [
    "from the machine, when setup.cfg's list is empty",
    { "setup.py": "setup()", "setup.cfg": "[options]\ninstall_requires =\nzip_safe = no" },
    "--no-index pytest",
  ],
] as const)("Python's set-up installs the packages %s", async ([, files, expected]) => {
  expect(await setupOf({ ...TEST, ...files })).toContain(expected);
});

test.for([
  ["import dill", true],
  ["try:\n    import dill\nexcept ImportError:\n    pass", false],
] as const)("whether the machine must have what tests get by %j is %s", async ([source, isNeeded]) => {
  const setup = await setupOf({ "dev-requirements.txt": "dill", "tests/test_a.py": source });
  expect(/--no-index.*dill/.test(setup ?? "")).toBe(isNeeded);
});

test("Bundler is pointed at the machine's gems only once they have been found to serve", async () => {
  const setup = await setupOf({ Gemfile: 'gem "minitest"', "a.gemspec": "", "test/a_test.rb": "" });
  expect(setup).toMatch(/BUNDLE_GEMFILE=\S+ bundle check && bundle config set --local gemfile \S+; }$/);
});

test("the machine's test-unit serves tests that get it through another gem", async () => {
  const gemspec = 's.add_development_dependency "test-unit-minitest"';
  const setup = await setupOf({ Gemfile: "gemspec", "a.gemspec": gemspec, "test/test_a.rb": "require 'test/unit'" });
  expect(setup).toContain(`echo 'gem "test-unit"' >`);
});

test.for([
  ["use Acme\\Parser;", true],
  ["use Acme\\Docs\\Page;", false],
] as const)("the machine's PHPUnit serves a test with %s: %s", async ([source, serves]) => {
  const manifest = { name: "acme/parser", "require-dev": { "phpunit/phpunit": "^9", "acme/docs": "*" } };
  const setup = await setupOf({ "composer.json": JSON.stringify(manifest), "tests/ATest.php": source });
  expect(setup?.includes("dump-autoload")).toBe(serves);
});

test.for([
  ["echo PHPUnit 9.6.7 by S.", 1, "the machine has PHPUnit 9.6.7, but the project allows ^10.5 || ^11."],
  ["return 127", 1, "the machine has no PHPUnit, but the project allows ^10.5 || ^11."],
  ["echo PHPUnit 10.5.1 by S.", 0, null],
] as const)("with no registry, where phpunit does `%s`, set-up exits with %i", async ([phpunit, status, cause]) => {
  const manifest = { "require-dev": { "phpunit/phpunit": "^10.5 || ^11" } };
  const setup = await setupOf({ "composer.json": JSON.stringify(manifest), "tests/ATest.php": "" });
  const programs = `phpunit() { ${phpunit}; }; composer() { [[ $2 != update && $2 != show ]]; }`;
  const run = spawnSync("bash", ["-c", `${programs}; ${setup}`], { cwd: tempFolder(), encoding: "utf8" });
  expect([run.status, /the machine has.*/.exec(run.stdout)?.[0] ?? null]).toEqual([status, cause]);
});
