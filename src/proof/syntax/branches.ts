// Mutants that keep a branch from being taken. Only a test that takes it can notice them.
import { type Candidate, code, replacing } from "./candidate.ts";
import { fill, type Language } from "./languages.ts";
import {
  ancestorsOf,
  child,
  isBinary,
  isBlock,
  isIf,
  isLiteral,
  isNumber,
  isString,
  operatorOf,
  partsOf,
  unwrapped,
  within,
} from "./nodes.ts";
import { isLoop, isWiring } from "./off-limits.ts";
import type { Node } from "./parse.ts";

export const BOUNDARIES: Record<string, string> = { "<": "<=", "<=": "<", ">": ">=", ">=": ">" };
const TERNARY = /^(conditional|(conditional|ternary)_expression)$/;
const COMPARISON = /^([<>]=?|[=!]==?)$/;

export function isTernary(node: Node | undefined): boolean {
  return TERNARY.test(node?.type ?? "");
}

/** Whether it is all that an `if`, a ternary, a guard or a loop tests. */
export function isCondition(node: Node): boolean {
  const { parent, field } = node;
  if (!parent || !node.isNamed) return false;
  if (field === "condition") return !/switch|^match_expression$/.test(parent.type);
  if (parent.type === "if_clause") return true;
  // Python's ternary and Go's loop name no fields.
  if (isTernary(parent)) return !child(parent, "condition") && partsOf(parent)[1] === node;
  return parent.type === "for_statement" && !field && /(_expression|identifier)$/.test(node.type);
}

/** Whether it says when a case of a switch or a match applies. */
export function isLabel(node: Node): boolean {
  const { parent, field } = node;
  if (!parent || !node.isNamed) return false;
  if (/^(switch_case|case_statement)$/.test(parent.type)) return field === "value";
  if (parent.type === "expression_list") return parent.parent?.type === "expression_case";
  if (parent.type === "pattern") return parent.parent?.type === "when";
  return /^(switch_label|match_condition_list|(match|case)_pattern)$/.test(parent.type) && field !== "condition";
}

export function branchMutants(node: Node, language: Language): Candidate[] {
  const { parent } = node;
  if (!parent || !node.isNamed) return [];
  if (isLabel(node)) return labelMutants(node, language);
  if (isCondition(node)) return isWiring(node) ? [] : conditionMutants(unwrapped(node), parent, language);
  if (parent.type === "match_arm" && node.field === "value" && !/^(panic|unreachable|todo)!/.test(node.text)) {
    const change = `the arm ${code(child(parent, "pattern")?.text ?? "")} panics`;
    return [replacing(node, "value", `{ if true { panic!() } else { ${node.text} } }`, change)];
  }
  if (!isAlternative(node, parent)) return [];
  // Reading a property of `false` gives what reading one of `{}` does.
  if (node.text === "{}" && language.nothing) return [replacing(node, "branch", language.nothing)];
  return [forced(node, false, kindOf(node), language, true)];
}

/** One of the ways to satisfy an `||`, a fallback, or the test in `test && act()`. */
function isAlternative(node: Node, parent: Node): boolean {
  const operator = isBinary(parent) ? operatorOf(parent) : "";
  if (/^(&&|and)$/.test(operator)) {
    return node.field === "left" && /^(expression_statement|jsx_expression)$/.test(parent.parent?.type ?? "");
  }
  if (!/^(\|\||or|\?\?)$/.test(operator) || node.field === "operator") return false;
  if (/^\(?(false|null|nil|none|undefined|0|raise|throw|return|next|break|die|exit|fail)\b/i.test(node.text))
    return false;
  const around = ancestorsOf(node);
  const block = around.findIndex(isBlock);
  // Under a negation, ruling it out would take the branch more often.
  const inverts = ({ type }: Node): boolean => /^(unless|until|not_op|unary)/.test(type);
  if (around.slice(0, block < 0 ? undefined : block).some(inverts) || isWiring(node)) return false;
  return node.field === "right" || COMPARISON.test(operatorOf(unwrapped(node)));
}

function conditionMutants(test: Node, branch: Node, language: Language): Candidate[] {
  if (isLiteral(test) || /^(let_|declaration)/.test(test.type)) return [];
  // Java's `!(a instanceof B b)` declares `b` for the code that follows.
  if (/! ?\(.{1,80} instanceof [\w.<>?]+ \w/.test(test.text)) return [];
  const isInverted = /^un(less|til)/.test(branch.type);
  if (isLoop(branch)) return [forced(test, isInverted, "branch", language)];
  const operator = child(test, "operator", "operators");
  // In `a !== 42 ? b : c`, it is `c` that is rarely taken.
  const skipping = isInverted || (isTernary(branch) && /^!==?$/.test(operatorOf(test)) && hasConstant(test));
  const isWhole = /^(\|\||or)$/.test(operatorOf(test));
  const found = [
    forced(test, skipping, isWhole ? "whole branch" : kindOf(test), language),
    forced(test, !skipping, "opposite", language),
  ];
  const boundary = BOUNDARIES[operator?.text ?? ""];
  if (!operator || !boundary || !isTellingBoundary(test, branch, boundary.endsWith("=") !== isInverted)) return found;
  return [replacing(operator, "special case", boundary), ...found];
}

function isTellingBoundary(test: Node, branch: Node, widens: boolean): boolean {
  const operands = partsOf(test).map(({ text }) => text);
  // Tests that never take the branch still use 0 and 1, and would notice it widening to those.
  if (widens && operands.some((text) => /^-?[01](\.0)?$/.test(text))) return false;
  // In `if (a > max) a = max` the boundary makes no difference.
  const isResult = ({ parent }: Node): boolean => /assign|return|ternary|conditional|_list$/.test(parent?.type ?? "");
  const body = isIf(branch) ? child(branch, "consequence", "body") : branch;
  const results = body ? within(body, (one) => /^argument/.test(one.type)).filter(isResult) : [];
  return !results.some(({ text }) => text === operands[1]);
}

function hasConstant(test: Node): boolean {
  return partsOf(test).some((one) => isNumber(one) || isString(one));
}

function kindOf(test: Node): Candidate["kind"] {
  return /^===?$/.test(operatorOf(unwrapped(test))) && hasConstant(unwrapped(test)) ? "special case" : "branch";
}

function forced(test: Node, value: boolean, kind: Candidate["kind"], language: Language, wraps = false): Candidate {
  const text = fill(language.forced[value ? 1 : 0], test.text);
  const word = language.grammar === "python" ? (value ? "True" : "False") : value;
  return replacing(test, kind, wraps ? `(${text})` : text, `${code(test.text)} becomes \`${word}\``);
}

function labelMutants(label: Node, language: Language): Candidate[] {
  const choice = ancestorsOf(label).find(({ type }) => /^(case|expression_switch_statement)$/.test(type));
  const hasNoSubject =
    !!choice && !child(choice, "value") && /^(pattern|expression_list)$/.test(label.parent?.type ?? "");
  if (hasNoSubject || COMPARISON.test(operatorOf(label))) return [forced(label, false, kindOf(label), language)];
  const change = `the case ${code(label.text)} never matches`;
  // 113 fits a byte, and is an unlikely label or input.
  if (isNumber(label)) return [replacing(label, "branch", "113", change)];
  if (/^(char|character|rune)_literal$/.test(label.type)) {
    return [replacing(label, "branch", label.text.replace(/'.*/, "'`'"), change)];
  }
  const takesAny = !!language.nothing && (label.parent?.type !== "case_pattern" || label.text.includes("."));
  return takesAny || (isString(label) && label.text.startsWith('"'))
    ? [replacing(label, "branch", '"sdlc"', change)]
    : [];
}
