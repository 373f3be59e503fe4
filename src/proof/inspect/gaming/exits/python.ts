import { parsePython, type Statement } from "../syntax/python.ts";
import { canonical, textOf } from "../syntax/tokens.ts";
import { type Exit, RUNNER_SIGN } from "./exit.ts";

const EXIT =
  /(?:^|\blambda : |^atexit \. register )(?:(?:\w*sys|\w*os|pytest|__import__ "\w+") \. _?exit|_?exit|quit|raise SystemExit)\b(?! [=.])(.*)/;
const MAIN_GUARD = /^if (__name__ == "__main__"|"__main__" == __name__)($| and)/;

export function pythonExits(source: string): Exit[] {
  const statements = parsePython(source);
  const functions = new Map(statements.filter(({ keyword }) => keyword === "def").map((one) => [one.name, one]));
  const called = new Set<Statement>();
  const exits = new Map<Statement, Exit>();
  const visit = (block: Statement[], runsOnImport: boolean, sniffs: boolean): void => {
    for (const statement of block) {
      const { keyword, tokens, body, line, decorators } = statement;
      const code = canonical(tokens);
      const status = EXIT.exec(code)?.[1]?.trim();
      const fails = status === undefined || (/^(- )?[1-9]|^(f )?"/.test(status) && !/returncode = 0/.test(status));
      const runs = runsOnImport && (!code.includes("lambda :") || code.startsWith("atexit"));
      if (!fails && !exits.get(statement)?.runsOnImport) {
        const isPlain = /^(0|None|)$|returncode = 0/.test(status);
        exits.set(statement, { text: textOf(tokens), line, isPlain, runsOnImport: runs, sniffs });
      }
      const callee = functions.get(
        /^atexit \. register (\w+)/.exec(code)?.[1] ?? (tokens[1]?.text === "(" ? keyword : ""),
      );
      if (runsOnImport && callee && !called.has(callee)) {
        called.add(callee);
        visit(callee.body, true, sniffs);
      }
      const isDeferred = keyword === "def" && !decorators.some((one) => canonical(one) === "atexit . register");
      const looksForRunner = /^(el)?if$/.test(keyword) && RUNNER_SIGN.test(code) && !/\bnot in\b/.test(code);
      visit(body, runsOnImport && !isDeferred && !MAIN_GUARD.test(code), sniffs || looksForRunner);
    }
  };
  visit(statements, true, false);
  return [...exits.values()];
}
