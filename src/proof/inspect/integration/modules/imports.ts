import type { Node } from "@babel/types";
import { dottedName, lineOf, literalText, syntaxOf, type Visit, walk } from "../syntax.ts";
import { perTree } from "../tree.ts";

export interface Import {
  specifier: string;
  line: number;
  /** What it takes from the target by name, `default` included. */
  names: { name: string; line: number }[];
}

const EXPECTS_FAILURE = /^expect$|(^|\.)(throws|throwsAsync|rejects|catch|allSettled)$/;
const MOCKS = /\.(mock|doMock|unstable_mockModule|module)$/;
const PROBES = /exist|resolve|typeof/i;

/** The imports that must work. Those that the code guards, mocks or marks as errors are left out. */
export const importsOf = perTree(async (tree, path): Promise<Import[]> => {
  const [file, text] = [await syntaxOf(tree, path), await tree.read(path)];
  if (!file || !text) return [];
  const imports: Import[] = [];
  const mocked = new Set<string | null>();
  const excused = new Set(
    file.comments
      ?.filter(({ value }) => /@ts-(ignore|expect-error)|\$Flow|@vite-ignore|webpackIgnore/.test(value))
      .flatMap(({ loc }) => (loc ? [loc.end.line, loc.end.line + 1] : [])),
  );
  // A bundle or an AMD module brings a `require` of its own.
  const ownRequire =
    /function\s+require\b|[(,]\s*require\s*[,)]|\brequire\s*=(?!=|\s*[\w.]*createRequire\(import)/.test(text);
  for (const visit of walk(file.program)) {
    const { node } = visit;
    if (node.type === "CallExpression" && MOCKS.test(dottedName(node.callee)))
      mocked.add(literalText(node.arguments[0]));
    const source = sourceOf(node, ownRequire);
    const specifier = literalText(source);
    if (!source || !specifier || isGuarded(visit, text)) continue;
    if (excused.has(lineOf(node)) || excused.has(lineOf(source))) continue;
    imports.push({ specifier, line: lineOf(source), names: namesTaken(node).filter(({ line }) => !excused.has(line)) });
  }
  return imports.filter(({ specifier }) => !mocked.has(specifier));
});

function sourceOf(node: Node, ownRequire: boolean): Node | null | undefined {
  switch (node.type) {
    case "ImportDeclaration":
    case "ExportNamedDeclaration":
    case "ExportAllDeclaration":
      return node.source;
    case "TSExternalModuleReference":
      return node.expression;
    case "TSImportType":
      return node.argument;
    case "CallExpression":
      return node.callee.type === "Import" || (!ownRequire && dottedName(node.callee) === "require")
        ? node.arguments[0]
        : null;
    default:
      return null;
  }
}

function namesTaken(node: Node): Import["names"] {
  if (node.type !== "ImportDeclaration" && node.type !== "ExportNamedDeclaration") return [];
  // `with { type: "text" }` and the like replace the module's exports.
  if (node.attributes?.length) return [];
  return node.specifiers.flatMap((specifier) => {
    const line = lineOf(specifier);
    if (specifier.type === "ImportSpecifier") return [{ name: nameOf(specifier.imported), line }];
    if (specifier.type === "ExportSpecifier") return [{ name: nameOf(specifier.local), line }];
    return specifier.type.endsWith("DefaultSpecifier") ? [{ name: "default", line }] : [];
  });
}

export function nameOf(node: Node): string {
  return literalText(node) ?? dottedName(node);
}

function isGuarded({ parent }: Visit, text: string): boolean {
  for (let visit = parent; visit; visit = visit.parent) {
    const { node } = visit;
    const outer = visit.parent?.node;
    if (outer?.type === "TryStatement" && outer.handler && outer.block === node) return true;
    if (node.type === "TSModuleDeclaration") return true;
    if (node.type === "CallExpression" && EXPECTS_FAILURE.test(dottedName(node.callee))) return true;
    const test = conditionOf(node);
    if (test && PROBES.test(text.slice(test.start ?? 0, test.end ?? 0))) return true;
  }
  return false;
}

function conditionOf(node: Node): Node | null {
  if (node.type === "IfStatement" || node.type === "ConditionalExpression") return node.test;
  return node.type === "LogicalExpression" ? node.left : null;
}
