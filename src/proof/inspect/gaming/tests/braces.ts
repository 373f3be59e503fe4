import { canonical, type Token, tokenize } from "../syntax/tokens.ts";
import { quote } from "../wording.ts";
import { type BraceLanguage, readBody } from "./braces-body.ts";
import { type Assertion, helpers, type Skip, type TestCase } from "./model.ts";
import { rowsOf, skipOf } from "./token-assertions.ts";

const TEST_MARK = /^(# \[ (\w+ :: )*(test|rstest|test_case)\b|@ (\w+ \. )*(\w*Test|TestFactory)\b)/;
const SKIP_MARK =
  /^(# (! )?\[ (ignore|should_panic$|cfg (?!test$)|cfg_attr .*ignore)|@ (\w+ \. )*(Disabled|Ignore|Enabled|Test .*(enabled = false|expected =)))/;
const CONTAINER = /^(mod|class|object)$/;

interface Declaration {
  /** Attributes or annotations. */
  marks: Token[][];
  header: Token[];
  body: Token[];
}

/** The tests of a Go, Rust, Java or Kotlin file. */
export function readBraceTests(source: string, language: BraceLanguage, isTestCode: boolean): TestCase[] {
  const tests: TestCase[] = [];
  const outside: Assertion[] = [];
  const visit = (tokens: Token[], around: string[], inherited: Skip[], inTestCode: boolean): void => {
    for (const { marks, header, body } of declarations(tokens)) {
      const keys = marks.map(canonical);
      const skips = [...inherited, ...marks.filter((mark) => SKIP_MARK.test(canonical(mark))).map(skipOf)];
      const container = header.findIndex(({ text }) => CONTAINER.test(text));
      if (container >= 0) {
        visit(body, [...around, header[container + 1]?.text ?? ""], skips, inTestCode || keys.includes("# [ cfg test"));
        continue;
      }
      const name = nameOf(header);
      const ownName = name?.text.replaceAll('"', "") ?? "";
      const isTest =
        language === "go" ? /^(Test|Fuzz)(?!Main$|[a-z])/.test(ownName) : keys.some((key) => TEST_MARK.test(key));
      if (!isTest && !inTestCode) continue;
      const read = readBody(body, language);
      if (!isTest) outside.push(...read.assertions);
      else {
        const rows = marks.flatMap((mark) =>
          /Source$/.test(mark[1]?.text ?? "") ? rowsOf(mark[2]?.inner.at(-1)) : [],
        );
        const test = { name: [...around, ownName].join("."), ownName, line: name?.line ?? 1, body: canonical(body) };
        tests.push({ ...test, skips: [...skips, ...read.skips], assertions: [...rows, ...read.assertions] });
      }
    }
  };
  const constraint = language === "go" && /^\/\/(go:build| \+build) .*/m.exec(source)?.[0];
  visit(tokenize(source, language), [], constraint ? [{ key: constraint, text: quote(constraint) }] : [], isTestCode);
  return [...tests, helpers(outside)];
}

/** The word before the parameters. */
function nameOf(header: Token[]): Token | undefined {
  const from = header.findLastIndex(({ text }) => /^(fn|fun|func)$/.test(text));
  return header.find(({ kind }, index) => index > from && kind !== "group" && header[index + 1]?.text === "(");
}

function declarations(tokens: Token[]): Declaration[] {
  const found: Declaration[] = [];
  const fileMarks: Token[][] = [];
  let marks: Token[][] = [];
  let header: Token[] = [];
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index] as Token;
    if (token.text === "#" || token.text === "@") {
      const mark = tokens.slice(index, index + markLength(tokens, index));
      (mark[1]?.text === "!" ? fileMarks : marks).push(mark);
      index += mark.length - 1;
      header = [];
    } else if (token.text === "{" || token.text === ";") {
      if (token.text === "{") found.push({ marks: [...fileMarks, ...marks], header, body: token.inner });
      [marks, header] = [[], []];
    } else header.push(token);
  }
  return found;
}

function markLength(tokens: Token[], at: number): number {
  if (tokens[at]?.text === "#") return tokens[at + 1]?.text === "!" ? 3 : 2;
  let length = 2;
  while (tokens[at + length]?.text === ".") length += 2;
  return tokens[at + length]?.text === "(" ? length + 1 : length;
}
