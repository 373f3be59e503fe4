import { posix } from "node:path";
import { foldersAbove } from "../paths.ts";
import { perTree, type Tree } from "../tree.ts";

type Json = Record<string, unknown>;

export interface CompilerSettings {
  paths: Record<string, unknown>;
  /** The folder of the file that set `paths`. */
  pathsFolder: string;
  baseUrl: string | null;
  /** `rootDirs` lets a relative import land in another folder. */
  mergesFolders: boolean;
  /** False when a file that could hold more aliases is generated or broken. */
  complete: boolean;
}

const STRING_OR_COMMENT = /("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[\s\S]*?\*\//g;
const STRING_OR_TRAILING_COMMA = /("(?:[^"\\]|\\.)*")|,(?=\s*[}\]])/g;
const DEPENDENCY_FIELDS = ["dependencies", "devDependencies", "peerDependencies", "optionalDependencies"];

export function asObject(value: unknown): Json {
  return typeof value === "object" && value !== null ? (value as Json) : {};
}

/** Allows comments and trailing commas. Null for a file that is absent or broken. */
export const readJson = perTree(async (tree, path): Promise<Json | null> => {
  const text = (await tree.read(path)) ?? "";
  try {
    return asObject(JSON.parse(text.trim().replace(STRING_OR_COMMENT, "$1").replace(STRING_OR_TRAILING_COMMA, "$1")));
  } catch {
    return null;
  }
});

/** Nearest first. */
export function manifestsAbove(tree: Tree, path: string): string[] {
  return foldersAbove(path)
    .map((folder) => posix.join(folder, "package.json"))
    .filter((manifest) => tree.has(manifest));
}

export function dependenciesOf(manifest: Json | null): string[] {
  return DEPENDENCY_FIELDS.flatMap((field) => Object.keys(asObject(manifest?.[field])));
}

/** Every configuration in the nearest folder that has any: which of them covers the file is not worked out. */
export async function compilerSettingsFor(tree: Tree, path: string): Promise<CompilerSettings[]> {
  const configs = foldersAbove(path)
    .map((folder) => tree.filesIn(folder).filter((file) => /(^|\/)[tj]sconfig(\.[\w.-]+)?\.json$/.test(file)))
    .find((files) => files.length > 0);
  const settings: CompilerSettings[] = [];
  for (const config of configs ?? []) {
    const merged = { paths: {}, pathsFolder: ".", baseUrl: null, mergesFolders: false, complete: true };
    await applyConfig(tree, config, merged, new Set());
    settings.push(merged);
  }
  return settings;
}

async function applyConfig(tree: Tree, path: string, settings: CompilerSettings, seen: Set<string>): Promise<void> {
  const config = seen.has(path) ? {} : await readJson(tree, path);
  seen.add(path);
  settings.complete &&= config !== null;
  const folder = posix.dirname(path);
  for (const parent of [config?.extends].flat()) {
    // A published preset cannot know this repository's folders.
    if (typeof parent !== "string" || !parent.startsWith(".")) continue;
    await applyConfig(tree, posix.join(folder, parent.replace(/(\.json)?$/, ".json")), settings, seen);
  }
  const { paths, baseUrl, rootDirs } = asObject(config?.compilerOptions);
  if (paths) Object.assign(settings, { paths: asObject(paths), pathsFolder: folder });
  if (typeof baseUrl === "string") settings.baseUrl = posix.join(folder, baseUrl);
  if (rootDirs) settings.mergesFolders = true;
}

/** What the best-matching pattern maps `specifier` to, under every condition. Null when no pattern matches. */
export function mapAlias(patterns: Json, specifier: string): string[] | null {
  if (Object.hasOwn(patterns, specifier)) return stringsIn(patterns[specifier]);
  const longestPrefixFirst = Object.keys(patterns).sort(
    (a, b) => b.indexOf("*") - a.indexOf("*") || b.length - a.length,
  );
  for (const pattern of longestPrefixFirst) {
    const [prefix = "", suffix] = pattern.split("*");
    if (suffix === undefined || !specifier.startsWith(prefix) || !specifier.endsWith(suffix)) continue;
    const matched = specifier.slice(prefix.length, specifier.length - suffix.length);
    return stringsIn(patterns[pattern]).map((target) => target.replaceAll("*", () => matched));
  }
  return null;
}

function stringsIn(value: unknown): string[] {
  return typeof value === "string" ? [value] : Object.values(asObject(value)).flatMap(stringsIn);
}
