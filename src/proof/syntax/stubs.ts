import { type Candidate, code, replacing } from "./candidate.ts";
import { nameOf } from "./declarations.ts";
import {
  child,
  isBare,
  isBlock,
  isFunction,
  isName,
  marksOf,
  partsOf,
  statementsOf,
  within,
  wordsOf,
} from "./nodes.ts";
import type { Node } from "./parse.ts";

const RECEIVER = /^(self|cls|this)$/;
/** It takes its arguments some other way, or is not meant to have a body. */
const NO_STUB = /\b(arguments|super|func_get_args|locals|raise|throw|panic|unimplemented)\b|^(pass|\.\.\.)$/;

/**
 * A function that looks at none of its arguments is its own mutant: a test of one example cannot tell it from the real
 * thing. Callbacks and overriding methods are left out, since they do not choose their parameters.
 */
export function stubMutants(node: Node): Candidate[] {
  if (!isFunction(node) || !(nameOf(node) || node.parent?.type === "variable_declarator")) return [];
  const overrides = node.children.some(({ text }) => text === "override") || child(node.parent?.parent, "trait");
  const body = child(node, "body");
  if (!body || overrides || marksOf(node).length > 0) return [];
  const list = child(child(node, "declarator") ?? node, "parameters", "parameter");
  const isAside = ({ field }: Node): boolean => /^(type|value|right|default_value)$/.test(field ?? "");
  const names = (list ? within(list, isAside) : [])
    .filter((one) => isName(one) && partsOf(one).length === 0 && !RECEIVER.test(one.text))
    .map(({ text }) => text);
  const words = wordsOf(body);
  const used = new Set(words.split(/\W+/));
  const first = isBlock(body) ? statementsOf(body).find((one) => !isBare(one)) : body;
  if (!first || names.length === 0 || NO_STUB.test(words)) return [];
  if (names.some((name) => used.has(name) || !/^[a-z]\w*$/i.test(name))) return [];
  return [replacing(first, "stub", first.text, `${code(names.join(", "))} is ignored, as it is here`)];
}
