export interface TestCase {
  /** With the suites or classes around it. Empty for the helpers of a file, whose assertions count as one test. */
  name: string;
  ownName: string;
  line: number;
  /** Its code without layout or name, to know it by after a rename. */
  body: string;
  /** What keeps it from running or from failing. */
  skips: Skip[];
  /** Whether it is marked `only`, which skips the others. */
  isFocused?: boolean;
  assertions: Assertion[];
}

export interface Skip {
  key: string;
  text: string;
}

export interface Operand {
  key: string;
  /** Its literals and operators, which a rename leaves alone. */
  values: string;
  isConstant: boolean;
}

export interface Assertion {
  /** The same for two ways of writing one assertion. */
  key: string;
  text: string;
  line: number;
  /** Every kind of equality is `==`. `ROW` and `VALUE` stand for expectations that are kept apart from the assertion. */
  matcher: string;
  subject: Operand;
  expected: string;
  /** 0 cannot fail, 1 accepts nearly anything, 2 checks a part, 3 is exact. */
  strength: number;
  /** Whether a `try` swallows its failure, or it is in a branch that never runs. */
  isMuted: boolean;
}

export type Place = Pick<Assertion, "text" | "line" | "isMuted">;

export const ROW = "<row>";
export const VALUE = "<value>";
export const EARLY_RETURN: Skip = { key: "return", text: "an early return" };
export const EXPECTED_NAME = /^(want|expected)/i;
export const HELPER_NAME = /^_?(assert|expect|verify|check)([A-Z_]|$)/;
export const THROWS = /throw|raises|rejects|panics/i;
export const NOTHING: Operand = { key: "", values: "", isConstant: false };

const EQUAL = /^(===?|is|be|eql?|same|(deep)?(strict)?equals?(to)?)$/;
const UNEQUAL = /^(!==?|isnot|ne|not(deep)?(strict)?equals?(to)?)$/;
const VAGUE = /^(!=|or|ok|(be|is)?(true|false|truthy|falsy|defined)|exists?|is(ok|some|err)|(is)?not.*)$/;
const PARTIAL =
  /^([<>]=?|in|(have)?(been)?called)$|contain|includ|match(?!(inline)?snapshot)|regex|greater|less|above|below|close|almost|approx|delta|instance|type|length|property|with(start|end)|(start|end)swith/;

/** `operands` start with what is tested. A constant in that place is taken for the expected value. */
export function assertion(name: string, operands: Operand[], place: Place): Assertion {
  const plain =
    name
      .replace(/^(assert_?|to(?=[A-Z]))/, "")
      .replaceAll("_", "")
      .toLowerCase() || "ok";
  const matcher = EQUAL.test(plain)
    ? "=="
    : UNEQUAL.test(plain)
      ? "!="
      : /^(true|betruthy)$/.test(plain)
        ? "ok"
        : plain;
  const isSymmetric = matcher === "==" || matcher === "!=";
  // What follows the operands is the message.
  const used = operands.slice(0, isSymmetric ? 2 : /^(ok|false)$/.test(matcher) ? 1 : undefined);
  if (isSymmetric && used[0]?.isConstant && !used[1]?.isConstant) used.reverse();
  const [subject = NOTHING, ...rest] = used;
  const expected = rest.map(({ key }) => key).join();
  const isTrivial = subject.key === expected || used.every(({ isConstant }) => isConstant);
  const strength = isTrivial && isBuiltIn(matcher) ? 0 : strengthOf(matcher, expected);
  return { ...place, key: `${subject.key} ${matcher} ${expected}`, matcher, subject, expected, strength };
}

/** A helper may well be called with constants alone. */
function isBuiltIn(matcher: string): boolean {
  return matcher === "==" || VAGUE.test(matcher) || PARTIAL.test(matcher);
}

function strengthOf(matcher: string, expected: string): number {
  if (VAGUE.test(matcher)) return 1;
  if (THROWS.test(matcher)) return expected && !/^(Base)?Exception$/.test(expected) ? 3 : 2;
  const hasWildcard = /"(anything|any|\w+Containing)"|\b(ANY|approx)\b/.test(expected);
  return PARTIAL.test(matcher) || hasWildcard ? 2 : 3;
}

/** A row of a table of cases, or a variable named for the expected value. */
export function expectation(matcher: typeof ROW | typeof VALUE, value: Operand, place: Place): Assertion {
  return { ...place, key: `${matcher} ${value.key}`, matcher, subject: NOTHING, expected: value.key, strength: 3 };
}

export function helpers(assertions: Assertion[]): TestCase {
  return { name: "", ownName: "", line: assertions[0]?.line ?? 1, body: "", skips: [], assertions };
}
