import { lines, split, type Token, tokenize } from "./tokens.ts";

export interface Statement {
  /** Of a compound statement, the part before the colon. */
  tokens: Token[];
  /** The first word, leaving out `async`. */
  keyword: string;
  /** Of a function or class. */
  name: string;
  line: number;
  decorators: Token[][];
  body: Statement[];
  /** The `except`, `else` and `finally` clauses that follow it, which are statements too. */
  clauses: Statement[];
}

const COMPOUND = /^(def|class|if|elif|else|for|while|try|except|finally|with)$/;

export function parsePython(source: string): Statement[] {
  const top: Statement[] = [];
  const open: { indent: number; body: Statement[] }[] = [];
  let decorators: Token[][] = [];
  for (const tokens of lines(tokenize(source, "python"), /^$/)) {
    const [first] = tokens;
    if (!first) continue;
    if (first.text === "@") {
      decorators.push(tokens.slice(1));
      continue;
    }
    const indent = first.start - source.lastIndexOf("\n", first.start);
    while ((open.at(-1)?.indent ?? 0) >= indent) open.pop();
    const siblings = open.at(-1)?.body ?? top;
    const whole = toStatement(tokens);
    const colon = COMPOUND.test(whole.keyword) ? tokens.findIndex(({ text }) => text === ":") : -1;
    if (colon < 0) siblings.push(...split(tokens, ";").map(toStatement));
    else {
      const body = split(tokens.slice(colon + 1), ";").map(toStatement);
      const statement = { ...whole, tokens: tokens.slice(0, colon), decorators, body };
      if (/^(except|else|finally)$/.test(whole.keyword)) {
        siblings.findLast(({ keyword }) => /^(try|if|for|while)$/.test(keyword))?.clauses.push(statement);
      }
      siblings.push(statement);
      open.push({ indent, body });
    }
    decorators = [];
  }
  return top;
}

function toStatement(tokens: Token[]): Statement {
  const [first, second] = tokens[0]?.text === "async" ? tokens.slice(1) : tokens;
  const [keyword, name, line] = [first?.text ?? "", second?.text ?? "", first?.line ?? 1];
  return { tokens, keyword, name, line, decorators: [], body: [], clauses: [] };
}

export function allTokens(statements: Statement[]): Token[] {
  return statements.flatMap(({ decorators, tokens, body }) => [...decorators.flat(), ...tokens, ...allTokens(body)]);
}
