// What in a test can fail it.
import { nameOf } from "./declarations.ts";
import {
  ancestorsOf,
  argumentListOf,
  calleeOf,
  child,
  isCall,
  isComment,
  isFunction,
  isIf,
  isName,
  isReturn,
  isString,
  partsOf,
  within,
  wordsOf,
} from "./nodes.ts";
import type { Node, Source } from "./parse.ts";

export interface Assertion {
  node: Node;
  /** As `expect.toBe`. */
  callee: string;
  /** What it is given, without layout. */
  operands: string[];
  /** Its outcome does not depend on the code. */
  isConstant: boolean;
}

/** Any of these words in a callee's name. */
const ASSERTING =
  /(^|[._])(assert\w*|expects?|expected|should|must|wont|refute|verify|check|ensure|fail\w*|flunk|raises?|warns|throws?|rejects?|panic|unreachable|unwrap|exit|abort|die|fatal\w*|snapshot)([._!]|$)|^require[._]|^re?quire_|^deprecated_call/;
const MATCHER =
  "(not_?)?(ok|is|not|true|false|truthy|falsy|like|same|has|nil|plan|regex|match\\w*|(deep|strict|loose|is)*_?(equals?|eq)|(is|if|no)_?\\w+|doesNot\\w+|(error|fatal)\\w*|strict\\w+|type|fuzz|contains|len|empty)";
const TESTER = "(\\w?t+\\d?|[a-z]|is|tap|test|suite)";
/** A matcher on the runner's own object, or one that was imported by name. */
const MATCHING = new RegExp(
  `^${TESTER}\\.(T\\.)?${MATCHER}$|^(ok|is|eq|same|(not)?(deep)?(strict)?equals?|(doesNot)?match|ifError|require|so|done\\.fail)$`,
  "i",
);
/** A helper may well be called with constants alone, so only these can be constant. */
const BUILT_IN =
  /^((self|this|static|t|assert\w*|require|chai|test|unity)[._])*(assert|expect|ok|is|CHECK|REQUIRE|that|to|be|true|truthy|eq|same|deep|strict|equals?|int|[._])+$/i;
const HANDED = /^(t+|st|tb|assert|done|reject|self|\$?this)$/;
const FAILING = /^(throw|raise|exit)_(statement|expression)$|^try_expression$/;
const FAILING_NAME = /^(should(_not)?|exitCode|flunk|raise|fail)$/;

export function assertionAt(node: Node): Assertion | null {
  if (node.type === "assert_statement")
    return assertion(
      node,
      "assert",
      partsOf(node)
        .slice(0, 1)
        .map((one) => [one]),
    );
  if (FAILING.test(node.type)) return failure(node, "throw");
  if (!isCall(node) || isContinued(node)) return null;
  const callee = calleeOf(node);
  const words = callee.replace(/([a-z])([A-Z])/g, "$1_$2").toLowerCase();
  // RSpec's `eq(1)` is only an argument.
  const isMatcher = MATCHING.test(callee) && !/^argument/.test(node.parent?.type ?? "");
  if (callee === "require" || !(ASSERTING.test(words) || isMatcher)) return null;
  if (/^(\w+\.(Errorf?|Fatalf?|Fail(Now)?)|((self|this|assert|t|pytest)\.)?fail|raise|panic)$/.test(callee)) {
    if (callee !== "require.Error" && callee !== "assert.Error") return failure(node, callee);
  }
  const calls = within(node, (one) => isFunction(one) || argumentListOf(one.parent as Node) === one).filter(isCall);
  const operands = calls.toReversed().flatMap((call) => split(argumentListOf(call)));
  return assertion(
    node,
    callee,
    operands.filter(([first, second]) => second || !/^t$/.test(first?.text ?? "")),
  );
}

/** As `expect(a)` is in `expect(a).toBe(b)`. */
function isContinued(call: Node): boolean {
  let at = call;
  while (
    at.parent?.start === call.start &&
    /^(object|receiver|function|operand|value|argument)$/.test(at.field ?? "")
  ) {
    at = at.parent;
    if (isCall(at)) return true;
  }
  return false;
}

/** By commas, since the arguments of a Rust macro are not parsed. */
function split(list: Node | undefined): Node[][] {
  const groups: Node[][] = [[]];
  const parts = list?.children.filter((one) => !isComment(one) && (one.isNamed || !/^[()[\]{}]$/.test(one.type))) ?? [];
  for (const part of parts) {
    if (part.type === ",") groups.push([]);
    else groups.at(-1)?.push(part);
  }
  return groups.filter((group) => group.length > 0);
}

/** In `if got != want { t.Error() }` it is the condition that asserts. */
function failure(node: Node, callee: string): Assertion {
  const branch = ancestorsOf(node)
    .slice(0, 4)
    .find((one) => isIf(one) || isFunction(one));
  const test = isIf(branch) ? child(branch, "condition") : undefined;
  const operands = test ? [wordsOf(test)] : [];
  return {
    node: test ?? node,
    callee,
    operands,
    isConstant: /(^|(&&|and) )\(? ?false( \))?$/i.test(operands[0] ?? "") && !child(branch, "alternative"),
  };
}

function assertion(node: Node, callee: string, groups: Node[][]): Assertion {
  const operands = groups.map((group) => group.map(wordsOf).join(" "));
  const isFixed = (group: Node[]): boolean =>
    group.every((part) => within(part).every((one) => !isName(one) && !isCall(one) && !isFunction(one))) ||
    /^(eq|eql|be|equal) \(? ?(\d+|true) ?\)?$|^be_truthy$/.test(group.map(wordsOf).join(" "));
  // `assert(false)` marks a place that must not be reached.
  const isMarker =
    /^(false|0|null|nil|none)$/i.test(operands[0] ?? "") && (operands.length === 1 || !/eq|be|is|same/i.test(callee));
  const isMessageOnly = groups.length === 1 && isString(groups[0]?.[0]) && callee.endsWith(".expect");
  const isTrivial = groups.length > 0 && groups.every(isFixed) && !isMarker && !isMessageOnly;
  const isConstant = BUILT_IN.test(callee) && (isTrivial || / (or|\|\|) true$/i.test(operands[0] ?? ""));
  return { node, callee, operands, isConstant };
}

/** Returns a test of whether some code of this file could fail by design, itself or through the file's functions. */
export function failureFinder({ root, language }: Source): (code: Node) => boolean {
  const definitions = new Map<string, Node[]>();
  /** For a function in a local variable, the function outside which its name means something else. */
  const scopes = new Map<Node, Node | undefined>();
  for (const node of within(root).filter((one) => isFunction(one) || /^preproc_(function_)?def$/.test(one.type))) {
    const holder = ancestorsOf(node)
      .slice(0, 3)
      .find(({ type }) => /declarat(or|ion)$|assignment|^pair$/.test(type));
    const name = nameOf(node) || (child(holder, "name", "left", "key")?.text.match(/\w+$/)?.[0] ?? "");
    definitions.set(name, [...(definitions.get(name) ?? []), node]);
    if (holder?.type === "variable_declarator") scopes.set(node, ancestorsOf(holder).find(isFunction));
  }
  const failsHere = (node: Node): boolean => {
    if (isComment(node))
      return /^(\/\/|\/\*)\s*(unordered )?output:|@expectedException|@ts-expect-error/i.test(node.text);
    if (/annotation$|^attribute_item$|^decorator$/.test(node.type))
      return /should_panic|expected\w* *=|raises/.test(node.text);
    if (node.type === "preproc_arg") return /assert|exit|abort|fail|return/i.test(node.text);
    // A C test reports by its result.
    if (language.grammar === "cpp" && isReturn(node)) return !/^return\s*(0|EXIT_SUCCESS)?\s*;/.test(node.text);
    if (isName(node))
      return FAILING_NAME.test(node.text) || (node.parent?.type === "token_tree" && /assert/.test(node.text));
    const found = assertionAt(node);
    if (found || !isCall(node)) return !!found && !found.isConstant;
    const [callee, values] = [calleeOf(node), partsOf(argumentListOf(node))];
    if (values.some(({ text }) => HANDED.test(text)) || (callee === "done" && values.length > 0)) return true;
    // A method that this file does not define comes from a base class, whose helpers mostly assert.
    const inherited =
      language.grammar === "java" && / extends (?!TestCase)/.test(root.text)
        ? /^([a-z]\w*)$/
        : /^(?:self|this|super|static)\.(\w+)$/;
    const method = inherited.exec(callee)?.[1];
    return (
      !!method && !definitions.has(method) && !/^(skip|timeout|slow|retries|subTest|addCleanup|markTest)/.test(method)
    );
  };
  const known = new Map<Node, { fails: boolean; uses: Node[] }>();
  const read = (code: Node): { fails: boolean; uses: Node[] } => {
    const nodes = within(code);
    const names = new Set(nodes.filter(isName).map(({ text }) => text));
    const isInSight = (node: Node): boolean => {
      const scope = scopes.get(node);
      return !scope || (scope.start <= code.start && code.end <= scope.end);
    };
    const uses = [...names].flatMap((name) => definitions.get(name) ?? []).filter(isInSight);
    return { fails: nodes.some(failsHere), uses };
  };
  return (code) => {
    const reached = new Set([code]);
    for (const node of reached) {
      const found = known.get(node) ?? read(node);
      known.set(node, found);
      if (found.fails) return true;
      for (const used of found.uses) reached.add(used);
    }
    return false;
  };
}
