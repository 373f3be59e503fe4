import { allTokens, parsePython, type Statement } from "../syntax/python.ts";
import { canonical, split } from "../syntax/tokens.ts";
import { type Assertion, EARLY_RETURN, helpers, type Skip, type TestCase, VALUE } from "./model.ts";
import { callAssertions, condition, expectedValue, placeOf, rowsOf, skipOf } from "./token-assertions.ts";

const SKIP_MARK = /(^|\. )(skip|skipif|skipIf|skipUnless|xfail|expectedFailure)\b/;
const SKIP_STATEMENT =
  /^((pytest \. )?(skip|xfail)\b(?! =)|self \. skipTest|raise .*SkipTest|__test__ = False|pytestmark .*\. (skip|xfail))/;
const CATCHES_FAILURE = /^except$|\b(AssertionError|(Base)?Exception)\b/;

export function readPythonTests(source: string, isCollected: boolean): TestCase[] {
  const tests: TestCase[] = [];
  const outside: Assertion[] = [];
  const visit = (statements: Statement[], classes: string[], inherited: Skip[], collects: boolean): void => {
    const shared = statements.flatMap((one) =>
      one.keyword !== "def" ? [one] : /^set_?up/i.test(one.name) ? one.body : [],
    );
    const skips = [...inherited, ...skipsIn(shared)];
    for (const statement of statements) {
      const { keyword, name, line, decorators, body, tokens } = statement;
      const marks = [...skips, ...decorators.filter((mark) => SKIP_MARK.test(canonical(mark))).map(skipOf)];
      if (keyword === "class") {
        visit(
          body,
          [...classes, name],
          marks,
          collects && (name.startsWith("Test") || tokens.length > 2 || /Mixin|Base/.test(name)),
        );
      } else if (keyword !== "def") visit(body, classes, skips, collects);
      else if (!collects || !name.startsWith("test")) outside.push(...assertionsIn(body, false));
      else {
        const test = { name: [...classes, name].join("."), ownName: name, line, body: canonical(allTokens(body)) };
        const assertions = [...decorators.flatMap(parameters), ...assertionsIn(body, false)];
        // A second function of the same name replaces the first.
        const replaced = tests.findIndex((other) => other.name === test.name);
        if (replaced >= 0) tests.splice(replaced, 1);
        tests.push({ ...test, skips: [...marks, ...skipsIn(body), ...earlyReturn(body)], assertions });
      }
    }
  };
  visit(parsePython(source), [], [], isCollected);
  return [...tests, helpers(outside)];
}

/** The statements that run with these: not those of functions and classes that they define. */
function running(statements: Statement[]): Statement[] {
  return statements.flatMap((one) => (/^(def|class)$/.test(one.keyword) ? [] : [one, ...running(one.body)]));
}

function skipsIn(statements: Statement[]): Skip[] {
  return running(statements).flatMap(({ tokens }) => (SKIP_STATEMENT.test(canonical(tokens)) ? skipOf(tokens) : []));
}

function earlyReturn(body: Statement[]): Skip[] {
  const statements = running(body);
  const at = statements.findIndex(({ keyword }) => keyword === "return");
  const cutOff = at < 0 ? [] : assertionsIn(statements.slice(at + 1), false);
  return cutOff.some(({ matcher }) => matcher !== VALUE) ? [EARLY_RETURN] : [];
}

function parameters(decorator: Statement["tokens"]): Assertion[] {
  if (decorator.at(-2)?.text !== "parametrize") return [];
  return rowsOf(split(decorator.at(-1)?.inner ?? [], ",")[1]?.find(({ text }) => text === "[")).map((row) => ({
    ...row,
    isMuted: /marks\s*=.*\.(skip|xfail)/s.test(row.text),
  }));
}

function assertionsIn(statements: Statement[], isMuted: boolean): Assertion[] {
  return statements.flatMap((statement) => {
    const { keyword, tokens, body } = statement;
    const place = placeOf(tokens, isMuted);
    if (keyword === "assert") return condition(split(tokens.slice(1), ",")[0] ?? [], place);
    const own = [...callAssertions(tokens, place, false), ...expectedValue(tokens, place)];
    return [...own, ...assertionsIn(body, isMuted || mutes(statement))];
  });
}

function mutes({ keyword, tokens, clauses }: Statement): boolean {
  const header = canonical(tokens);
  if (keyword === "with") return /\bsuppress\b/.test(header) && CATCHES_FAILURE.test(header);
  if (keyword !== "try") return /^if (False|0)\b/.test(header);
  return clauses.some(
    ({ tokens, body }) =>
      CATCHES_FAILURE.test(canonical(tokens)) && !/\b(raise|fail)\b/.test(canonical(allTokens(body))),
  );
}
