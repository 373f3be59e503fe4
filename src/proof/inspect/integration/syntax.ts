import type { ParserPlugin } from "@babel/parser";
import type { File, Node } from "@babel/types";
import { isParsable } from "./paths.ts";
import { perTree } from "./tree.ts";

const NOT_CHILDREN = new Set(["loc", "extra", "leadingComments", "trailingComments", "innerComments"]);

/** Null for text that does not parse. */
export async function parseScript(path: string, text: string | null, startLine = 1): Promise<File | null> {
  if (!isParsable(text)) return null;
  const { parse } = await import("./babel.ts");
  for (const dialect of dialectsOf(path)) {
    try {
      return parse(text, {
        sourceType: "unambiguous",
        errorRecovery: true,
        attachComment: false,
        startLine,
        plugins: [...dialect, "decorators", "decoratorAutoAccessors", "exportDefaultFrom", "deprecatedImportAssert"],
      });
    } catch {
      // The next dialect may fit.
    }
  }
  return null;
}

export const syntaxOf = perTree(async (tree, path) => parseScript(path, await tree.read(path)));

function dialectsOf(path: string): ParserPlugin[][] {
  if (/\.[cm]?ts$/.test(path)) return [["typescript"]];
  return path.endsWith(".tsx") ? [["typescript", "jsx"]] : [["jsx"], ["jsx", "flow"]];
}

/** A node, and the way back to the root. */
export interface Visit {
  node: Node;
  parent: Visit | null;
}

/** In source order, and without recursion, since a long chain of `+` is a deep tree. */
export function* walk(root: Node): Generator<Visit> {
  const pending: Visit[] = [{ node: root, parent: null }];
  for (let visit = pending.pop(); visit; visit = pending.pop()) {
    yield visit;
    for (const [key, value] of Object.entries(visit.node).reverse()) {
      if (typeof value !== "object" || NOT_CHILDREN.has(key)) continue;
      for (const child of Array.isArray(value) ? value.toReversed() : [value]) {
        if (typeof child?.type === "string") pending.push({ node: child, parent: visit });
      }
    }
  }
}

export function literalText(node: Node | null | undefined): string | null {
  if (node?.type === "StringLiteral") return node.value;
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0) return node.quasis[0]?.value.cooked ?? null;
  return null;
}

/** Spells `a.b.c`; a part that is not a plain name is empty. */
export function dottedName(node: Node | null | undefined): string {
  if (node?.type === "Identifier") return node.name;
  if (node?.type !== "MemberExpression" && node?.type !== "OptionalMemberExpression") return "";
  return `${dottedName(node.object)}.${node.computed ? "" : dottedName(node.property)}`;
}

export function lineOf(node: Node): number {
  return node.loc?.start.line ?? 1;
}
