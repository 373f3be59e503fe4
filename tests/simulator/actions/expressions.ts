import { data, Evaluator, Lexer, Parser } from "@actions/expressions";
import { truthy } from "@actions/expressions/result";

/** One `${{ }}`. The parser has already folded surrounding text into a `format()` call. */
export class Expression {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

/** A part of a workflow file whose expressions have not been evaluated yet. */
export type Template = string | number | boolean | null | Expression | Template[] | { [key: string]: Template };

/** What `success()`, `failure()` and `cancelled()` answer. */
export interface Status {
  success: boolean;
  failure: boolean;
  cancelled: boolean;
}

export type Contexts = Record<string, unknown>;

export function evaluate(template: Template | undefined, contexts: Contexts): unknown {
  if (template instanceof Expression) return JSON.parse(JSON.stringify(compute(template, contexts), data.replacer));
  if (Array.isArray(template)) return template.map((item) => evaluate(item, contexts));
  if (typeof template !== "object" || template === null) return template;
  return Object.fromEntries(Object.entries(template).map(([key, value]) => [key, evaluate(value, contexts)]));
}

export function evaluateText(template: Template | undefined, contexts: Contexts): string {
  return asText(evaluate(template, contexts));
}

/** For `env`, `with` and `outputs`, whose values are all text. */
export function evaluateTexts(template: Template | undefined, contexts: Contexts): Record<string, string> {
  const entries = Object.entries(evaluate(template, contexts) ?? {});
  return Object.fromEntries(entries.map(([key, value]) => [key, asText(value)]));
}

export function holds(condition: Expression, contexts: Contexts, status: Status): boolean {
  return truthy(compute(condition, contexts, { ...status, always: true }));
}

function asText(value: unknown): string {
  if (value === undefined || value === null) return "";
  if (typeof value === "object") throw new Error(`A ${Array.isArray(value) ? "sequence" : "mapping"} was not expected`);
  return String(value);
}

function compute(expression: Expression, contexts: Contexts, answers: Record<string, boolean> = {}) {
  const functions = Object.entries(answers).map(([name, answer]) => ({
    name,
    minArgs: 0,
    maxArgs: 0,
    call: () => new data.BooleanData(answer),
  }));
  const { tokens } = new Lexer(expression.source).lex();
  const tree = new Parser(tokens, Object.keys(contexts), functions).parse();
  const values: data.Dictionary = JSON.parse(JSON.stringify(contexts), data.reviver);
  return new Evaluator(tree, values, new Map(functions.map((definition) => [definition.name, definition]))).evaluate();
}
