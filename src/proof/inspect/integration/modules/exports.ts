import type { Node } from "@babel/types";
import { isScript } from "../paths.ts";
import { literalText, syntaxOf } from "../syntax.ts";
import { perTree, type Tree } from "../tree.ts";
import { nameOf } from "./imports.ts";
import { resolveImport } from "./resolve.ts";

export interface Exports {
  names: Set<string>;
  /** There may be more names than these. */
  open: boolean;
}

interface OwnExports extends Exports {
  /** The specifiers of its `export *`. */
  stars: string[];
}

const COMMON_JS = /\bmodule\.exports\b|(?<![\w.])exports(\.\w+|\[.*\])\s*=[^=]/;
const BUILT_AT_COMPILE_TIME = /\/[/*]\s*@(preval|codegen)\b/;
const JSDOC_TYPE = /@(?:typedef|callback)\b[^@]*/g;

/** Follows `export *`, through cycles too. */
export const exportsOf = perTree(async (tree, path): Promise<Exports> => {
  const all: Exports = { names: new Set(), open: false };
  const files = new Set([path]);
  for (const file of files) {
    const own = await ownExports(tree, file);
    all.open ||= own.open;
    for (const name of own.names) if (file === path || name !== "default") all.names.add(name);
    for (const specifier of own.stars) {
      const resolution = await resolveImport(tree, file, specifier);
      if (resolution.kind === "files") for (const target of resolution.paths) files.add(target);
      else all.open = true;
    }
  }
  return all;
});

const ownExports = perTree(async (tree: Tree, path: string): Promise<OwnExports> => {
  const file = isScript(path) ? await syntaxOf(tree, path) : null;
  const own: OwnExports = { names: new Set(), stars: [], open: true };
  if (!file) return own;
  const text = (await tree.read(path)) ?? "";
  const { body } = file.program;
  const isModule = /\.(tsx?|m[jt]s)$/.test(path) || body.some(({ type }) => /^(Import|Export)/.test(type));
  own.open =
    !isModule ||
    body.some(({ type }) => type === "TSExportAssignment" || type.startsWith("Declare")) ||
    // A declaration file exports without saying so, and a loader replaces a worker's exports.
    /\.d\.[cm]?ts$|\.worker\.\w+$/.test(path) ||
    COMMON_JS.test(text) ||
    BUILT_AT_COMPILE_TIME.test(text);
  for (const node of body) {
    if (node.type === "ExportAllDeclaration") own.stars.push(literalText(node.source) ?? "");
    for (const name of namesExported(node)) own.names.add(name);
  }
  const jsdocTypes = /\.[cm]?jsx?$/.test(path) ? (text.match(JSDOC_TYPE) ?? []) : [];
  for (const tag of jsdocTypes) for (const word of tag.split("*/")[0]?.match(/[\w$]+/g) ?? []) own.names.add(word);
  return own;
});

function namesExported(node: Node): string[] {
  if (node.type === "ExportDefaultDeclaration") return ["default"];
  if (node.type === "TSImportEqualsDeclaration" && node.isExport) return [node.id.name];
  if (node.type !== "ExportNamedDeclaration") return [];
  return [...node.specifiers.map(({ exported }) => nameOf(exported)), ...namesBound(node.declaration)];
}

function namesBound(node: Node | null | undefined): string[] {
  switch (node?.type) {
    case undefined:
      return [];
    case "Identifier":
      return [node.name];
    case "VariableDeclaration":
      return node.declarations.flatMap(namesBound);
    case "ObjectPattern":
      return node.properties.flatMap(namesBound);
    case "ArrayPattern":
      return node.elements.flatMap(namesBound);
    case "ObjectProperty":
      return namesBound(node.value);
    case "AssignmentPattern":
      return namesBound(node.left);
    case "RestElement":
      return namesBound(node.argument);
    default:
      return node && "id" in node ? namesBound(node.id) : [];
  }
}
