// Mutants that delete a statement, or change what is returned or assigned.
import { isTernary } from "./branches.ts";
import { type Candidate, code, replacing } from "./candidate.ts";
import { fill, type Language } from "./languages.ts";
import {
  child,
  functionAround,
  isBinary,
  isBlock,
  isCall,
  isFunction,
  isIf,
  isLiteral,
  isReturn,
  operatorOf,
  partsOf,
  within,
} from "./nodes.ts";
import type { Node } from "./parse.ts";

const ASSIGNMENT = /assignment|^(update_expression|(inc|dec|send)_statement)$/;
const EFFECT = /^((await|try|delete|yield)(_expression)?|(delete|unset|goto)_statement)$/;
const EXPORT = /\b(exports|prototype)\b/;
const JUMP = /^(throw|raise|break|continue|next|fail|panic|bail|return\s*;?$)(?![\w.]|\s*[-+]?=)/;
/** What hands the value of its last part on, where blocks have values. */
const PASSES_ON =
  /^(if(_expression)?|unless|elsif|else_clause|case|when|match_(arm|block|expression)|expression_statement)$/;

export function statementMutants(node: Node, language: Language): Candidate[] {
  if (!node.isNamed || !node.parent) return [];
  if (isStatement(node, language) && isDeletable(node, language)) {
    return [replacing(node, "statement", fill(language.deleted, node.text), `${code(node.text)} is deleted`)];
  }
  if (isBlock(node) || isFunction(node) || PASSES_ON.test(node.type) || /_list$|_statement$/.test(node.type)) return [];
  if (isReturned(node, language)) return resultMutants(node, language);
  if (node.type === "shorthand_property_identifier" && functionAround(node)) {
    return [replacing(node, "value", `${node.text}: ${language.nothing}`)];
  }
  const isAssigned = /^(variable_declarator|assignment(_expression)?|pair|keyword_argument)$/.test(node.parent.type);
  if (!isAssigned || !/^(value|right)$/.test(node.field ?? "") || isLiteral(node) || !language.nothing) return [];
  return functionAround(node) && !EXPORT.test(child(node.parent, "left")?.text ?? "")
    ? [withValue(node, "value", language.nothing, "", language)]
    : [];
}

function isStatement(node: Node, { grammar }: Language): boolean {
  const { parent, type, field } = node;
  if (grammar === "ruby") return isBlock(parent) || (field === "body" && /_modifier$/.test(parent?.type ?? ""));
  if (grammar === "go") return parent?.type === "statement_list";
  return (
    type.endsWith("_statement") && parent?.type !== "switch_rule" && !/^(initializer|condition)$/.test(field ?? "")
  );
}

function isDeletable(statement: Node, language: Language): boolean {
  const owner = functionAround(statement);
  const action = statement.type === "expression_statement" ? partsOf(statement)[0] : statement;
  if (!owner || !action || action.type.endsWith("_modifier")) return false;
  if (isBinary(action)) return operatorOf(action) === "<<";
  // Java's constructors must assign each final field exactly once.
  if (/constructor/.test(owner.type) && isReturn(action)) return false;
  // Without its jump, a typed function may lack a result, unless the code after an `if` supplies one.
  if (JUMP.test(action.text))
    return isGuarded(statement) || (!!language.nothing && !/^(return|continue|next)/.test(action.text));
  if (!ASSIGNMENT.test(action.type)) return isCall(action) || EFFECT.test(action.type);
  const [target = "", value] = [child(action, "left")?.text, child(action, "right")];
  if (EXPORT.test(target) || target === "_" || (value && isFunction(value))) return false;
  if (!action.children.some(({ type }) => type === "=")) return true;
  const earlier = within(owner).filter((one) => one.end <= action.start && one.text === target);
  if (language.declaresByAssigning) return earlier.length > 0 || !/^[$\w, ()]+$/.test(target);
  if (language.nothing) return true;
  // Compilers insist that a variable with no initial value, or a final field, is assigned.
  const isUnset = ({ parent }: Node): boolean =>
    /^(variable_declarator|let_declaration|declaration)$/.test(parent?.type ?? "") && !child(parent, "value");
  return !earlier.some(isUnset) && !/constructor/.test(owner.type);
}

function isGuarded(statement: Node): boolean {
  let branch = statement.parent;
  while (isBlock(branch)) branch = branch?.parent;
  return isIf(branch) && !child(branch, "alternative");
}

function isReturned(node: Node, language: Language): boolean {
  if (
    isReturn(node) ||
    (/^(break|continue|next|rescue|macro_invocation$)/.test(node.type) && !/^(format|vec|matches)!/.test(node.text))
  )
    return false;
  for (let at = node; at.parent; at = at.parent) {
    const { parent, field } = at;
    if (isReturn(parent)) return true;
    if (isFunction(parent)) return field === "body" && parent.type !== "closure_expression";
    if (isReturn(parent.parent) && /^(expression|argument)_list$/.test(parent.type)) return true;
    if (isTernary(parent) && at.line > parent.line && /^(consequence|alternative|body)$/.test(field ?? "")) continue;
    if (!language.hasTails || at.text.endsWith(";")) return false;
    const isSubject = /^(condition|pattern)$/.test(field ?? "") || (field === "value" && parent.type !== "match_arm");
    if (isBlock(parent) ? partsOf(parent).at(-1) !== at : isSubject || !PASSES_ON.test(parent.type)) return false;
  }
  return false;
}

function resultMutants(node: Node, language: Language): Candidate[] {
  const type = returnTypeOf(node);
  const typed = type ? language.values?.find(([types]) => types.test(type))?.[1] : undefined;
  const isNothing = /^(null|nil|none|undefined)$/i.test(node.text);
  const value = isNothing && language.nothing ? "1" : (typed ?? language.nothing);
  if (!value || value === node.text || (isNothing && !language.nothing) || /^(NULL|nullptr)$/.test(node.text))
    return [];
  // An empty value is already what it would become.
  if (typed && /^([\w.]+\{\}|\w+::(new|default)\(\)|vec!\[\]|array\(\))$/.test(node.text)) return [];
  if (isLiteral(node) && !isNothing && (typed || /^(false|0|""|'')$/i.test(node.text))) return [];
  // A constant has a subtler mutant of its own.
  return [withValue(node, isLiteral(node) ? "value" : "result", value, type, language)];
}

function withValue(node: Node, kind: Candidate["kind"], value: string, type: string, language: Language): Candidate {
  const [before = "", after] = (language.instead ?? "VALUE").replace("VALUE", value).split("$");
  const text = before.replaceAll("TYPE", () => type) + (after === undefined ? "" : node.text + after);
  const shown = value.replace("TYPE", () => type);
  const whole = [node.parent, node.parent?.parent].find((one) => one?.line === node.line && isReturn(one));
  const fits = whole && (whole === node.parent || /_list$/.test(node.parent?.type ?? ""));
  const { start, text: was } = fits ? whole : node;
  const head = was.slice(0, node.start - start);
  // `return(a)` has no space.
  const gap = /\w$/.test(head) ? " " : "";
  const now = head + gap + shown + was.slice(node.end - start);
  return replacing(node, kind, gap + text, `${code(was)} becomes ${code(now)}`);
}

/** As declared, or empty. */
function returnTypeOf(node: Node): string {
  const owner = functionAround(node);
  const declared = child(owner, "return_type", "result", "type");
  if (declared?.type === "parameter_list") {
    const types = partsOf(declared).flatMap((one) => {
      const names = one.children.filter(({ field }) => field === "name");
      return (names.length > 0 ? names : [one]).map(() => child(one, "type")?.text ?? "");
    });
    const values = partsOf(node.parent);
    return values.length === types.length ? (types[values.indexOf(node)] ?? "") : "";
  }
  const declarator = child(owner, "declarator")?.type;
  if (!declared || declarator === "reference_declarator") return "";
  return declared.text + (declarator === "pointer_declarator" ? "*" : "");
}
