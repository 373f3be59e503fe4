import type { Format } from "./format.ts";

const CTEST_RESULT = String.raw`^ *\d+/\d+ Test +#\d+: (?<name>.+?) \.+`;
const ctestResult = (status: string): RegExp => new RegExp(`${CTEST_RESULT}${status} +[\\d.]+ sec$`);

/** Runners that print a summary and a heading for each failure. To read another, add it here. */
export const FORMATS = {
  jest: {
    summary: /^Tests: +(?:\d+ [a-z]+, )*\d+ total$/,
    within: /^ ?FAIL +(?:\S+ +)?(?<file>\S+\.\w+)(?: \(.*\))?$/,
    until: /^( ?PASS |Test Suites:|Summary of all failing tests)/,
    failure: /^ {2}● (?!Console$|Test suite failed to run$)(?<name>.+)$/,
    broken: /^ {2}● Test suite failed to run$/,
    omitsBroken: true,
    repeats: true,
    rename: (name) => name.replaceAll(" › ", " > "),
    end: /^ {2}● /,
  },
  mocha: {
    summary: /^ {2}\d+ passing \(\d+m?[smh]\)$(?:\n {2}\d+ (?:pending|failing)$)*/,
    endsWithFailures: true,
    // The name takes a line for each suite, and ends with a colon.
    failure: /^ {2}\d+\) (?<name>(?:.*\n){0,19}?.*(?=:$)|.*):?$/,
    rename: (name) => name.replace(/\n */g, " > "),
  },
  ava: {
    summary: /^ {2}─\n(?:\n {2}\d+ (?:tests?|hooks?|known|uncaught|unhandled) .*)+/,
    failure: /^(?<=^ {2}─\n\n|\n{4}) {2}(?![✔✘✖─-] |Uncaught exception in |Unhandled rejection in )(?<name>\S.*)$/,
    broken:
      /^ {2}(?:Uncaught exception in|Unhandled rejection in|[✘✖](?: No tests found in| Exiting due to process\.exit\(\) when running|(?= \S+ exited ))) (?<file>[^\s,]+)/,
    passed: /^ {2}✔ (?<name>.+?)(?: \([\d.ms ]+\))?$/,
    // The file comes first, in a form that depends on which other files there are.
    rename: (name) => name.replace(/.* › /, ""),
    end: /^ {2}[✔✘✖─]/,
    noise: /^ +(\S+:\d+$|\d+: |› |ℹ )/,
    message: /^ {2}\w*Error( \[\w+\])?: /,
    isAssertion: (text) =>
      /AssertionError/.test(text) ||
      !/^ {2}(Error thrown in test|Rejected promise returned by test|Error: Test (finished without|timeout))/m.test(
        text,
      ),
  },
  uvu: {
    summary: /^ {2}Total: +\d+\n {2}Passed: +\d+\n {2}Skipped: +\d+$/,
    reword: (summary) => {
      const [total = 0, passed = 0, skipped] = summary.match(/\d+/g)?.map(Number) ?? [];
      return `${passed} passed, ${Math.max(total - passed, 0)} failed, ${skipped} skipped`;
    },
    failure: /^ {3}FAIL {2}(?<name>.*".*)"$/,
    rename: (name) => name.replace(/^"/, "").replace(/ +"/, " > "),
    isAssertion: (text) => / {2}\([\w.=]+\)$|^ +expected .* to /m.test(text),
  },
  bun: {
    summary: /^ +\d+ pass\n(?: +\d+ (?:skip|todo|filtered out)\n)* +\d+ fail$/,
    within: /^(?<file>\S.*\.[cm]?[jt]sx?):$/,
    until: /^\d+ tests? (failed|skipped|todo):$/,
    failure: /^\(fail\) (?<name>.+?)(?: \[[\d.]+m?s\])?$(?:\n {2}\^ (?<why>.*))?/,
    broken: /^# Unhandled error between tests\n-+$/,
    detailsFirst: true,
    end: /^(\((pass|skip|todo)\) .*|-{20,})$/,
    message: /^(error|\w*Error): /,
  },
  deno: {
    summary: /^(?:ok|FAILED) \| \d+ passed.* \| \d+ failed.*/,
    reword: (summary) => summary.replace(/passed \((\d+) steps?\)/, "passed, $1 passed"),
    within: /^ ERRORS$/,
    until: /^ FAILURES$/,
    failure: /^(?<name>\S.*) => (?:\.\/)?(?<file>\S+):\d+:\d+$/,
    broken: /^(?:\.\/)?(?<file>\S+) \(uncaught error\)$(?=\nerror)/,
    rename: (name) => name.replaceAll(" ... ", " > "),
    end: /^\S+ \(uncaught error\)$/,
  },
  jasmine: {
    summary: /^\d+ specs?, \d+ failures?(?:, \d+ pending specs?)?$/,
    within: /^Failures:$/,
    until: /^Pending:$/,
    failure: /^\d+\) (?<name>.+)\n {2}Message:$/,
    broken: /^Suite error: (?<name>.+)\n {2}Message:$/,
    end: /^Suite error: /,
    noise: /^ {2}Stack:$/,
    isAssertion: (text) => /^ {4}(.*: )?(Expected |Failed\b|AssertionError)/m.test(text),
  },
  minitest: {
    summary: /^\d+ (?:runs|tests), \d+ assertions, \d+ failures, \d+ errors, \d+ skips$/,
    failure: /^ *(?:\d+\) )?(?:Failure|Error):\n(?<name>.+#.+?)(?: \[(?<at>[^[\]]+:\d+)\])?:$/,
    // A spec is numbered by its place in the file.
    rename: (name) => name.replace(/#test_\d{4}_/, "#"),
    end: /^ *(\d+\) )?Skipped:$|^(bin\/)?rails test /,
    noise: /^ +\S+:\d+:in /,
    isAssertion: (text) => /^\s*(\d+\) )?Failure:/.test(text),
  },
  "test-unit": {
    summary: /^\d+ tests, \d+ assertions, \d+ failures, \d+ errors, \d+ pendings, \d+ omissions/,
    failure: /^(?:Failure|Error): (?<name>test.*?\([\w:]+\))(?::|$)/,
    end: /^={20,}$/,
    noise: /^\S+:\d+:in |^ +(=> +)?\d+:( |$)/,
    isAssertion: (text) => /^\s*Failure:/.test(text),
  },
  rspec: {
    summary: /^\d+ examples?, \d+ failures?(?:, \d+ pending)?(?:, \d+ errors? occurred outside of examples)?$/,
    within: /^Failures:$/,
    until: /^Finished in /,
    failure: /^ {2}\d+\) (?<name>.+)$/,
    broken: /^An error occurred (?:while loading (?:\.\/)?(?<file>.+)|in (?<name>an? .* hook))\.$/,
    end: /^(Failures:|No examples found\.|Finished in .*)$/,
    noise: /^ *(# |Failure\/Error: |\(compared using )/,
    // It names the class of every error but its own.
    isAssertion: (text) => !/^ {5}(?!Diff:)[A-Z][\w:]*:$/m.test(text),
  },
  phpunit: {
    summary: /^OK \(\d+ tests?, \d+ assertions?\)$|^Tests: \d+, Assertions: \d+.*\.$/,
    reword: (summary) => summary.replace(/([A-Z][a-zA-Z ]*): (\d+)/g, "$2 $1").toLowerCase(),
    within: /^There (?:was 1|were \d+) (?:error|failure)s?:$/,
    until: /^(There (was 1|were \d+) .*:|ERRORS!|FAILURES!)$/,
    // Without the values of a data set, which may hold anything.
    failure: /^(?<=\n\n)\d+\) (?<name>\S+(?: with data set (?:#\d+|".*?"(?= \(|$)))?).*/,
    noise: /^(\S+\.php:\d+|--)$/,
    isAssertion: (text) => /^There .* failures?:/.test(text),
  },
  ctest: {
    summary: /^\d+% tests passed(?:, \d+ tests? failed)? out of \d+$/,
    failure: ctestResult(String.raw`(?:\*{3})?(?<why>(?!Skipped|Not Run)[A-Z].*?)(?:\*{3}Exception:)?`),
    broken: ctestResult(String.raw`\*{3}(?<why>Not Run)`),
    passed: ctestResult(" +Passed"),
    skipped: ctestResult(String.raw`\*{3}(?:Skipped|Not Run \(Disabled\))`),
    end: /^ *(Start +\d+: |\d+\/\d+ Test +#)/,
    message: /\b(FAIL(ED)?|[Ff]ail(ed|ure)|[Ee]rror|ERROR|\w+Error)\b|^not ok/,
    noise: /:PASS$|^ok |^\[ *(pass(ed)?|ok) *\]/i,
  },
} satisfies Record<string, Format>;
