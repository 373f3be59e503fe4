import type { Project } from "../../project.ts";
import { quoted } from "../../shell.ts";

export const VENV_PYTHON = ".venv/bin/python";

const DEVELOPMENT_GROUPS = ["dev", "test", "tests", "testing"];
const TESTS_SAMPLED = 30;
/** Code that must be compiled, or dependencies that only a build would reveal. */
const NEEDS_BUILDING =
  /ext[_-]modules|maturin|scikit.build|mesonpy|install_requires(?!\s*=\s*(\[[^\]]*\]\s*[,)]|.*["']requirements\.txt["']))|dynamic\s*=\s*\[[^\]]*"dependencies"/;
/** The strings in a list, which may hold brackets themselves. */
const ITEMS = String.raw`\s*=\s*\[((?:"[^"]*"|'[^']*'|#[^\n]*\n|[^\]"'#])*)\]`;

/** Installing the project needs the network for its build backend, so it is left out where importing it will do. */
export async function needsInstalling({ has, read }: Project, pyproject: string): Promise<boolean> {
  const setuptools = has("setup.py") ? (await read("setup.py")) + (await read("setup.cfg")) : "";
  return (
    /^(dependencies\s*=\s*\[\s*[^\s\]]|dynamic\s*=|optional-dependencies\.|\[project\.(scripts|entry-points|optional-dependencies))/m.test(
      pyproject,
    ) || /install_requires|ext_modules|entry_points/.test(setuptools)
  );
}

export async function requirementArguments({ read }: Project, paths: string[]): Promise<string[]> {
  const texts = await Promise.all(paths.map(read));
  return paths.filter((_, index) => /^\s*[^\s#]/m.test(texts[index] ?? "")).map((path) => `-r ${path}`);
}

export function tomlTable(toml: string, name: string): string {
  return toml.split(/^(?=\[)/m).find((table) => table.startsWith(`[${name}]`)) ?? "";
}

/** As a table of their own, or as dotted keys. */
function extrasOf(pyproject: string): string {
  const dotted = tomlTable(pyproject, "project")
    .split(/^optional-dependencies\./m)
    .slice(1);
  return [tomlTable(pyproject, "project.optional-dependencies"), ...dotted].join("\n");
}

function developmentKeys(table: string): string[] {
  return DEVELOPMENT_GROUPS.filter((name) => new RegExp(`^${name}\\s*=`, "m").test(table));
}

export function editable(pyproject: string): string {
  const extras = developmentKeys(extrasOf(pyproject));
  return extras.length > 0 ? `-e '.[${extras.join()}]'` : "-e .";
}

/** Spelled out, because pip learned `--group` only in 25.1. */
export function groupRequirements(pyproject: string): string[] {
  const groups = tomlTable(pyproject, "dependency-groups").split(/^(?=[\w-]+\s*=)/m);
  return groups
    .filter((group) => DEVELOPMENT_GROUPS.includes(group.split(/\s*=/)[0] ?? ""))
    .flatMap((group) => [...group.replace(/#.*|\{.*?\}/g, "").matchAll(/"(\w[\w.,<>=!~*[\] -]*)"/g)])
    .map(([, requirement]) => `'${requirement}'`);
}

/** What tox installs for every environment. A line for some environments only has a colon, and is left out. */
export function toxRequirements(ini: string): string[] {
  const lines = iniList(ini, "testenv", "deps");
  return lines.filter((line) => /^\w[\w.,<>=!~*[\] -]*$/.test(line)).map((requirement) => `'${requirement}'`);
}

/** A value that goes on over indented lines. */
function iniList(ini: string, section: string, key: string): string[] {
  const pattern = new RegExp(String.raw`^${key}\s*=(.*(?:\n[ \t]+.*)*)`, "m");
  const [, value = ""] = pattern.exec(tomlTable(ini.replaceAll("\r", ""), section)) ?? [];
  return value.split("\n").flatMap((line) => line.replace(/#.*/, "").trim() || []);
}

export function pipSetup(packages: string[], tools: string[]): string | undefined {
  if (packages.length + tools.length === 0) return undefined;
  // With no dependencies to keep apart, tools that the machine already has need no download.
  const shared = packages.length === 0 ? " --system-site-packages" : "";
  return `python3 -m venv${shared} .venv && ${VENV_PYTHON} -m pip install -q ${[...packages, ...tools].join(" ")}`;
}

export function managedSetup(manager: "uv" | "poetry", tools: string[], pyproject: string): string {
  const own = `"$HOME/.${manager}"`;
  const obtain = `command -v ${manager} >/dev/null || { python3 -m venv ${own} && ${own}/bin/pip install -q ${manager} && PATH="$PATH":${own}/bin; }`;
  const install = manager === "uv" ? uvSync(pyproject) : poetryInstall(pyproject);
  const addTools = manager === "uv" ? "uv pip install -q" : "poetry run pip install -q";
  return `${obtain} && ${install}${tools.length > 0 ? ` && ${addTools} ${tools.join(" ")}` : ""}`;
}

function uvSync(pyproject: string): string {
  // Uv refuses to install extras together that the project says conflict.
  const extras = /^conflicts\s*=/m.test(tomlTable(pyproject, "tool.uv"))
    ? developmentKeys(extrasOf(pyproject)).map((name) => `--extra ${name}`)
    : ["--all-extras"];
  const groups = developmentKeys(tomlTable(pyproject, "dependency-groups")).map((name) => `--group ${name}`);
  const members = pyproject.includes("[tool.uv.workspace]") ? ["--all-packages"] : [];
  return ["uv sync", ...extras, ...groups, ...members].join(" ");
}

function poetryInstall(pyproject: string): string {
  const extras = developmentKeys(`${extrasOf(pyproject)}\n${tomlTable(pyproject, "tool.poetry.extras")}`);
  const optional = DEVELOPMENT_GROUPS.filter((name) =>
    /^optional\s*=\s*true/m.test(tomlTable(pyproject, `tool.poetry.group.${name}`)),
  );
  const flags = [...extras.map((name) => ` --extras ${name}`), ...optional.map((name) => ` --with ${name}`)].join("");
  // An application often has no package of its own. Poetry 2 fails on that, after it has installed all else.
  const isApplication = `grep -q 'current project could not be installed' "$TMPDIR/fetch.log"`;
  const install = `poetry install${flags} 2>&1 | tee "$TMPDIR/fetch.log"; [ "$PIPESTATUS" = 0 ] || ${isApplication}`;
  return `{ poetry check --lock || poetry lock; } && { ${install}; }`;
}

interface Needs {
  requirements: string[];
  tests: string[];
  /** Pytest and its plugins. */
  runners: string[];
  hasSrc: boolean;
}

/** Without the registry, the machine's packages serve if they include all that the code depends on and tests import. */
export async function standIn({ read }: Project, { requirements, tests, runners, hasSrc }: Needs): Promise<string> {
  const pyproject = await read("pyproject.toml");
  const setuptools = await read("setup.py");
  const declared = iniList(await read("setup.cfg"), "options", "install_requires");
  if (NEEDS_BUILDING.test(pyproject + setuptools) || declared.some((line) => line.startsWith("file:"))) return "";
  // A package that lists what it needs keeps requirements.txt for its tools.
  const listsNeeds =
    declared.length > 0 ||
    /\b(install_requires|dependencies)\s*=\s*\[/.test(setuptools + tomlTable(pyproject, "project"));
  const isForDevelopment = (path: string): boolean => listsNeeds || /dev|test/.test(path);
  const lines = (await Promise.all(requirements.filter(isForDevelopment).map(read))).join("\n");
  const groups = extrasOf(pyproject) + tomlTable(pyproject, "dependency-groups");
  const development = [...listed(groups, DEVELOPMENT_GROUPS.join("|")), ...(lines.match(/^\w[^#\s]*/gm) ?? [])];
  const sources = (await Promise.all(tests.slice(0, TESTS_SAMPLED).map(read))).join("\n");
  const isImported = (requirement: string): boolean => {
    const name = /^[\w-]+/
      .exec(requirement)?.[0]
      .replaceAll("-", "_")
      .replace(/^py(?!test)(thon_)?/i, "(py)?");
    // An indented import is optional, or one test's own.
    return new RegExp(String.raw`^(import|from) ${name}\b`, "im").test(sources);
  };
  const needed = [
    ...listed(tomlTable(pyproject, "project"), "dependencies"),
    ...listed(setuptools, "install_requires"),
    ...declared,
    ...development.filter(isImported),
    ...runners,
  ];
  const files = requirements.filter((path) => !isForDevelopment(path)).map((path) => `-r ${path}`);
  const wanted = [...files, quoted(needed)].join(" ").trim();
  const steps = [
    `! python3 -m pip index versions --retries 1 pip >/dev/null 2>&1`,
    "python3 -m venv --clear --system-site-packages .venv",
    ...(wanted ? [`${VENV_PYTHON} -m pip install -q --no-index ${wanted}`] : []),
    `echo "$PWD${hasSrc ? "/src" : ""}" > "$(echo .venv/lib/*/site-packages)/project.pth"`,
  ];
  return ` || { ${steps.join(" && ")}; }`;
}

function listed(text: string, keys: string): string[] {
  const lists = [...text.matchAll(new RegExp(String.raw`(?<![\w-])(?:${keys})${ITEMS}`, "g"))];
  const items = lists.flatMap(([, list = ""]) => [...list.matchAll(/"([^"]*)"|'([^']*)'|#.*|\{.*?\}/g)]);
  return items.map(([, double, single]) => double ?? single ?? "").filter((item) => /^\w/.test(item));
}
