import { posix } from "node:path";
import type { Check, Fault, Trees } from "../check.ts";
import { escapeRegExp, isInside, isScript, stemOf } from "../paths.ts";
import { syntaxOf } from "../syntax.ts";
import { perTree, type Tree } from "../tree.ts";
import { exportsOf } from "./exports.ts";
import { type Import, importsOf } from "./imports.ts";
import { resolveImport } from "./resolve.ts";
import { asObject, dependenciesOf, readJson } from "./settings.ts";

const isIndex = (path: string): boolean => stemOf(path) === "index";

/** Imports that lead nowhere, and names that their target does not export. */
export const importCheck: Check = {
  appliesTo: isScript,
  lostNames,
  // `import "."` and `import "../.."` spell no name.
  silentDependants: ({ head }, path) =>
    isIndex(path) && !head.has(path) ? head.where((file) => isInside(posix.dirname(path), file)) : [],
  faultsIn: perTree(async (tree, path): Promise<Fault[]> => {
    const faults: Fault[] = [];
    for (const entry of await importsOf(tree, path)) faults.push(...(await faultsOfImport(tree, path, entry)));
    return faults;
  }),
};

async function faultsOfImport(tree: Tree, path: string, { specifier, line, names }: Import): Promise<Fault[]> {
  const resolution = await resolveImport(tree, path, specifier);
  const at = { severity: "critical", path, line } as const;
  switch (resolution.kind) {
    case "unknown":
      return [];
    case "missing":
      return [{ ...at, kind: "module", subject: stemOf(specifier), title: `\`${specifier}\` does not resolve` }];
    case "undeclared": {
      const title = `No package.json declares \`${resolution.name}\``;
      return [{ ...at, kind: "package", subject: resolution.name, title }];
    }
    case "files": {
      const faults: Fault[] = [];
      for (const { name, line } of names) {
        if (await mayExport(tree, resolution.paths, name)) continue;
        const subject = name === "default" ? stemOf(specifier) : name;
        faults.push({ ...at, line, kind: "export", subject, title: `\`${specifier}\` does not export \`${name}\`` });
      }
      return faults;
    }
  }
}

async function mayExport(tree: Tree, targets: readonly string[], name: string): Promise<boolean> {
  for (const target of targets) {
    const { names, open } = await exportsOf(tree, target);
    if (open || names.has(name)) return true;
  }
  // `declare module` adds to a module from outside it.
  const declared = new RegExp(`\\b(interface|type|const|function|class|enum)\\s+${escapeRegExp(name)}\\b`);
  const typed = tree.where((path) => /\.[cm]?tsx?$/.test(path));
  for (const path of await tree.containing("declare module", typed)) {
    const blocks = (await syntaxOf(tree, path))?.program.body.filter(({ type }) => type === "TSModuleDeclaration");
    const text = (await tree.read(path)) ?? "";
    if (blocks?.some(({ start, end }) => declared.test(text.slice(start ?? 0, end ?? 0)))) return true;
  }
  return false;
}

async function lostNames({ base, head }: Trees, path: string): Promise<string[]> {
  const moduleName = isIndex(path) ? posix.basename(posix.dirname(path)) : stemOf(path).replace(/\.d$/, "");
  if (posix.basename(path) === "package.json") {
    const [before, after] = [await manifestNames(base, path), await manifestNames(head, path)];
    return before.filter((name) => !after.includes(name));
  }
  if (!head.has(path)) return [isScript(path) || path.endsWith(".json") ? moduleName : posix.basename(path)];
  if (!isScript(path)) return [];
  const [before, after] = [await exportsOf(base, path), await exportsOf(head, path)];
  if (after.open) return [];
  const lost = [...before.names].filter((name) => !after.names.has(name));
  return [...lost.map((name) => (name === "default" ? moduleName : name)), ...(before.open ? [moduleName] : [])];
}

async function manifestNames(tree: Tree, path: string): Promise<string[]> {
  const manifest = await readJson(tree, path);
  const aliases = Object.keys(asObject(manifest?.imports)).map((pattern) => pattern.split("*")[0] ?? pattern);
  return [...dependenciesOf(manifest), ...aliases];
}
