const MAX_TITLE = 500;
const MIN_FIXED_TEXT = 4;

const STRING = String.raw`(?<quote>["'\x60])(?<title>(?:\\.|(?!\k<quote>)[^\\\n]){1,${MAX_TITLE}})\k<quote>`;
const CALLEE = String.raw`\b(?<callee>[xf]?(?:it|test|specify|describe|suite|context))(?<modifiers>(?:\.\w{1,20}){0,3})`;
/** A call with its title, or the second call of `test.each(table)(title)`. */
const CALL = new RegExp(String.raw`(?:${CALLEE}[( ]|[)\x60]\()\s{0,80}${STRING}(?<joined> ?\+)?`, "g");
const COMPUTED_CALL = /(?<![\w.])(?:t\.test|it|test)\(\s{0,80}[a-zA-Z_]|\.(?:each|for)\b/;
const FUNCTIONS = [
  /(?<!fixture.{0,80}\n)^[ \t]{0,80}(?:async )?def (test\w*)/gm,
  /^func ((?:Test(?!Main\b)|Example|Fuzz)\w*)\(/gm,
  /(?:#\[[\w:]{0,40}test\b|@\w{0,20}Test\b|\[(?:Fact|Theory|Test))[\s\S]{0,300}?\b(?:fn|void|fun|Task) (\w+)/g,
];
const PLACEHOLDER = /\$\{[^}]*\}|%[sdifjop#$]|\$[\w.]+/;
const SKIP_MARK =
  /\.(?:skip|todo|fixme)|\bx(?:it|test|describe)\b|\b(?:skip|todo) ?:|xfail|importorskip|@skip|expectedFailure|#\[ignore|@(?:Disabled|Ignore)/gi;

/** The tests that a file's text declares. Patterns are enough here, and work for any language. */
export interface Declared {
  /** Titles of tests and suites, and names of test functions. */
  titles: Set<string>;
  /** JavaScript tests with a fixed title, each of which a run of the whole file has to report. */
  plain: string[];
  /** JavaScript tests and suites that are marked to be skipped. */
  skipped: string[];
  skipMarks: number;
  hasTests: boolean;
  /** Some titles are worked out when the file runs. */
  isComputed: boolean;
  has(title: string): boolean;
}

export function declaredIn(source: string): Declared {
  const text = withoutComments(source);
  const [titles, templates] = [new Set<string>(), [] as string[][]];
  const [plain, skipped] = [[] as string[], [] as string[]];
  for (const { groups = {}, index } of text.matchAll(CALL)) {
    const { callee = "", modifiers = "", joined } = groups;
    const title = (groups.title ?? "").replace(/\\(["'`\\])/g, "$1").trim();
    const parts = title.split(PLACEHOLDER).concat(joined ? [""] : []);
    if (parts.length > 1 && parts.join("").trim().length >= MIN_FIXED_TEXT) templates.push(parts);
    if (parts.length > 1) continue;
    titles.add(title);
    if (callee.startsWith("x") || /\.(skip|todo)\b/.test(modifiers)) skipped.push(title);
    const startsLine = /(^|\n)[ \t]*$/.test(text.slice(Math.max(index - 80, 0), index));
    if (startsLine && /^(it|test)$/.test(callee + modifiers) && !title.includes("\\")) plain.push(title);
  }
  for (const pattern of FUNCTIONS) for (const [, name = ""] of text.matchAll(pattern)) titles.add(name);
  // Where titles come from a table, any string in the file may be one.
  const isComputed = COMPUTED_CALL.test(text);
  const strings = new Set(isComputed ? [...text.matchAll(new RegExp(STRING, "g"))].map((m) => m.groups?.title) : []);
  return {
    titles,
    plain,
    skipped,
    skipMarks: text.match(SKIP_MARK)?.length ?? 0,
    hasTests: titles.size + templates.length > 0 || isComputed,
    isComputed,
    has: (title) => titles.has(title) || strings.has(title) || templates.some((parts) => fits(parts, title)),
  };
}

/** Only comments that start a line, since elsewhere the same characters may be in a string. */
function withoutComments(source: string): string {
  let isInBlock = false;
  const code = source.split("\n").filter((line) => {
    const start = line.trimStart();
    const isComment = isInBlock || /^(\/\/|\/\*|# )/.test(start);
    isInBlock = (isInBlock || start.startsWith("/*")) && !line.includes("*/");
    return !isComment;
  });
  return code.join("\n");
}

function fits(parts: readonly string[], title: string): boolean {
  let position = 0;
  for (const part of parts) {
    const found = title.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return title.startsWith(parts[0] ?? "") && title.endsWith(parts.at(-1) ?? "");
}
