import { posix } from "node:path";
import type { Declaration, Find, Found, Project, Step, Suite } from "../../project.ts";
import { each, quoted } from "../../shell.ts";
import {
  editable,
  groupRequirements,
  managedSetup,
  needsInstalling,
  pipSetup,
  requirementArguments,
  standIn,
  tomlTable,
  toxRequirements,
  VENV_PYTHON,
} from "./setup.ts";

const REQUIREMENTS =
  /^(requirements([-_](dev|tests?|testing))?|(dev|tests?)[-_/]requirements|requirements\/(base|dev|tests?|testing))\.txt$/;
const PYTEST_SETTINGS = ["pytest.ini", ".pytest.ini"];
/** Pytest does not start when its settings have a flag of a plugin that is missing. */
const PLUGINS = {
  "pytest-cov": /--cov\b/,
  "pytest-xdist": /--numprocesses|[\s"']-n\b/,
  "pytest-timeout": /--timeout\b/,
};
const ADDOPTS = /^addopts\s*=.*(\n[ \t]+.*)*/gm;
const TEST_FILE = /(^|\/)(test[^/]*|[^/]+_test)\.py$/;
const OLDEST = /(?:^(?:requires-)?python|\bpython_requires)\s*=\s*["']?[^"'\n]*?(?:>=?|~=|==|\^|~)\s*([23]\.\d+)/m;
const TESTS_SAMPLED = 5;
/** By minor version, the first patch that is built for ubuntu-24.04. Nothing before 3.8 is. */
const FIRST_BUILT: Record<string, number> = { 8: 12, 9: 12, 10: 4 };

export const python: Declaration = {
  stacks: ["python", "uv", "poetry"],
  manifests: ["pyproject.toml", "setup.py", "setup.cfg", "requirements.txt"],
  inputs: [
    "*requirements*.{txt,in}",
    "requirements/**",
    "constraints*.txt",
    "{uv,poetry}.{lock,toml}",
    "Pipfile{,.lock}",
    "tox.ini",
    ".python-version",
  ],
  programs: ["python", "python3", "uv", "poetry"],
  detect,
  tests: { files: /\.py$/, narrow },
  // The set-up command installs uv and Poetry where they are missing.
  install,
};

async function detect(project: Project): Promise<Found | null> {
  const { files, has, read, skipsSetup } = project;
  const requirements = files.filter((path) => REQUIREMENTS.test(path));
  const tests = files.filter((path) => TEST_FILE.test(path));
  const hasManifest = ["pyproject.toml", "setup.py", "setup.cfg"].some(has) || requirements.length > 0;
  if (!hasManifest && tests.length === 0) return null;

  const pyproject = await read("pyproject.toml");
  const settings = [pyproject, await read("setup.cfg"), await read("tox.ini")].join("\n");
  const uses = {
    pytest: await usesPytest(project, settings, tests),
    ruff: has("ruff.toml") || has(".ruff.toml") || /^\[tool\.ruff[\].]/m.test(pyproject),
    mypy: has("mypy.ini") || has(".mypy.ini") || /^\[(tool\.)?mypy\]/m.test(settings),
  };
  const flags = [settings, ...(await Promise.all(PYTEST_SETTINGS.map(read)))].join("\n").match(ADDOPTS)?.join() ?? "";
  const plugins = Object.entries(PLUGINS).flatMap(([plugin, flag]) => (flag.test(flags) ? plugin : []));
  const tools = [...Object.entries(uses).flatMap(([tool, used]) => (used ? tool : [])), ...plugins];
  const stack = has("uv.lock")
    ? "uv"
    : has("poetry.lock") || /^\[tool\.poetry\]/m.test(pyproject)
      ? "poetry"
      : "python";
  const installsItself = stack !== "python" || (await needsInstalling(project, pyproject));
  const packages = [
    ...(await requirementArguments(project, requirements)),
    ...(installsItself ? [editable(pyproject)] : []),
    ...groupRequirements(pyproject),
    ...toxRequirements(await read("tox.ini")),
  ];
  const hasSrc = files.some((path) => /^src\/.*\.py$/.test(path));
  const pip = stack === "python" && pipSetup(packages, tools);
  const runners = uses.pytest ? ["pytest", ...plugins] : [];
  const fallback = pip ? await standIn(project, { requirements, tests, runners, hasSrc }) : "";
  const setup = stack === "python" ? pip && `${pip}${fallback}` : managedSetup(stack, tools, pyproject);
  // Another set-up may make a .venv, or not.
  const python = !setup ? "python3" : skipsSetup ? 'PATH="$PWD/.venv/bin:$PATH" python3' : VENV_PYTHON;
  const importPath = hasSrc && (!installsItself || (skipsSetup && !has("src/__init__.py"))) ? "PYTHONPATH=src " : "";
  const runner = uses.pytest
    ? "pytest"
    : tests.length > 0 && `unittest discover${startFolder(project, tests)}${namePattern(tests)}`;
  return {
    stack,
    commands: {
      setup: setup || undefined,
      lint: uses.ruff ? `${python} -m ruff check .` : undefined,
      typecheck: uses.mypy ? `${python} -m mypy${await mypyTarget(project, settings)}` : undefined,
      test: runner ? `${importPath}${python} -m ${runner}` : undefined,
    },
    // Test files alone are enough to suggest Python.
    isFallback: !hasManifest,
    covers: hasManifest
      ? (folder) => /^\[tool\.uv\.workspace\]/m.test(pyproject) || !isProject(project, folder)
      : undefined,
  };
}

/** A requirements.txt may be a tool's, and a setup.py an ordinary module. */
function isProject({ has }: Project, folder: string): boolean {
  return has(`${folder}/pyproject.toml`) || (has(`${folder}/setup.py`) && !has(`${folder}/__init__.py`));
}

async function usesPytest({ files, has, read }: Project, settings: string, tests: string[]): Promise<boolean> {
  if (
    PYTEST_SETTINGS.some(has) ||
    /\bpytest\b/.test(settings) ||
    files.some((path) => /(^|\/)conftest\.py$/.test(path))
  ) {
    return true;
  }
  const samples = await Promise.all(tests.slice(0, TESTS_SAMPLED).map(read));
  return samples.some((source) => /^(import pytest|from pytest|(async )?def test)/m.test(source));
}

/** Discovery does not enter a folder that is not a package. */
function startFolder({ has }: Project, tests: string[]): string {
  const holdsTests = (name: string): boolean => tests.some((path) => path.startsWith(`${name}/`));
  const folder = ["tests", "test"].find((name) => holdsTests(name) && !has(`${name}/__init__.py`));
  return folder ? ` -s ${folder}` : "";
}

/** Discovery looks only for names that start with `test`. */
function namePattern(tests: string[]): string {
  const others = tests.filter((path) => !posix.basename(path).startsWith("test"));
  return others.length * 2 > tests.length ? " -p '*_test.py'" : "";
}

async function mypyTarget({ read }: Project, settings: string): Promise<string> {
  const own = [
    tomlTable(settings, "tool.mypy"),
    tomlTable(settings, "mypy"),
    await read("mypy.ini"),
    await read(".mypy.ini"),
  ];
  return /^(files|packages|modules)\s*=/m.test(own.join("\n")) ? "" : " .";
}

function narrow(tests: string[], { suite }: Suite): (string | false)[] {
  if (/\bpytest\b[^&|;]*$/.test(suite)) return [`${suite.replace(/ tests?\/?$/, "")} ${quoted(tests)}`];
  if (!suite) return [each("python3", tests)];
  const names = tests.map((path) => posix.basename(path));
  return [/\bunittest discover\b[^&|;]*$/.test(suite) && each(`${suite} -v -p`, names)];
}

function install(find: Find): Step[] {
  const wanted = find(
    [".python-version", /^\s*(\d[\d.]*)\s*$/m],
    [".tool-versions", /^python\s+(\d[\d.]*)/m],
    // The oldest version that the project supports is one that it must pass on.
    ["pyproject.toml", OLDEST],
    ["setup.cfg", OLDEST],
    ["setup.py", OLDEST],
  );
  const [major, minor = "", patch] = wanted?.split(".") ?? [];
  const isTooOld = major === "2" || (minor !== "" && Number(minor) < 8);
  const version = isTooOld ? "3.8" : Number(patch) < (FIRST_BUILT[minor] ?? 0) ? `3.${minor}` : wanted;
  return [{ name: "Set up Python", uses: "actions/setup-python@v6", with: { "python-version": version ?? "3.x" } }];
}
