import type { Node } from "@babel/types";
import { isScript } from "../paths.ts";
import { syntaxOf } from "../syntax.ts";
import { perTree } from "../tree.ts";
import { nameOf } from "./imports.ts";
import { resolveImport } from "./resolve.ts";

export interface Exports {
  names: Set<string>;
  /** There may be more names than these. */
  open: boolean;
}

const COMMON_JS = /\bmodule\.exports\b|(?<![\w.])exports(\.\w+|\[.*\])\s*=[^=]/;
const BUILT_AT_COMPILE_TIME = /\/[/*]\s*@(preval|codegen)\b/;
const JSDOC_TYPE = /@(?:typedef|callback)\b[^@]*/g;
/** Where a declaration or a pattern keeps what it binds, as opposed to keys, defaults and bodies. */
const BINDING_FIELD = /^(id|declarations|properties|elements|value|left|argument)$/;

/** Follows `export *`, through cycles too. */
export const exportsOf = perTree(async (tree, path): Promise<Exports> => {
  const all: Exports = { names: new Set(), open: false };
  const files = new Set([path]);
  for (const file of files) {
    const body = isScript(file) ? (await syntaxOf(tree, file))?.program.body : undefined;
    const text = body ? ((await tree.read(file)) ?? "") : "";
    all.open ||= !body || hidesExports(file, text, body);
    const names = [...(body ?? []).flatMap(namesExported), ...jsdocTypes(file, text)];
    for (const name of names) if (file === path || name !== "default") all.names.add(name);
    for (const node of body ?? []) {
      if (node.type !== "ExportAllDeclaration") continue;
      const resolution = await resolveImport(tree, file, node.source.value);
      if (resolution.kind === "files") for (const target of resolution.paths) files.add(target);
      else all.open = true;
    }
  }
  return all;
});

function hidesExports(path: string, text: string, body: readonly Node[]): boolean {
  const isModule = /\.(tsx?|m[jt]s)$/.test(path) || body.some(({ type }) => /^(Import|Export)/.test(type));
  return (
    !isModule ||
    body.some(({ type }) => type === "TSExportAssignment" || type.startsWith("Declare")) ||
    // A declaration file exports without saying so, and a loader replaces a worker's exports.
    /\.d\.[cm]?ts$|\.worker\.\w+$/.test(path) ||
    COMMON_JS.test(text) ||
    BUILT_AT_COMPILE_TIME.test(text)
  );
}

function jsdocTypes(path: string, text: string): string[] {
  const tags = /\.[cm]?jsx?$/.test(path) ? (text.match(JSDOC_TYPE) ?? []) : [];
  return tags.flatMap((tag) => tag.split("*/")[0]?.match(/[\w$]+/g) ?? []);
}

function namesExported(node: Node): string[] {
  if (node.type === "ExportDefaultDeclaration") return ["default"];
  if (node.type === "TSImportEqualsDeclaration" && node.isExport) return [node.id.name];
  if (node.type !== "ExportNamedDeclaration") return [];
  return [...node.specifiers.map(({ exported }) => nameOf(exported)), ...namesBound(node.declaration)];
}

function namesBound(node: Node | null | undefined): string[] {
  if (node?.type === "Identifier") return [node.name];
  const parts = Object.entries(node ?? {}).flatMap(([field, value]) => (BINDING_FIELD.test(field) ? value : []));
  return parts.flatMap(namesBound);
}
