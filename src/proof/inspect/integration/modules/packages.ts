import { escapeRegExp, isOwnSource } from "../paths.ts";
import { perTree, type Tree } from "../tree.ts";
import { dependenciesOf, manifestsAbove, readJson } from "./settings.ts";

const PACKAGE = /^(@[a-z0-9][\w.-]*\/)?[a-z0-9][\w.-]*(?=\/|$)/;
/** Supplied by the program or framework that runs the code. */
const HOST_MODULE =
  /^(vscode|atom|bun|k6|meteor|electron|pnpapi|aws-sdk|uxp|@(aws-sdk|ember|glimmer|theme[\w-]*|site|generated|docusaurus)\/.*)$/;
/** Where an alias, an import map, an ambient module, a workspace or an indirect dependency would be named. */
const SETTINGS =
  /(^|\/)(\.[^/]*rc(\.\w+)?|[^/]*(config|conf|webpack|rollup|vite|gulpfile|build)[^/]*\.(json|[cm]?[jt]s)|package(-lock)?\.json|npm-shrinkwrap\.json|deno\.jsonc?|import[_-]?map\.\w+|pnpm-[\w-]+\.yaml|(yarn|bun)\.lock)$|\.d\.[cm]?ts$|\.html?$|(^|\/)(\.storybook|config|webpack)\//;

export function packageOf(specifier: string): string | null {
  return PACKAGE.exec(specifier)?.[0] ?? null;
}

/** Whether a manifest above the importer declares the package or its types. A broken manifest might. */
export async function isInstalled(tree: Tree, importer: string, name: string): Promise<boolean> {
  const types = `@types/${name.replace("@", "").replace("/", "__")}`;
  for (const path of manifestsAbove(tree, importer)) {
    const manifest = await readJson(tree, path);
    if (!manifest || dependenciesOf(manifest).some((declared) => declared === name || declared === types)) return true;
  }
  return false;
}

/** For a package that no manifest above declares: true only when nothing else could supply it. */
export async function isUndeclared(tree: Tree, importer: string, name: string): Promise<boolean> {
  if (manifestsAbove(tree, importer).length === 0 || HOST_MODULE.test(name)) return false;
  // Bundlers can be told to look names up in the project's own folders.
  const first = name.split("/")[0] ?? name;
  if (localNames(tree, "").has(first.replace("@", ""))) return false;
  if (await isNamedInSettings(tree, importer, name)) return false;
  return first === name || !(await isNamedInSettings(tree, importer, first, "[\"'`:]|/[*(\"'`]|\\\\/"));
}

/** `end` is the pattern for what may follow the name. */
export async function isNamedInSettings(tree: Tree, importer: string, name: string, end = "[^\\w-]"): Promise<boolean> {
  const named = new RegExp(`(?<![\\w@.-])${escapeRegExp(name)}(${end})`);
  const others = settingsFiles(tree, "").filter((path) => path !== importer);
  return tree.anyMatches(name, others, named);
}

const settingsFiles = perTree((tree): string[] => tree.where((path) => SETTINGS.test(path)));

/** The names of folders and modules, those of checked-in packages included. */
const localNames = perTree((tree): Set<string> => {
  const names = new Set<string>();
  for (const path of tree.files) {
    if (!isOwnSource(path) && !/node_modules|vendor/.test(path)) continue;
    for (const part of path.split("/")) names.add(part.replace(/^@|\.[cm]?[jt]sx?$/g, ""));
  }
  return names;
});
