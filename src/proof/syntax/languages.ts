/** What differs between languages, beyond the names of their nodes. In a template, `$` stands for the original code. */
export interface Language {
  grammar: string;
  files: RegExp;
  /** A condition that is still evaluated, but comes out false, or true. */
  forced: [string, string];
  /** A statement that no longer runs. Strict compilers must still see its variables and imports used. */
  deleted: string;
  /** The value that fits anywhere, in a language that has one. */
  nothing?: string;
  /** Otherwise, values by declared type. */
  values?: [RegExp, string][];
  /** How such a value, `VALUE` of type `TYPE`, takes the place of an expression, which then does not run. */
  instead?: string;
  /** A block's last expression is its value. */
  hasTails?: boolean;
  /** Assigning to a new name declares it. */
  declaresByAssigning?: boolean;
  /** Names of test functions, attributes that make one, and calls that declare a test or a suite. */
  tests: { name?: RegExp; mark?: RegExp; call?: RegExp; suite?: RegExp };
  /** A statement that fails a test, which compilers do not take for the end of it. */
  tripwire: string;
  /** The same around a body that is one expression. */
  tripwireAround?: string;
  /** What fails a test that is expected to fail. */
  earlyReturn?: string;
}

const FORCED: Language["forced"] = ["($) && false", "($) || true"];
/** Where `&&` hands on its operand, an empty fallback would stay as it was without the `!`. */
const FORCED_VALUE: Language["forced"] = ["!($) && false", "($) || true"];
const MODIFIERS =
  "(\\.(skip|only|todo|each|for|concurrent|sequential|serial|parallel|skipIf|runIf|if|fails|failing|fixme|ignore|cb))*";
const JS_TRIPWIRE = 'if (String(1)) throw new Error("sdlc tripwire");';

const SCRIPT = {
  forced: FORCED_VALUE,
  deleted: "{}",
  nothing: "null",
  tests: {
    call: new RegExp(`^([xf]?(it|test|specify)|tape|\\w+\\.(test|it)|QUnit(?=\\.))${MODIFIERS}$`),
    suite: new RegExp(`^([xf]?(describe|suite|context)|\\w+\\.describe|QUnit\\.module)${MODIFIERS}$`),
  },
  tripwire: JS_TRIPWIRE,
  tripwireAround: `{ ${JS_TRIPWIRE} return ($); }`,
  earlyReturn: "if (String(1)) return;",
};

export const LANGUAGES: Language[] = [
  { ...SCRIPT, grammar: "javascript", files: /\.([cm]?js|jsx)$/ },
  { ...SCRIPT, grammar: "typescript", files: /\.[cm]?ts$/, instead: "(VALUE as any)" },
  { ...SCRIPT, grammar: "tsx", files: /\.tsx$/, instead: "(VALUE as any)" },
  {
    grammar: "python",
    files: /\.py$/,
    forced: ["not ($) and False", "($) or True"],
    deleted: "pass",
    nothing: "None",
    declaresByAssigning: true,
    tests: { name: /^test/ },
    tripwire: 'raise AssertionError("sdlc tripwire")',
  },
  {
    grammar: "go",
    files: /\.go$/,
    forced: FORCED,
    deleted: "if false { $ }",
    values: [
      [/^bool$/, "false"],
      [/^string$/, '""'],
      [/^(u?int\d*|float\d+|byte|rune)$/, "0"],
      [/^(error$|any$|\*|\[\]|map\[|func\b|interface\b)/, "nil"],
      [/./, "*new(TYPE)"],
    ],
    instead: "func() TYPE { if true { return VALUE }; return $ }()",
    tests: { name: /^(Test(?!Main$)|Example|Fuzz)(?![a-z])/ },
    tripwire: 'panic("sdlc tripwire");',
  },
  {
    grammar: "rust",
    files: /\.rs$/,
    forced: FORCED,
    deleted: "if false { $ }",
    values: [
      [/^bool$/, "false"],
      [/^([iu](\d+|size))$/, "0"],
      [/^f\d+$/, "0.0"],
      [/^&('\w+ )?str$/, '""'],
      [/^Option</, "None"],
      [/^(\w+::)*Result(<\(\)[,>]|$)/, "Ok(())"],
      [/^(\w+::)*Result<(bool|[iuf]\d+|[iu]size|String|(Vec|Option)<.*>)[,>]/, "Ok(Default::default())"],
      [/^(char$|String$|(Vec|VecDeque|(Hash|BTree)(Map|Set))<)/, "Default::default()"],
    ],
    instead: "if true { VALUE } else { $ }",
    hasTails: true,
    tests: { mark: /^#\[(\w+::)*(\w*test|test_case|quickcheck)\b/ },
    tripwire: 'if true { panic!("sdlc tripwire"); }',
    earlyReturn: "if true { return; }",
  },
  {
    grammar: "java",
    files: /\.java$/,
    forced: FORCED,
    deleted: "{ if (false) $ }",
    values: [
      [/^boolean$/, "false"],
      [/^(byte|short|int|long|float|double|char)$/, "0"],
      [/^(?!void$)/, "null"],
    ],
    tests: { name: /^test/, mark: /^@(\w+\.)*(\w*Test|TestFactory|TestTemplate|Theory|Property)\b/ },
    tripwire: 'if (true) throw new AssertionError("sdlc tripwire");',
  },
  {
    grammar: "ruby",
    files: /\.rb$/,
    forced: FORCED_VALUE,
    deleted: "nil",
    nothing: "nil",
    hasTails: true,
    declaresByAssigning: true,
    tests: {
      name: /^test_/,
      call: /^([xf]?(it|specify|example|scenario)|its|test|should)$/,
      suite: /^(RSpec\.)?[xf]?(describe|context|feature|shared_examples(_for)?|sub_test_case)$/,
    },
    tripwire: 'raise "sdlc tripwire";',
    tripwireAround: '(raise "sdlc tripwire"; $)',
  },
  {
    grammar: "php",
    files: /\.php$/,
    forced: FORCED,
    deleted: "{}",
    nothing: "null",
    // A declared type is checked when the function returns, which any test that runs the line would notice.
    values: [
      [/^bool$/, "false"],
      [/^(int|float)$/, "0"],
      [/^string$/, "''"],
      [/^(array|iterable)$/, "[]"],
    ],
    declaresByAssigning: true,
    tests: { name: /^test/, mark: /^#\[(.*\W)?Test\b|@test\b/, call: /^(it|test)$/, suite: /^describe$/ },
    tripwire: "throw new \\Error('sdlc tripwire');",
    tripwireAround: "(throw new \\Error('sdlc tripwire')) ?? ($)",
  },
  {
    grammar: "cpp",
    files: /\.(c|h|cc|hh|[ch]pp|[ch]xx)$/,
    forced: ["($) && 0", "($) || 1"],
    deleted: "{ if (0) { $ } }",
    values: [
      [/^(std::)?string$/, '""'],
      [/\*$|^(_?[bB]ool|(unsigned|signed|long|short|int|char|float|double)\b[\w ]*|(std::)?(s?size|u?int\d+)_t)$/, "0"],
    ],
    instead: "(1 ? VALUE : ($))",
    tests: {
      name: /^test(?![a-z])|_test$|^Test[A-Z_]/,
      call: /^((TYPED_|START_|C)?TEST(_[FP])?|(\w+_)?TEST_CASE(_\w+)?|SCENARIO|Test)$/,
    },
    // A declaration, since C89 allows no statement before one.
    tripwire: "int sdlc_tripwire __attribute__((unused)) = (__builtin_trap(), 0);",
  },
];

export function languageOf(path: string): Language | undefined {
  return LANGUAGES.find(({ files }) => files.test(path));
}

export function fill(template: string, code: string): string {
  return template.replace("$", () => code);
}
