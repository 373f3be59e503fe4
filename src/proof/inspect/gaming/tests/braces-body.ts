import { canonical, flatten, lines, split, type Token } from "../syntax/tokens.ts";
import { type Assertion, EARLY_RETURN, type Skip, VALUE } from "./model.ts";
import { callAssertions, condition, expectedValue, placeOf, rowsOf, skipOf } from "./token-assertions.ts";

export type BraceLanguage = "go" | "rust" | "jvm";

const SKIP_CALL = /^(\w+ \. (T \. )?Skip(f|Now)?\b|(Assum\w+ \. )?assum(e|ing)[A-Z]|Assumptions \. abort)/;
const GO_FAILURE = /^\w+ \. (Errorf?|Fatalf?|Fail|FailNow)\b/;
const PLAIN_RETURN = /^return( Ok| Unit)?$/;

/** The assertions and skips in the body of a Go, Rust, Java or Kotlin function. */
export function readBody(body: Token[], language: BraceLanguage): { assertions: Assertion[]; skips: Skip[] } {
  const assertions: Assertion[] = [];
  const skips: Skip[] = [];
  let returnedAfter: number | undefined;
  const visit = (tokens: Token[], isMuted: boolean, isOwnCode: boolean): void => {
    for (const statement of statementsOf(tokens, language)) {
      const place = placeOf(statement, isMuted);
      const head = canonical(statement.filter(({ kind }) => kind !== "group"));
      if (SKIP_CALL.test(head)) skips.push(skipOf(statement));
      if (isOwnCode && PLAIN_RETURN.test(head)) returnedAfter ??= assertions.length;
      if (language === "jvm" && statement[0]?.text === "assert") {
        assertions.push(...condition(split(statement.slice(1), ":")[0] ?? [], place));
        continue;
      }
      assertions.push(...callAssertions(statement, place, language !== "rust"), ...expectedValue(statement, place));
      for (const [index, token] of statement.entries()) {
        if (token.kind !== "group") continue;
        const before = statement.slice(0, index);
        const header = before.slice(before.findLastIndex(({ text }) => text === "{") + 1);
        const words = canonical(header);
        if (language === "go" && isTable(statement, index)) assertions.push(...rowsOf(token));
        else if (
          language === "go" &&
          token.text === "{" &&
          fails(token) &&
          /^(else )?if /.test(canonical(clause(before)))
        ) {
          const test = clause(before).filter(({ text }) => text !== "if" && text !== "else");
          const parts = split(test, ";");
          const at = placeOf(clause(before), isMuted);
          assertions.push(...expectedValue(parts[0] ?? [], at), ...condition(parts.at(-1) ?? [], at, true));
        } else {
          const isClosure = token.text === "{" && /\b(fn|func|new)\b|->|\|/.test(words) && !/testing \. T/.test(words);
          const isMutedInside =
            isMuted || /^if false\b|catch_unwind$|runCatching$/.test(words) || swallows(statement, index);
          visit(token.inner, isMutedInside, isOwnCode && !isClosure);
        }
      }
    }
  };
  visit(body, false, true);
  const cutOff = assertions.slice(returnedAfter ?? assertions.length).some(({ matcher }) => matcher !== VALUE);
  return { assertions, skips: cutOff ? [...skips, EARLY_RETURN] : skips };
}

function statementsOf(tokens: Token[], language: BraceLanguage): Token[][] {
  const found = lines(tokens, /^([.,=+]|&&|\|\||[=!:]=|catch|else)$/);
  // Go's `if` and `for` have semicolons of their own.
  return found.flatMap((line) =>
    language === "go" && /^(if|for)$/.test(line[0]?.text ?? "") ? [line] : split(line, ";"),
  );
}

/** The last `if` of a chain. Its condition may hold braces, as in `[]int{1}`. */
function clause(tokens: Token[]): Token[] {
  const at = tokens.findLastIndex(({ text }) => text === "if" || text === "else");
  return at < 0 ? [] : tokens.slice(at);
}

function fails(block: Token): boolean {
  return lines(block.inner).some((line) => GO_FAILURE.test(canonical(line)));
}

/** The rows after `[]struct{…}`. */
function isTable(statement: Token[], index: number): boolean {
  return (
    statement[index]?.text === "{" && statement[index - 2]?.text === "struct" && statement[index - 1]?.text === "{"
  );
}

function swallows(statement: Token[], index: number): boolean {
  const rest = statement.slice(index + 1);
  if (statement[0]?.text !== "try" || statement.findIndex(({ text }) => text === "{") !== index) return false;
  return rest.some(({ text }, at) => {
    const caught = canonical(rest.slice(at + 1, at + 2));
    const rethrows = flatten(rest.slice(at + 2, at + 3)).some((token) => /^(throw|fail)$/.test(token.text));
    return text === "catch" && /\b(Throwable|Error|Assertion\w*Error)\b/.test(caught) && !rethrows;
  });
}
