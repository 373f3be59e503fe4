import { parse as parseYaml } from "yaml";
import { allTokens, parsePython, type Statement } from "../syntax/python.ts";
import { canonical, lines, type Token, tokenize } from "../syntax/tokens.ts";
import { asTable, parseJson, type Table } from "./step.ts";

// Each reader gives the settings in a file that bear on the commands, by tool.

const PYTHON_TOOL =
  /^(tool[:.])?(pytest|ruff|mypy|pyright|pylint|flake8|pycodestyle|coverage|black|isort|tox|testenv|nox|ty)\b/;
const PYTHON_RUNNER = /^(pytest|pluggy|ruff|mypy|flake8|pylint|tox|nox|coverage)$/;
const NODE_TOOL = /^(jest|mocha|ava|tap|c8|nyc|vitest|eslintConfig|eslintIgnore|xo|standard|babel|jasmine)$/;
const NODE_RUNNER =
  /^(node|npm|jest(-cli|-circus)?|ts-jest|vitest|mocha|ava|tape?|jasmine|uvu|c8|nyc|tsx|ts-node|typescript|eslint|chai|expect|@biomejs\/biome|@playwright\/test)$/;
const NOT_FROM_REGISTRY = /^(file:|link:|portal:|npm:|git|https?:|~\/|[./])/;

function pick(table: unknown, isWanted: (key: string, value: unknown) => boolean): Table {
  return Object.fromEntries(Object.entries(asTable(table)).filter(([key, value]) => isWanted(key, value)));
}

export function readManifest(text: string): Table {
  const manifest = parseJson(text);
  const { dependencies, devDependencies, optionalDependencies, overrides, resolutions, pnpm } = manifest;
  const sources = [
    dependencies,
    devDependencies,
    optionalDependencies,
    overrides,
    resolutions,
    asTable(pnpm).overrides,
  ];
  const replaced = sources.map((source) =>
    pick(source, (name, from) => NODE_RUNNER.test(name) && NOT_FROM_REGISTRY.test(String(from))),
  );
  return { ...pick(manifest, (key) => NODE_TOOL.test(key)), "source of": Object.assign({}, ...replaced) };
}

export async function readToml(text: string): Promise<Table> {
  return (await import("smol-toml")).parse(text);
}

export function readYaml(text: string): Table {
  return { "": parseYaml(text) };
}

/** JSON with comments and trailing commas. */
export function readJsonc(text: string): Table {
  const bare = text.replace(/("(?:\\.|[^"\\])*")|\/\/.*|\/\*[\s\S]*?\*\//g, "$1");
  return { "": JSON.parse(bare.replace(/("(?:\\.|[^"\\])*")|,(?=\s*[}\]])/g, "$1")) };
}

export async function readPyproject(text: string): Promise<Table> {
  const { tool, project } = await readToml(text);
  const tools = Object.entries(pick(tool, (name) => PYTHON_TOOL.test(name))).map(([name, table]) => [
    `tool.${name}`,
    table,
  ]);
  const poetry = asTable(asTable(tool).poetry);
  const groups = Object.values(asTable(poetry.group)).map((group) => asTable(group).dependencies);
  const sources = [asTable(asTable(tool).uv).sources, poetry.dependencies, poetry["dev-dependencies"], ...groups];
  const replaced = sources.map((source) =>
    pick(
      source,
      (name, from) => PYTHON_RUNNER.test(name) && ["path", "git", "url"].some((key) => key in asTable(from)),
    ),
  );
  return {
    ...Object.fromEntries(tools),
    pytest11: asTable(asTable(project)["entry-points"]).pytest11,
    "source of": Object.assign(asTable(readRequirements(text)["source of"]), ...replaced),
  };
}

export function readRequirements(text: string): Table {
  const found = text.matchAll(/(?:^|["'])([\w-]+) *@ *([^\s"']+)|^(?:-e +)?((?:\.|file:)\S*\/([\w-]+))\/? *$/gm);
  const sources = [...found].map(([, name, url, path, folder]) => [name ?? folder, url ?? path]);
  return { "source of": pick(Object.fromEntries(sources), (name) => PYTHON_RUNNER.test(name)) };
}

export function readIni(text: string): Record<string, Table> {
  const sections: Record<string, Table> = {};
  let section = "";
  for (const entry of text.replace(/^\s*[#;].*/gm, "").split(/\n(?=\S)/)) {
    const [, key, value = ""] = /^\s*([^=:[\s]+)\s*[=:](.*)/s.exec(entry) ?? [];
    section = /^\s*\[(.*)\]/.exec(entry)?.[1] ?? section;
    if (key) sections[section] = { ...sections[section], [key]: value.replace(/\s+/g, " ").trim() };
  }
  return sections;
}

export function readSharedIni(text: string): Table {
  const tools = Object.entries(readIni(text)).filter(([name]) => PYTHON_TOOL.test(name));
  return Object.fromEntries(tools.map(([name, table]) => [name, pick(table, (key) => key !== "deps")]));
}

export function readNpmrc(text: string): Table {
  return pick(readIni(text)[""], (key) =>
    /^(script-shell|shell-emulator|node-options|ignore-scripts|if-present)$/.test(key),
  );
}

export async function readCargo(text: string): Promise<Table> {
  const cargo = await readToml(text);
  const targets = ["lib", "bin", "test"].flatMap((kind) =>
    [cargo[kind] ?? []].flat().map((target) => {
      const switches = pick(
        target,
        (key, value) =>
          (/^(test|doctest|harness)$/.test(key) && !value) || (kind === "test" && key === "required-features"),
      );
      return [`${kind} ${asTable(target).name ?? ""}`.trim(), switches];
    }),
  );
  return {
    ...Object.fromEntries(targets),
    lints: cargo.lints,
    package: pick(cargo.package, (key) => key === "autotests"),
    profile: pick(cargo.profile, (key) => key === "test"),
    "profile.dev": pick(asTable(cargo.profile).dev, (key) => /^(debug-assertions|overflow-checks)$/.test(key)),
    workspace: pick(cargo.workspace, (key) => /^(default-members|exclude|lints)$/.test(key)),
  };
}

export function readGoMod(text: string): Table {
  const found = text.matchAll(/(\S*(?:testify|gotest\.tools|go-cmp|gomega|ginkgo)\S*).*=>\s*(.*)/g);
  return { "source of": Object.fromEntries([...found].map(([, name, source]) => [name, source])) };
}

export function readPom(text: string): Table {
  const xml = text.replace(/<!--[\s\S]*?-->/g, "").replace(/\s*(<[^>]*>)\s*/g, "$1");
  const settings: Table = {};
  for (const [plugin] of xml.matchAll(/<plugin>.*?<\/plugin>/gs)) {
    const name = /<artifactId>([\w-]*(?:surefire|failsafe|compiler|checkstyle|pmd|spotbugs|jacoco)[\w-]*)</.exec(
      plugin,
    )?.[1];
    const own = plugin.replace(/<(groupId|artifactId|version|dependencies)>.*?<\/\1>|<\/?plugin>/gs, "");
    if (name && own) settings[name] = `${settings[name] ?? ""}${own}`;
  }
  const properties =
    /<(skip(?:Tests|ITs)|test|(?:excludedG|g)roups|testSourceDirectory|(?:maven\.test|surefire)\.(?!version)[\w.]+|\w+\.skip)>([^<]*)</g;
  for (const [, name = "", value] of xml.replace(/<plugin>.*?<\/plugin>/gs, "").matchAll(properties))
    settings[name] = value;
  return settings;
}

export function readGradle(text: string): Table {
  const visit = (tokens: Token[]): string[] =>
    lines(tokens).flatMap((line) => {
      const block = line.at(-1)?.text === "{" ? line.at(-1) : undefined;
      const head = canonical(block ? line.slice(0, -1) : line);
      if (/^(dependencies|plugins)$/.test(head)) return [];
      const isSetting = /\b(test|Test|check|checkstyle|detekt|ignoreFailures|excludedTaskNames|taskGraph)\b/.test(head);
      return isSetting ? [canonical(line).replace(/ ?([.{]) /g, "$1")] : visit(block?.inner ?? []);
    });
  return { "test settings": visit(tokenize(text, "jvm")).join("; ") || undefined };
}

/** Fixtures are part of writing tests. Hooks, and fixtures that skip every test, are not. */
export function readConftest(text: string): Table {
  const settings: Table = {};
  const visit = (statements: Statement[]): void => {
    for (const statement of statements) {
      const code = canonical(allTokens([statement]));
      const name = statement.keyword === "def" ? statement.name : statement.keyword;
      const onlyAddsMarkers =
        statement.body.length > 0 &&
        statement.body.every(({ tokens }) => /addinivalue_line "markers"/.test(canonical(tokens)));
      const isHook = /^(pytest_(?!addoption)|collect_ignore)/.test(name) && !onlyAddsMarkers;
      if (isHook || /autouse = True.*\. (skip|xfail|exit)\b|^pytest \. skip/s.test(code)) {
        settings[name] = `${settings[name] ?? ""} ${code.replaceAll(" . ", ".")}`.trim();
      } else if (statement.keyword !== "def") visit(statement.body);
    }
  };
  visit(parsePython(text));
  return settings;
}
