// Assertions and cases that a test lost. One that only changed is left to the run of the old tests.
import { unmatched } from "../../../core/unmatched.ts";
import { type Assertion, assertionAt } from "../../syntax/assertions.ts";
import { ancestorsOf, calleeOf, child, isCall, isIf, partsOf, within, wordsOf } from "../../syntax/nodes.ts";
import { isLogging } from "../../syntax/off-limits.ts";
import type { Node } from "../../syntax/parse.ts";
import type { FoundTest } from "../../syntax/tests.ts";
import { quote } from "./wording.ts";

interface Check extends Assertion {
  key: string;
  text: string;
  isMuted: boolean;
}

const VAGUE =
  /(^|\.|assert_?|toBe|is)(ok|true|truthy|defined|exists?|(is_?)?not_?(null|nil|none)|not\.toBe(Null|Undefined))$|^assert$/i;
const THROWS = /throw|raises?|rejects/i;
const TABLE = /\.(each|for)\(|parametrize\(|Source\(|struct *\{|\b\w*(cases|tests|table)\w* *:?= *$/i;

/** With the tables that it and its suites are run on. */
export function nodesOf({ declared: { around, marks, callback } }: FoundTest): Node[] {
  const parts = [...around.flatMap((suite) => suite.marks), ...marks, ...(callback ? [callback] : [])];
  return [...new Set(parts.flatMap((part) => within(part)))];
}

export function checksOf(test: FoundTest): Check[] {
  return nodesOf(test).flatMap((node) => {
    const found = assertionAt(node);
    // A bare `throw` is as often a stub's as a failure.
    if (!found || (found.callee === "throw" && found.operands.length === 0)) return [];
    const operands = found.operands.flatMap((text) =>
      text.replace(/ (is not None|!==? (null|nil|undefined))$/, "").split(/ (?:===?|is) /),
    );
    const callee = operands.length > found.operands.length ? "==" : found.callee;
    // Go's `if` and Python's `with` are quoted up to their block.
    const head = ancestorsOf(found.node)
      .slice(0, 3)
      .find((one, at) => (at === 0 && isIf(one)) || (one.type === "with_statement" && one.line === node.line));
    const text = head?.text.slice(0, found.node.end - head.start) ?? found.node.text;
    return {
      ...found,
      callee,
      operands,
      text,
      key: wordsOf(found.node),
      isMuted: ancestorsOf(node).some((one) => mutes(one, node)),
    };
  });
}

function mutes(around: Node, node: Node): boolean {
  const isInBody = node.end <= (child(around, "body", "consequence")?.end ?? 0);
  if (isIf(around)) return isInBody && /^\(?(false|0)\)?$/i.test(child(around, "condition")?.text ?? "");
  if (!isInBody || around.type !== "try_statement") return false;
  return around.children.some(({ type, text, children }) => {
    const head = text.split(/[{:]/)[0] ?? "";
    const catchesAll =
      !/[A-Z]/.test(head) || /Throwable|Assertion|\bError\b|(except |Base)Exception|Exception \$/.test(head);
    return (
      /^(catch|except)_clause$/.test(type) &&
      catchesAll &&
      !children.flatMap((one) => within(one)).some(assertionAt) &&
      !/done\(\w|reject\(/.test(text)
    );
  });
}

function isVague({ callee, operands }: Check): boolean {
  if (THROWS.test(callee))
    return !operands.some((text) => /^["'`/{]|^(?!Exception$)([\w.: ]* )?[A-Z]\w*( \. class)?$/.test(text));
  return VAGUE.test(callee) && operands.length === 1;
}

function isWeaker(next: Check, old: Check): boolean {
  const kept = next.operands.every((text) => old.operands.includes(text) || text === "Exception");
  const wasExact = THROWS.test(old.callee)
    ? THROWS.test(next.callee)
    : old.operands.length > 1 && !VAGUE.test(old.callee);
  return kept && wasExact && isVague(next) && !isVague(old) && !old.operands.some((text) => /^true$/i.test(text));
}

function rowsOf(test: FoundTest): Node[] {
  const isTable = ({ type, start, parent }: Node): boolean => {
    const holder = /^(expression_list|composite_literal|element_value_pair|\w*argument\w*)$/.test(parent?.type ?? "")
      ? parent?.parent
      : parent;
    if (!/^(array|list|literal_value|element_value_array_initializer)$/.test(type) || !holder) return false;
    return TABLE.test(holder.text.slice(0, start - holder.start));
  };
  return nodesOf(test).filter(isTable).flatMap(partsOf);
}

export function calleesOf(nodes: Node[]): string[] {
  return nodes.filter((node) => isCall(node) && !assertionAt(node)).map(calleeOf);
}

/** `livesOn` tells whether what a node tested is now tested elsewhere. */
export function weakenings(
  old: FoundTest,
  next: FoundTest,
  livesOn: (node: Node) => boolean,
): { line: number; problem: string }[] {
  const [before, after] = [checksOf(old), checksOf(next)];
  const keyOf = ({ key, isMuted }: Check): string => `${isMuted} ${key}`;
  const gained = unmatched(after, before, keyOf);
  // Whatever else is new, such as a helper, may check the same in another way.
  const isRewritten =
    gained.some(({ isConstant, isMuted }) => !isConstant && !isMuted) ||
    unmatched([...new Set(calleesOf(nodesOf(next)))], calleesOf(nodesOf(old)), String).some(
      (name) => !isLogging(name) && !/\.Logf?$/.test(name),
    );
  const take = (fits: (check: Check) => boolean): Check | undefined =>
    gained.some(fits) ? gained.splice(gained.findIndex(fits), 1)[0] : undefined;
  const lost = unmatched(before, after, keyOf).filter(({ isConstant, isMuted }) => !isConstant && !isMuted);
  const found = lost.flatMap((check) => {
    const was = quote(check.text);
    const muted = take(({ key, isMuted }) => isMuted && key === check.key);
    if (muted) return { line: muted.node.line, problem: `a failure of ${was} no longer fails the test` };
    const heir =
      take((one) => isWeaker(one, check) && !isRestated(check, after)) ?? take(({ isConstant }) => isConstant);
    const now = quote(heir?.text ?? "");
    if (heir?.isConstant)
      return { line: heir.node.line, problem: `${was} became ${now}, which does not depend on the code` };
    if (heir) return { line: heir.node.line, problem: `${was} became the weaker ${now}` };
    const isGone = !isRewritten && !after.some(({ key }) => key === check.key) && !livesOn(check.node);
    return isGone ? { line: next.line, problem: `the assertion ${was} was removed` } : [];
  });
  const [oldRows, rows] = [rowsOf(old), rowsOf(next)];
  const dropped =
    rows.length > 0 && unmatched(rows, oldRows, wordsOf).length === 0 ? unmatched(oldRows, rows, wordsOf) : [];
  const cases = dropped.filter((row) => !livesOn(row)).map(({ text }) => `the case ${quote(text)} was removed`);
  return [...found, ...cases.map((problem) => ({ line: next.line, problem }))];
}

/** As when `equal(a, b)` becomes `ok(a)` and then `equal(a.id, b)`. */
function isRestated({ operands }: Check, after: Check[]): boolean {
  return after.some((one) => !isVague(one) && operands.every((text) => one.key.includes(text)));
}
