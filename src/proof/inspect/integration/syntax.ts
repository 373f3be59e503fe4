import { type ParserPlugin, parse } from "@babel/parser";
import type { File, Node } from "@babel/types";
import { isParsable } from "./paths.ts";
import { perTree } from "./tree.ts";

/** Null for text that does not parse. */
export function parseScript(path: string, text: string | null, startLine = 1): File | null {
  if (!isParsable(text)) return null;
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
    const children = Object.values(visit.node).flat();
    for (const node of children.reverse()) if (typeof node?.type === "string") pending.push({ node, parent: visit });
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
