// The grammars name most things alike, so one pattern serves them all.
import type { Node } from "./parse.ts";

const FUNCTION =
  /^((generator_)?function(_(declaration|definition|expression|item))?|(arrow|anonymous)_function|func_literal|(singleton_)?method(_(declaration|definition))?|(compact_)?constructor_declaration|lambda(_expression)?|closure_expression)$/;
const CALL = /^(call|(\w+_)?call_expression|(method|macro)_invocation|(new|object_creation)_expression)$/;
const ARGUMENTS = /^(arguments|argument_list|token_tree)$/;
const BLOCK =
  /^((statement_)?block|compound_statement|statement_list|body_statement|block_body|constructor_body|then|else|do|begin|ensure)$/;
const STRING = /^((template_|encapsed_)?string|(interpreted_|raw_)?string_literal)$/;
const NUMBER = /^(number|integer|float|(number|int|float|\w*integer|\w+_floating_point)_literal)$/;
const NAME = /identifier$|^(name|constant|self|this|super|relative_scope|\w+_variable)$/;
/** The comment that a Go example is checked against. */
const DIRECTIVE = /^\/\/ *(unordered )?output:/i;

const named =
  (types: RegExp) =>
  (node: Node | undefined): boolean =>
    !!node?.isNamed && types.test(node.type);

export const isCall = named(CALL);
export const isBlock = named(BLOCK);
export const isString = named(STRING);
export const isNumber = named(NUMBER);
export const isName = named(NAME);
export const isComment = named(/comment$/);
export const isBinary = named(/^(binary(_expression|_operator)?|(boolean|comparison)_operator)$/);
export const isIf = named(
  /^(if(_statement|_expression|_modifier)?|unless(_modifier)?|elif_clause|elsif|else_if_clause)$/,
);
export const isReturn = named(/^return(_statement|_expression)?$/);

/** Ruby's blocks count. */
export function isFunction(node: Node): boolean {
  return node.isNamed && (FUNCTION.test(node.type) || node.field === "block");
}

export function isLiteral(node: Node | undefined): boolean {
  return isString(node) || isNumber(node) || /^(true|false|null|nil|none|undefined)$/i.test(node?.text ?? "");
}

export function child(node: Node | undefined, ...fields: string[]): Node | undefined {
  return node?.children.find(({ field }) => field !== null && fields.includes(field));
}

/** Its children, without punctuation and comments. */
export function partsOf(node: Node | undefined): Node[] {
  return node?.children.filter((one) => one.isNamed && !isComment(one)) ?? [];
}

/** Nearest first. */
export function ancestorsOf(node: Node): Node[] {
  const found: Node[] = [];
  for (let at = node.parent; at; at = at.parent) found.push(at);
  return found;
}

export function functionAround(node: Node): Node | undefined {
  return ancestorsOf(node).find(isFunction);
}

/** The node and all in it, in the order of the text, apart from what `isLeftOut` and all in that. */
export function within(node: Node, isLeftOut?: (node: Node) => boolean): Node[] {
  const [found, stack] = [[] as Node[], [node]];
  for (let next = stack.pop(); next; next = stack.pop()) {
    if (next !== node && isLeftOut?.(next)) continue;
    found.push(next);
    for (const one of next.children.toReversed()) stack.push(one);
  }
  return found;
}

export function unwrapped(node: Node): Node {
  let inner = node;
  while (/^(parenthesized_(expression|statements)|condition_clause|argument)$/.test(inner.type)) {
    const next = partsOf(inner).at(-1);
    if (!next) break;
    inner = next;
  }
  return inner;
}

export function operatorOf(node: Node | undefined): string {
  return child(node, "operator", "operators")?.text ?? "";
}

export function argumentListOf(call: Node): Node | undefined {
  return call.children.find((one) => one.field === "arguments" || ARGUMENTS.test(one.type));
}

/** The names that lead to a call, as `expect.not.toBe` for `expect(a).not.toBe(b)`. */
export function calleeOf(call: Node): string {
  const isAside = (node: Node): boolean => node.field === "arguments" || /argument|^token_tree$/.test(node.type);
  return within(call, (node) => isAside(node) || isFunction(node))
    .filter((node) => isName(node) && !node.children.some(isName))
    .map(({ text }) => text)
    .join(".");
}

export function statementsOf(block: Node | undefined): Node[] {
  return partsOf(block).flatMap((one) => (one.type === "statement_list" ? partsOf(one) : one));
}

/** The attributes, annotations or decorators of a declaration, and PHP's comment that stands for them. */
export function marksOf(node: Node): Node[] {
  const marks = node.children.flatMap((one) => (/^(modifiers|attribute_list)$/.test(one.type) ? partsOf(one) : []));
  const siblings = node.parent?.children ?? [];
  for (let at = siblings.indexOf(node) - 1; at >= 0; at--) {
    const before = siblings[at] as Node;
    if (/^(attribute_item|decorator)$/.test(before.type) || /^\/\*\*.*@(test|expectedE)/s.test(before.text)) {
      marks.unshift(before);
    } else if (!isComment(before)) break;
  }
  return marks;
}

/** Comments, docstrings, and punctuation that formatters add or drop. */
function isLayout(node: Node): boolean {
  const { type, parent, text } = node;
  if (isComment(node)) return !DIRECTIVE.test(text);
  if (type === "expression_statement") return /^[ru]?("""|''')/.test(text) && !text.includes(">>>") && isBare(node);
  if (type === ";") return parent?.children.at(-1) === node;
  if (type !== "," || !parent || parent.type === "subscript") return type === "line_continuation";
  return parent.children.slice(-4).findLast((one) => !isComment(one) && !/^[)\]}]$/.test(one.type)) === node;
}

/** A statement that is only a string. */
export function isBare(node: Node | undefined): boolean {
  return node?.type === "expression_statement" && isString(node.children[0]);
}

/** Its tokens, without layout. */
export function wordsOf(node: Node): string {
  return wordsWithout(node, () => false);
}

export function wordsWithout(node: Node, isLeftOut: (node: Node) => boolean): string {
  const tokens = within(node, (one) => isLayout(one) || isString(one.parent) || isLeftOut(one))
    .filter((one) => isString(one) || (one.children.length === 0 && one.text))
    .map(({ text }) => text.replaceAll("\r\n", "\n").replace(/^'([^'"\\$#]*)'$/, '"$1"'));
  return tokens.join(" ");
}
