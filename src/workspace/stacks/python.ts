import type { Found, Project } from "./project.ts";

const REQUIREMENTS =
  /^(requirements([-_](dev|tests?))?|(dev|tests?)[-_]requirements|requirements\/(base|dev|tests?))\.txt$/;
const TEST_FILE = /(^|\/)(test[^/]*|[^/]+_test)\.py$/;
const DEVELOPMENT_GROUPS = ["dev", "test", "tests", "testing"];
const TESTS_SAMPLED = 5;
const VENV_PYTHON = ".venv/bin/python";

export async function detectPython(project: Project): Promise<Found | null> {
  const { files, has, read } = project;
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
  const tools = Object.entries(uses).flatMap(([tool, used]) => (used ? [tool] : []));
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
  ];
  const setup = stack === "python" ? pipSetup(packages, tools) : managedSetup(stack, tools);
  const python = setup ? VENV_PYTHON : "python3";
  const importPath = !installsItself && files.some((path) => /^src\/.*\.py$/.test(path)) ? "PYTHONPATH=src " : "";
  const runner = uses.pytest ? "pytest" : tests.length > 0 && `unittest discover${startFolder(project, tests)}`;
  return {
    stack,
    commands: {
      setup,
      lint: uses.ruff ? `${python} -m ruff check .` : undefined,
      typecheck: uses.mypy ? `${python} -m mypy${await mypyTarget(project, settings)}` : undefined,
      test: runner ? `${importPath}${python} -m ${runner}` : undefined,
    },
  };
}

async function usesPytest({ files, has, read }: Project, settings: string, tests: string[]): Promise<boolean> {
  if (has("pytest.ini") || /\bpytest\b/.test(settings) || files.some((path) => /(^|\/)conftest\.py$/.test(path))) {
    return true;
  }
  const samples = await Promise.all(tests.slice(0, TESTS_SAMPLED).map(read));
  return samples.some((source) => /^(import pytest|from pytest|(async )?def test)/m.test(source));
}

/** Installing the project needs the network for its build backend, so it is left out where importing it will do. */
async function needsInstalling({ has, read }: Project, pyproject: string): Promise<boolean> {
  const setuptools = has("setup.py") ? (await read("setup.py")) + (await read("setup.cfg")) : "";
  return (
    /^(dependencies\s*=\s*\[\s*[^\s\]]|dynamic\s*=|\[project\.(scripts|entry-points|optional-dependencies))/m.test(
      pyproject,
    ) || /install_requires|ext_modules|entry_points/.test(setuptools)
  );
}

async function requirementArguments({ read }: Project, paths: string[]): Promise<string[]> {
  const texts = await Promise.all(paths.map(read));
  return paths.filter((_, index) => /^\s*[^\s#]/m.test(texts[index] ?? "")).map((path) => `-r ${path}`);
}

function tomlTable(toml: string, name: string): string {
  return toml.split(/^(?=\[)/m).find((table) => table.startsWith(`[${name}]`)) ?? "";
}

function editable(pyproject: string): string {
  const table = tomlTable(pyproject, "project.optional-dependencies");
  const extras = DEVELOPMENT_GROUPS.filter((name) => new RegExp(`^${name}\\s*=`, "m").test(table));
  return extras.length > 0 ? `-e '.[${extras.join()}]'` : "-e .";
}

/** Spelled out, because pip learned `--group` only in 25.1. */
function groupRequirements(pyproject: string): string[] {
  const groups = tomlTable(pyproject, "dependency-groups").split(/^(?=[\w-]+\s*=)/m);
  return groups
    .filter((group) => DEVELOPMENT_GROUPS.includes(group.split(/\s*=/)[0] ?? ""))
    .flatMap((group) => [...group.replace(/#.*|\{.*?\}/g, "").matchAll(/"(\w[\w.,<>=!~*[\] -]*)"/g)])
    .map(([, requirement]) => `'${requirement}'`);
}

function pipSetup(packages: string[], tools: string[]): string | undefined {
  if (packages.length + tools.length === 0) return undefined;
  // With no dependencies to keep apart, tools that the machine already has need no download.
  const shared = packages.length === 0 ? " --system-site-packages" : "";
  return `python3 -m venv${shared} .venv && ${VENV_PYTHON} -m pip install -q ${[...packages, ...tools].join(" ")}`;
}

function managedSetup(manager: "uv" | "poetry", tools: string[]): string {
  const own = `"$HOME/.${manager}"`;
  const obtain = `command -v ${manager} >/dev/null || { python3 -m venv ${own} && ${own}/bin/pip install -q ${manager} && PATH="$PATH":${own}/bin; }`;
  const install =
    manager === "uv" ? "uv sync --all-extras" : "{ poetry check --lock || poetry lock; } && poetry install";
  const addTools = manager === "uv" ? "uv pip install -q" : "poetry run pip install -q";
  return `${obtain} && ${install}${tools.length > 0 ? ` && ${addTools} ${tools.join(" ")}` : ""}`;
}

/** Discovery does not enter a folder that is not a package. */
function startFolder({ has }: Project, tests: string[]): string {
  const holdsTests = (name: string): boolean => tests.some((path) => path.startsWith(`${name}/`));
  const folder = ["tests", "test"].find((name) => holdsTests(name) && !has(`${name}/__init__.py`));
  return folder ? ` -s ${folder}` : "";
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
