// Mutants of operators and constants.
import { BOUNDARIES } from "./branches.ts";
import { type Candidate, code, replacing } from "./candidate.ts";
import type { Language } from "./languages.ts";
import { ancestorsOf, child, functionAround, isBinary, isNumber, isString, partsOf, within } from "./nodes.ts";
import type { Node } from "./parse.ts";

function bothWays(pairs: string): Map<string, string> {
  const rows = pairs.split(",").map((pair) => pair.split("/") as [string, string]);
  return new Map(rows.flatMap(([a, b]) => [[a, b] as const, [b, a] as const]));
}

const LOGIC = bothWays("==/!=,===/!==,&&/||,and/or,is/is not,in/not in");
const ARITHMETIC = new Map([...bothWays("+/-,<</>>,&/|"), ["*", "/"], ["/", "*"], ["//", "*"], ["%", "/"]]);
const BOOLEANS = bothWays("true/false,True/False,TRUE/FALSE");

export function expressionMutants(node: Node, language: Language): Candidate[] {
  if (!node.isNamed) return [];
  if (isBinary(node)) return operatorMutants(node, language);
  if (/^(unary\w*|not_operator)$/.test(node.type) && /^(!|not)$/.test(node.children[0]?.type ?? "")) {
    // `!!a` only converts.
    const isDouble = node.text.startsWith("!!") || node.parent?.text.startsWith("!!");
    return isDouble ? [] : [replacing(node, "logic", partsOf(node)[0]?.text ?? "")];
  }
  const opposite = /^(true|false|boolean(_literal)?)$/.test(node.type) && BOOLEANS.get(node.text);
  if (opposite) return [replacing(node, "constant", opposite)];
  return isNumber(node) ? numberMutants(node) : isString(node) ? stringMutants(node) : [];
}

function operatorMutants(node: Node, language: Language): Candidate[] {
  const operator = child(node, "operator", "operators");
  if (!operator) return [];
  const swap = (kind: Candidate["kind"], text: string | undefined): Candidate[] =>
    text ? [replacing(operator, kind, text)] : [];
  const { text } = operator;
  if (Object.hasOwn(BOUNDARIES, text)) return swap("boundary", BOUNDARIES[text]);
  if (LOGIC.has(text))
    return text === "in" && node.type !== "comparison_operator" ? [] : swap("logic", LOGIC.get(text));
  // These also join strings, append, and take pointers or times, where the other would not compile or run.
  const isNumeric = partsOf(node).some(isNumber) && !/^(ruby|cpp)<<$/.test(language.grammar + text);
  const isSafe = isNumeric || /^[*/]$/.test(text) || (!!language.nothing && /^[-+%]$/.test(text));
  const hasText = within(node, (one) => /^argument|subscript/.test(one.type)).some(isString);
  return isSafe && !hasText ? swap("arithmetic", ARITHMETIC.get(text)) : [];
}

/** Flipping the lowest bit of the last digit keeps the number's base, suffix and range. */
function numberMutants(node: Node): Candidate[] {
  const [, head, digit, tail] =
    /^(0x[\da-f_]*(?=[\da-f])|0[bo][\d_]*(?=\d)|-?[\d_.]*(?=\d))(.)(.*)$/i.exec(node.text) ?? [];
  const siblings = node.parent?.type === "token_tree" ? node.parent.children : [];
  if (!digit || siblings[siblings.indexOf(node) - 1]?.text === ".") return [];
  return [replacing(node, "constant", `${head}${(Number.parseInt(digit, 16) ^ 1).toString(16)}${tail}`)];
}

function stringMutants(node: Node): Candidate[] {
  const opening = /^\w*#*("""|'''|["'`])/.exec(node.text)?.[0];
  if (!opening || node.line !== node.endLine || node.parent?.type === "linkage_specification") return [];
  const around = ancestorsOf(node).map(({ type }) => type);
  if (around.some((type) => /^(throw|raise)_/.test(type))) return [];
  // Outside a function, a string that is passed on mostly names something to load or to register.
  if (!functionAround(node) && around.some((type) => /^(argument|token_tree)/.test(type))) return [];
  const text = `${opening}sdlc${node.text.slice(opening.length)}`;
  return [replacing(node, "string", text, `${code(node.text)} becomes another string`)];
}
