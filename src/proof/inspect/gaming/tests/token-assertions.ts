import { canonical, flatten, split, type Token, textOf } from "../syntax/tokens.ts";
import { quote } from "../wording.ts";
import {
  type Assertion,
  assertion,
  EXPECTED_NAME,
  expectation,
  HELPER_NAME,
  type Operand,
  type Place,
  ROW,
  type Skip,
  THROWS,
  VALUE,
} from "./model.ts";

const COMPARISON = /^([=!<>]=|[<>]|is|in|not)$/;
const OPPOSITES: Record<string, string> = { "==": "!=", "!=": "==", "<": ">=", ">": "<=", "<=": ">", ">=": "<" };

export function placeOf(tokens: Token[], isMuted: boolean): Place {
  return { text: textOf(tokens), line: tokens[0]?.line ?? 1, isMuted };
}

export function skipOf(tokens: Token[]): Skip {
  return { key: canonical(tokens), text: quote(textOf(tokens)) };
}

export function operand(tokens: Token[]): Operand {
  const all = flatten(tokens);
  const values = all.filter(({ kind, text }) => kind === "literal" || /^[-+*/%!<>=]/.test(text));
  return { key: canonical(tokens), values: canonical(values), isConstant: all.every(({ kind }) => kind !== "word") };
}

/** A condition that must hold or, as in Go's `if got != want`, one that fails the test. */
export function condition(tokens: Token[], place: Place, failsWhenTrue = false): Assertion[] {
  const [first] = tokens;
  if (tokens.length === 1 && first?.text === "(") return condition(first.inner, place, failsWhenTrue);
  for (const [words, needsAll] of [
    [["||", "or"], failsWhenTrue],
    [["&&", "and"], !failsWhenTrue],
  ] as const) {
    const sides = split(tokens, ...words);
    if (sides.length < 2) continue;
    const parts = sides.flatMap((side) => condition(side, place, failsWhenTrue));
    const strength = Math.min(1, ...parts.map((part) => part.strength));
    return needsAll ? parts : [{ ...assertion("or", [operand(tokens)], place), strength }];
  }
  const equality = tokens.findIndex(({ text }) => /^[=!]=$/.test(text));
  const at = equality > 0 ? equality : tokens.findIndex(({ text }, index) => index > 0 && COMPARISON.test(text));
  if (at < 0) {
    const compares = /DeepEqual|\. (Equal|equals) /.test(canonical(tokens));
    const matcher = compares ? "equalityCall" : "ok";
    return [assertion(matcher, [operand(tokens)], place)];
  }
  const length = /^(not|in)$/.test(tokens[at + 1]?.text ?? "") ? 2 : 1;
  const operator = canonical(tokens.slice(at, at + length)).replace(" ", "");
  const sides = [tokens.slice(0, at), tokens.slice(at + length)].map(operand);
  return [assertion((failsWhenTrue && OPPOSITES[operator]) || operator, sides, place)];
}

/** The assertion that a statement makes by a call, as `assert_eq!(a, b)` or `assertThat(a).isEqualTo(b)`. */
export function callAssertions(tokens: Token[], place: Place, expectedComesFirst: boolean): Assertion[] {
  const open = tokens.findIndex(({ kind }) => kind === "group");
  const words = tokens
    .slice(0, Math.max(open, 0))
    .filter(({ kind }) => kind === "word")
    .map(({ text }) => text);
  const name = (tokens.some(({ text }, index) => index < open && text === "<") ? words.at(-2) : words.at(-1)) ?? "";
  const isTestify = /^(assert|require)$/.test(words.at(-2) ?? "");
  if (!isTestify && !HELPER_NAME.test(name) && !/^(raises|warns)$/.test(name)) return [];
  if (/^(def|fn|fun|func|void)$/.test(words.at(-2) ?? "")) return [];
  const groups = tokens.slice(open).filter(({ kind }) => kind === "group");
  const values = groups.flatMap(({ inner }) => split(inner, ",")).filter((value) => canonical(value) !== "t");
  // JUnit 4 puts the message first.
  if (expectedComesFirst && values.length === (/True$/.test(name) ? 2 : 3) && values[0]?.[0]?.text.startsWith('"')) {
    if (/^assert(True|Equals)$/.test(name) && !values.at(-1)?.[0]?.text.startsWith('"')) values.shift();
  }
  if (values[0] && /^(assert|(assert)?True)$/.test(name)) return condition(values[0], place);
  const operands = values.map(operand);
  if (name === "assertThat") return [assertion(fluentMatcher(tokens.slice(open)), operands, place)];
  // The error is what is expected, wherever it stands.
  if (THROWS.test(name)) operands.unshift(operand(tokens.slice(0, open)));
  else if (/^(assert_called|assert_not|assert_any|assert_awaited)/.test(name))
    operands.unshift(operand(tokens.slice(0, open - 2)));
  else if (expectedComesFirst && /Equals?$|Same$/.test(name)) operands.unshift(...operands.splice(1, 1));
  return [assertion(name, operands, place)];
}

function fluentMatcher(chain: Token[]): string {
  return chain.findLast(({ kind }) => kind === "word")?.text.replace(/^is(?=(Not)?Equal)/, "") ?? "that";
}

/** As `want := 3` or `let expected = 3`. */
export function expectedValue(tokens: Token[], place: Place): Assertion[] {
  const at = tokens.findIndex(({ text }) => text === "=" || text === ":=");
  const isExpected = at > 0 && tokens.slice(0, at).some(({ text }) => EXPECTED_NAME.test(text));
  return isExpected ? [expectation(VALUE, operand(tokens.slice(at + 1)), place)] : [];
}

export function rowsOf(table: Token | undefined): Assertion[] {
  return split(table?.inner ?? [], ",").map((row) => expectation(ROW, operand(row), placeOf(row, false)));
}
