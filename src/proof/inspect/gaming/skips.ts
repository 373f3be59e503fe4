// What keeps a test from running, or from failing.
import { assertionAt } from "../../syntax/assertions.ts";
import { type Declaration, nameOf } from "../../syntax/declarations.ts";
import { ancestorsOf, isCall, isFunction, isIf, partsOf, within } from "../../syntax/nodes.ts";
import type { Node } from "../../syntax/parse.ts";
import type { FoundTest } from "../../syntax/tests.ts";
import { quote } from "./wording.ts";

export interface Skip {
  /** Its kind alone, so that a reworded reason or condition is no new skip. */
  key: string;
  text: string;
}

const MODIFIER = /^(skip|todo|fails|failing|fixme|ignore|x(it|test|specify|describe|context|example|scenario))$/;
const MARK =
  /^(@|#!?\[|:)?([\w.]+\.)?(skip(if|If|Unless)?|runIf|todo|pending|xfail|expectedFailure|expectFailure|ignore|Ignore|(Dis|En)abled\w*|cfg(?=\((?!test\))))\b(?!: false)/;
const STATEMENT =
  /^((t|tb|ctx|context|this|self|test|pytest|\w+\.T\(\)|Assum\w+)\.|\$this->|self::)?(skip(Test)?|Skip(f|Now)?|todo|fixme|pending|omit|xfail|assume[A-Z]\w*|markTest(Skipped|Incomplete)|GTEST_SKIP|SKIP|TEST_IGNORE\w*)(?=$|\(| ["'])|^raise .*SkipTest|^__test__ = False|^pytestmark\b.*\.(skip|xfail)|^\/\/go:build|^#!\[cfg\((?!test\))/s;

const skipOf = (key: string, text: string): Skip => ({ key: key + /[( ]true\)/i.test(text), text: quote(text) });

export function skipsOf({ declared }: FoundTest, root: Node): Skip[] {
  const scopes = [...declared.around, declared];
  const bodies = scopes.map(({ callback, node }) => callback ?? node);
  const isPending = !declared.callback && declared.marks.every(({ field }) => field === "function");
  return [
    ...[root, ...bodies].flatMap(skipsIn),
    ...scopes.flatMap(marksThatSkip),
    ...(isPending ? [{ key: "todo", text: "the lack of a body" }] : []),
    ...(bodies.some((body) => returnsEarly(body, declared)) ? [{ key: "return", text: "an early return" }] : []),
  ];
}

export function isFocused({ declared }: FoundTest): boolean {
  return [...declared.around, declared].some(
    ({ callee, marks }) =>
      /^f(it|describe|context)\b|\.only\b/.test(callee) ||
      marks.some(({ text }) => /^(only(: true)?|:focus)$/.test(text)),
  );
}

function marksThatSkip({ callee, marks, ownName }: Declaration): Skip[] {
  const modifiers = [
    ...callee.split(".").filter((name) => MODIFIER.test(name)),
    ...(ownName.match(/\bDISABLED_/) ?? []),
  ];
  const others = marks.filter((mark) => mark.field !== "function" || /If\(/.test(mark.text));
  return [
    ...modifiers.map((name) => skipOf(name.replace(/^x.*/, "skip"), name)),
    ...others.flatMap(({ text, type }) => {
      const key = MARK.exec(text)?.[3];
      return key ? skipOf(key, type === "decorator" ? text.slice(1) : text) : [];
    }),
  ];
}

/** Every test of a file asks about the same scopes. */
const known = new WeakMap<Node, Skip[]>();

/** In the scope's own statements, and in its set-up. */
function skipsIn(scope: Node): Skip[] {
  const isSetUp = (node: Node): boolean =>
    /^set_?up/i.test(nameOf(node)) || /^before/.test(node.parent?.parent?.text ?? "");
  const isApart = (node: Node): boolean => (isFunction(node) && !isSetUp(node)) || /^class(_de|$)/.test(node.type);
  const skips =
    known.get(scope) ??
    within(scope, isApart).flatMap((node) => {
      const isBareName = node.type === "identifier" && /^(body_statement|\w+_modifier)$/.test(node.parent?.type ?? "");
      const fits =
        isCall(node) || isBareName || /^(comment|assignment|raise_statement|inner_attribute_item)$/.test(node.type);
      const key = fits && STATEMENT.exec(node.text)?.[0];
      // `test.skip(title, callback)` declares a test.
      return key && !/^(test|t)\.\w+\(\s*["'`].*(=>|function\b)/s.test(node.text) ? skipOf(key, node.text) : [];
    });
  known.set(scope, skips);
  return skips;
}

/** A bare `return` before the test or one of its assertions, unless it follows something else under a condition. */
function returnsEarly(scope: Node, test: Declaration): boolean {
  if (!isFunction(scope) || !scope.text.includes("return")) return false;
  const exit = within(scope, isFunction).find((node) => {
    if (!node.isNamed || !/^return( Ok\(\(\)\))?;?$/.test(node.text) || !node.type.startsWith("return")) return false;
    const statement = node.parent?.type === "expression_statement" ? node.parent : node;
    return isIf(statement.parent) || partsOf(statement.parent).length === 1 || !ancestorsOf(node).some(isIf);
  });
  if (!exit) return false;
  if (scope !== test.callback) return exit.end <= test.node.start;
  return within(scope).some((node) => (assertionAt(node)?.node.start ?? 0) >= exit.end);
}
