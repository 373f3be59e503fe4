import { isBuiltin } from "node:module";
import { posix } from "node:path";
import type { Tree } from "../tree.ts";
import { MISSING, type Resolution, resolvePath, UNKNOWN } from "./files.ts";
import { isInstalled, isNamedInSettings, isUndeclared, packageOf } from "./packages.ts";
import { asObject, compilerSettingsFor, manifestsAbove, mapAlias, readJson } from "./settings.ts";

/** URLs, `node:` and `virtual:`, loaders, queries, fragments, globs, placeholders and paths from a server's root. */
const NOT_A_PATH = /[:!?*{<%\\]|.#|^\//;

export type ImportResolution = Resolution | { kind: "undeclared"; name: string };

export async function resolveImport(tree: Tree, importer: string, specifier: string): Promise<ImportResolution> {
  if (NOT_A_PATH.test(specifier) || isBuiltin(specifier)) return UNKNOWN;
  if (/^\.\.?(\/|$)/.test(specifier)) return resolveRelative(tree, importer, specifier);
  const settings = await compilerSettingsFor(tree, importer);
  const name = packageOf(specifier);
  // A catch-all pattern says nothing about any one name.
  const targets = settings.flatMap(({ paths: { "*": _catchAll, ...patterns }, pathsFolder, baseUrl }) =>
    (mapAlias(patterns, specifier) ?? []).map((target) => posix.join(baseUrl ?? pathsFolder, target)),
  );
  const aliased = await resolveAny(tree, targets);
  if (aliased?.kind === "files" || aliased?.kind === "unknown") return aliased;
  if (settings.some(({ complete }) => !complete)) return UNKNOWN;
  if (specifier.startsWith("#")) return aliased ?? resolvePackageImport(tree, importer, specifier);
  if (!name) return aliased ?? UNKNOWN;
  // An alias that leads nowhere falls back on the packages.
  if (await isInstalled(tree, importer, name)) return UNKNOWN;
  if (aliased) return aliased;
  const fromBaseUrl = settings.flatMap(({ baseUrl }) => (baseUrl === null ? [] : [posix.join(baseUrl, specifier)]));
  const local = await resolveAny(tree, fromBaseUrl);
  if (local && local.kind !== "missing") return local;
  return (await isUndeclared(tree, importer, name)) ? { kind: "undeclared", name } : UNKNOWN;
}

async function resolveRelative(tree: Tree, importer: string, specifier: string): Promise<Resolution> {
  const folderOnly = /(^|\/)\.\.?$/.test(specifier) ? "/" : "";
  const resolution = await resolvePath(tree, posix.join(posix.dirname(importer), specifier, folderOnly));
  if (resolution.kind !== "missing") return resolution;
  // The path to the manifest is often written for where the compiled file will be.
  if (specifier.endsWith("/package.json")) return UNKNOWN;
  return (await compilerSettingsFor(tree, importer)).some(({ mergesFolders }) => mergesFolders) ? UNKNOWN : MISSING;
}

async function resolvePackageImport(tree: Tree, importer: string, specifier: string): Promise<Resolution> {
  const [manifest] = manifestsAbove(tree, importer);
  const imports = manifest && (await readJson(tree, manifest))?.imports;
  if (!manifest || !imports) return UNKNOWN;
  const targets = mapAlias(asObject(imports), specifier);
  if (!targets) return (await isNamedInSettings(tree, importer, specifier.split("/")[0] ?? "")) ? UNKNOWN : MISSING;
  if (targets.some((target) => !target.startsWith("./"))) return UNKNOWN;
  const paths = targets.map((target) => posix.join(posix.dirname(manifest), target));
  return (await resolveAny(tree, paths)) ?? UNKNOWN;
}

/** Missing only when every candidate is. Null when there are none. */
async function resolveAny(tree: Tree, candidates: readonly string[]): Promise<Resolution | null> {
  if (candidates.length === 0) return null;
  const paths: string[] = [];
  for (const candidate of new Set(candidates)) {
    const resolution = candidate.includes("${") ? UNKNOWN : await resolvePath(tree, candidate);
    if (resolution.kind === "unknown") return UNKNOWN;
    if (resolution.kind === "files") paths.push(...resolution.paths);
  }
  return paths.length > 0 ? { kind: "files", paths } : MISSING;
}
