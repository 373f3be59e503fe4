import type { TestCase } from "./report.ts";

// Variables reach a runner behind any script.

/** Flags, by the variable that carries them. */
export type Flags = Readonly<Record<string, string>>;

/** These make a runner name its tests or say why they failed, and change nothing else. */
export const HINTS: Flags = { PYTEST_ADDOPTS: "-v -rfEsxXp", GOFLAGS: "-test.v", CTEST_OUTPUT_ON_FAILURE: "1" };

interface Filter {
  variable: string;
  /** Finds what to ask for in a test's name. It admits only characters that mean nothing to the runner or a shell. */
  word: RegExp;
  flags(words: string[]): string;
}

const FILTERS: Record<string, Filter> = {
  pytest: { variable: "PYTEST_ADDOPTS", word: /^[^[]*::(\w+)(?:\[|$)/, flags: (words) => `-k '${words.join(" or ")}'` },
  go: {
    variable: "GOFLAGS",
    word: /\.((?:Test|Example|Fuzz)\w*)(?:\/|$)/,
    flags: (words) => `-run=^(${words.join("|")})$`,
  },
  rspec: { variable: "SPEC_OPTS", word: /^([\w #.:,?!()/-]+)$/, flags: (words) => `-e '${words.join("' -e '")}'` },
};
const MAX_FILTERED = 50;

/** The hints, with flags that leave out most other tests. Null unless all are of one runner that has such a variable. */
export function onlyThese(tests: readonly TestCase[]): Flags | null {
  const runner = tests[0]?.runner ?? "";
  const filter = FILTERS[runner];
  if (!filter || tests.some((test) => test.runner !== runner || test.isWholeFile)) return null;
  const words = [...new Set(tests.map(({ name }) => filter.word.exec(name)?.[1] ?? ""))];
  if (words.includes("") || words.length > MAX_FILTERED) return null;
  return { ...HINTS, [filter.variable]: `${HINTS[filter.variable] ?? ""} ${filter.flags(words)}`.trim() };
}
