import type { Node } from "@babel/types";
import { callsOf, canonicalNode, chainOf, isContinued, lineOf, nameOf, sourceOf, walk } from "../syntax/javascript.ts";
import {
  type Assertion,
  assertion,
  EXPECTED_NAME,
  expectation,
  HELPER_NAME,
  type Operand,
  type Place,
  ROW,
  VALUE,
} from "./model.ts";

/** What Tap, Tape and AVA put on the test's context. */
const CONTEXT_METHOD = /^(assert|is|not|ok|notOk|true|false|truthy|falsy|same|like|regex|match|throws\w*|\w*[eE]qual)$/;
const CONSTANT = /Literal$|^(Array|Object|Unary|Binary)Expression$|^(ObjectProperty|TemplateElement)$/;

/** The assertions that this very node makes. */
export function assertionsAt(node: Node, ancestors: readonly Node[], source: string): Assertion[] {
  const parent = ancestors.at(-1);
  const place = (at: Node = node): Place => ({
    text: sourceOf(at, source),
    line: lineOf(at),
    isMuted: isMuted([...ancestors, node], source),
  });
  if (node.type === "VariableDeclarator" && node.init && EXPECTED_NAME.test(nameOf(node.id))) {
    return [expectation(VALUE, operand(node.init), place())];
  }
  if (node.type === "ArrayExpression" && parent?.type === "CallExpression" && parent.callee !== node) {
    const isTable = /^(it|test|describe)\b.*\.(each|for)$/.test(chainOf(parent).join("."));
    return isTable ? node.elements.flatMap((row) => (row ? expectation(ROW, operand(row), place(row)) : [])) : [];
  }
  const isChain = node.type === "CallExpression" || node.type === "MemberExpression";
  if (!isChain || isContinued(node, parent)) return [];
  const names = chainOf(node);
  const [root = "", second = ""] = names;
  const last = names.at(-1) ?? "";
  const values = callsOf(node).flatMap((call) => call.arguments);
  if (root === "expect" || names.includes("should")) {
    // `expect.any(Number)` is an operand, not an assertion.
    if (root === "expect" && chainOf(callsOf(node)[0] ?? node).length > 1 && second !== "soft") return [];
    if (names.length === 1) return [];
    const matcher = names.includes("not") ? `not${last}` : names.includes("rejects") ? `rejects${last}` : last;
    const subject = root === "expect" ? [] : [{ key: names.slice(0, -1).join("."), values: "", isConstant: false }];
    return [assertion(matcher, [...subject, ...values.map(operand)], place())];
  }
  if (node.type !== "CallExpression") return [];
  if (root === "assert" || (root === "t" && CONTEXT_METHOD.test(second))) {
    const [first] = values;
    if (first && /^(assert|ok|true)$/.test(last)) return condition(first, place());
    return [assertion(last, values.map(operand), place())];
  }
  const isStatement = /^(ExpressionStatement|AwaitExpression|ArrowFunctionExpression)$/.test(parent?.type ?? "");
  const isHelper = HELPER_NAME.test(last) || /^(deepE|e|strictE|deepStrictE)qual$|^(ok|throws|rejects)$/.test(root);
  return isStatement && isHelper ? [assertion(last, values.map(operand), place())] : [];
}

function condition(node: Node, place: Place): Assertion[] {
  if (node.type === "LogicalExpression") {
    const parts = [node.left, node.right].flatMap((side) => condition(side, place));
    if (node.operator === "&&") return parts;
    const strength = Math.min(1, ...parts.map((part) => part.strength));
    return [{ ...assertion("or", [operand(node)], place), strength }];
  }
  if (node.type !== "BinaryExpression") return [assertion("ok", [operand(node)], place)];
  return [assertion(node.operator, [operand(node.left), operand(node.right)], place)];
}

function operand(node: Node): Operand {
  const values: unknown[] = [];
  let isConstant = true;
  walk(node, (part, ancestors) => {
    const parent = ancestors.at(-1);
    if (parent?.type === "ObjectProperty" && parent.key === part) return;
    isConstant &&= CONSTANT.test(part.type);
    if ("operator" in part) values.push(part.operator);
    else if (part.type.endsWith("Literal")) values.push(canonicalNode(part));
  });
  return { key: canonicalNode(node), values: values.join(), isConstant };
}

function isMuted(path: readonly Node[], source: string): boolean {
  return path.some((node, index) => {
    const child = path[index + 1];
    if (node.type === "IfStatement")
      return child === node.consequent && /^(false|0)\b/.test(sourceOf(node.test, source));
    if (node.type !== "TryStatement" || child !== node.block || !node.handler) return false;
    return !canFail(node.handler.body);
  });
}

function canFail(handler: Node): boolean {
  let found = false;
  walk(handler, (node) => {
    const isCall = node.type === "CallExpression" && node.arguments.length > 0;
    found ||=
      node.type === "ThrowStatement" || (isCall && /\b(fail|reject|done|expect|assert)\b/.test(chainOf(node).join()));
  });
  return found;
}
