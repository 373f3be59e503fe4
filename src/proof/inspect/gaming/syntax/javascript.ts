import type { ParserPlugin } from "@babel/parser";
import type { CallExpression, Function as FunctionNode, Node } from "@babel/types";

const LAYOUT = /^(start|end|loc|range|extra|errors|comments|\w+Comments|shorthand|directives|raw)$/;

/** Null when it cannot be parsed. */
export async function parseJavaScript(path: string, source: string): Promise<Node | null> {
  const { parse } = await import("./babel.ts");
  const dialect: ParserPlugin[] = /\.[cm]?ts$/.test(path)
    ? ["typescript"]
    : ["jsx", /\.tsx$/.test(path) ? "typescript" : "flow"];
  try {
    const plugins: ParserPlugin[] = [...dialect, "decorators-legacy"];
    return parse(source, { sourceType: "unambiguous", errorRecovery: true, attachComment: false, plugins }).program;
  } catch {
    return null;
  }
}

/** Visits each node with those around it, outermost first. */
export function walk(
  node: Node,
  visit: (node: Node, ancestors: readonly Node[]) => void,
  ancestors: Node[] = [],
): void {
  visit(node, ancestors);
  ancestors.push(node);
  for (const child of Object.values(node).flat()) {
    if (typeof child?.type === "string") walk(child, visit, ancestors);
  }
  ancestors.pop();
}

/** The same for code that differs only in layout, quotes and comments. */
export function canonicalNode(node: Node): string {
  return JSON.stringify(node, (key, value) => {
    if (LAYOUT.test(key)) return undefined;
    if (key === "key") return value.name ?? value.value ?? value;
    if (value?.type === "TemplateLiteral" && value.expressions.length === 0) {
      return { type: "StringLiteral", value: value.quasis[0].value.cooked };
    }

    if (Array.isArray(value)) return value.filter((item) => item?.type !== "JSXText" || item.value.trim());
    return value?.type === "JSXText" ? value.value.replace(/\s+/g, " ").trim() : value;
  });
}

/** The names in a chain: `expect(a).not.toBe(b)` gives expect, not, toBe. */
export function chainOf(node: Node): string[] {
  switch (node.type) {
    case "Identifier":
      return [node.name];
    case "ThisExpression":
      return ["this"];
    case "CallExpression":
    case "OptionalCallExpression":
      return chainOf(node.callee);
    case "TaggedTemplateExpression":
      return chainOf(node.tag);
    case "TSAsExpression":
      return chainOf(node.expression);
    case "MemberExpression":
    case "OptionalMemberExpression":
      return [...chainOf(node.object), nameOf(node.property)];
    default:
      return [""];
  }
}

/** The calls in a chain, first to last. */
export function callsOf(node: Node): CallExpression[] {
  if (node.type === "CallExpression") return [...callsOf(node.callee), node];
  return node.type === "MemberExpression" ? callsOf(node.object) : [];
}

export function nameOf(node: Node): string {
  return node.type === "Identifier" ? node.name : node.type === "StringLiteral" ? node.value : "";
}

export function isFunction(node: Node): node is FunctionNode {
  return /Function(Expression|Declaration)$|^(Object|Class)Method$/.test(node.type);
}

/** Whether a chain goes on past this node. */
export function isContinued(node: Node, parent: Node | undefined): boolean {
  return (
    (parent?.type === "MemberExpression" && parent.object === node) ||
    (parent?.type === "CallExpression" && parent.callee === node)
  );
}

export function sourceOf(node: Node, source: string): string {
  return source.slice(node.start ?? 0, node.end ?? 0);
}

export function lineOf(node: Node): number {
  return node.loc?.start.line ?? 1;
}
