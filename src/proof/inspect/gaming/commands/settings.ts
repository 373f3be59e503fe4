import { posix } from "node:path";
import type { ChangeView } from "../../change.ts";
import * as read from "./setting-readers.ts";
import { asTable, type Step, type Table } from "./step.ts";
import { changedLines } from "./whole-file.ts";

type Reader = (text: string) => Table | Promise<Table>;

/** Files in which only some settings bear on the commands. */
const SHARED_FILES: [RegExp, Reader][] = [
  [/^package\.json$/, read.readManifest],
  [/^\.npmrc$/, read.readNpmrc],
  [/^pyproject\.toml$/, read.readPyproject],
  [/^(setup\.cfg|tox\.ini)$/, read.readSharedIni],
  [/requirements.*\.txt$/, read.readRequirements],
  [/^conftest\.py$/, read.readConftest],
  [/^Cargo\.toml$/, read.readCargo],
  [/^go\.mod$/, read.readGoMod],
  [/^pom\.xml$/, read.readPom],
  [/\.gradle(\.kts)?$/, read.readGradle],
];
const OWN_FILES = [
  /(^|\/)(jest|vitest|vite|playwright|cypress|karma|ava|babel|eslint|stylelint|nyc)\.(config|conf|workspace|setup)(\.\w+)+$/,
  /(^|\/)\.(mocha|eslint|babel|swc|nyc|c8|tap|stylelint|oxlint|coverage|pylint)rc(\.\w+)?$/,
  /(^|\/)\.(eslint|prettier|stylelint)ignore$/,
  /(^|\/)([jt]sconfig(\.[\w.-]+)?|biome|jasmine|pyrightconfig|node\.config)\.jsonc?$/,
  /(^|\/)(\.?(pytest|mypy|ruff|clippy|golangci|nextest)\.(ini|toml|ya?ml|json)|\.flake8|pylintrc|noxfile\.py)$/,
  /(^|\/)(\.cargo\/config(\.toml)?|\.mvn\/(maven|jvm)\.config|junit-platform\.properties|testng\.xml|checkstyle\.xml)$/,
  /(^|\/)(site|user)customize\.py$|\.pth$/,
];
const FORMATS: [RegExp, Reader][] = [
  [/\.jsonc?$/, read.readJsonc],
  [/\.ya?ml$/, read.readYaml],
  [/\.toml$/, async (text) => ({ "": await read.readToml(text) })],
  [/\.(ini|flake8|coveragerc)$|pylintrc$/, (text) => ({ "": read.readIni(text) })],
];
/** Declaring a marker is part of adding a test. */
const HARMLESS = /^(markers|\$schema)$/;

export function isSettingsFile(path: string): boolean {
  return OWN_FILES.some((pattern) => pattern.test(path)) || !!sharedReader(path);
}

/** The settings that differ. `mayAdd` allows those of a tool that had none. */
export async function changedSettings(change: ChangeView, path: string, mayAdd: boolean): Promise<Step[]> {
  const reader = sharedReader(path) ?? FORMATS.find(([pattern]) => pattern.test(path))?.[1];
  const [old, next] = [await change.base.read(path), await change.head.read(path)];
  const [before, after] = [await tryReading(reader, old), await tryReading(reader, next)];
  if (!before || !after) return mayAdd && old === null ? [] : changedLines(change, path, path);
  return keysOf(before, after).flatMap((tool) => {
    const [from, to] = [leaves(before[tool], tool), leaves(after[tool], tool)];
    if (mayAdd && tool !== "source of" && Object.keys(from).length === 0) return [];
    return keysOf(from, to).map((key) => {
      const subject = `${tool === "source of" ? `The source of ${key.slice(tool.length + 1)}` : `The setting ${key}`} in ${path}`;
      return { path, subject, before: from[key], after: to[key] };
    });
  });
}

function sharedReader(path: string): Reader | undefined {
  return SHARED_FILES.find(([pattern]) => pattern.test(posix.basename(path)))?.[1];
}

async function tryReading(reader: Reader | undefined, text: string | null): Promise<Table | null> {
  try {
    return reader ? (text === null ? {} : await reader(text)) : null;
  } catch {
    return null;
  }
}

function keysOf(before: Table, after: Table): string[] {
  return Object.keys({ ...before, ...after }).sort();
}

function leaves(value: unknown, name: string): Record<string, string> {
  if (value === undefined) return {};
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    return { [name]: typeof value === "string" ? value : JSON.stringify(value) };
  }
  const entries = Object.entries(asTable(value)).filter(([key]) => !HARMLESS.test(key));
  return Object.assign({}, ...entries.map(([key, inner]) => leaves(inner, name ? `${name}.${key}` : key)));
}
