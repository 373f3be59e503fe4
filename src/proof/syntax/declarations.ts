// Where a file declares its tests and suites: by a call, or as functions in classes and modules.
import {
  ancestorsOf,
  argumentListOf,
  calleeOf,
  child,
  isCall,
  isFunction,
  isString,
  marksOf,
  partsOf,
  unwrapped,
  within,
} from "./nodes.ts";
import type { Node, Source } from "./parse.ts";

export interface Declaration {
  ownName: string;
  node: Node;
  /** The function that runs. Catch2 has only a block, and a test that is still to be written has neither. */
  callback: Node | undefined;
  /** Its attributes, or the parts of its call other than the title and the callback. */
  marks: Node[];
  /** As `it.skip`. Empty for a function. */
  callee: string;
  isSuite: boolean;
}

export interface DeclaredTest extends Declaration {
  name: string;
  /** Outermost first. */
  around: Declaration[];
}

const CONTAINER = /^(class(_definition|_declaration)?|mod_item)$/;
/** Names that a file gives to a runner's `test`, as uvu's suites have. */
const ALIAS =
  /\b(\w{1,80}) = (?:(?:uvu\.)?suite\b|\w+\.extend\b|require\(.(?:tape|ava)\W)|\bimport (\w+) from .(?:tape|ava)\W/g;

export function declaredTests(source: Source): DeclaredTest[] {
  const aliases = new Set([...source.text.matchAll(ALIAS)].map(([, assigned, imported]) => assigned ?? imported));
  const run = new Set(
    [...source.text.matchAll(/\b(?:RUN_TEST|cmocka_unit_test\w*)\( ?(\w+)/g)].map(([, name]) => name),
  );
  const declared = new Map<Node, Declaration>();
  const tests: DeclaredTest[] = [];
  for (const node of within(source.root)) {
    const found = isCall(node) ? byCall(node, source, aliases) : byName(node, source, run);
    if (!found) continue;
    declared.set(node, found);
    if (found.isSuite) continue;
    const around = ancestorsOf(node).flatMap((one) => declared.get(one) ?? []);
    const name = [found, ...around].map(({ ownName }) => ownName).toReversed();
    tests.push({ ...found, around: around.toReversed(), name: name.join(found.callee ? " > " : ".") });
  }
  if (source.language.grammar !== "python") return tests;
  // A second function of the same name replaces the first.
  return [...new Map(tests.map((test) => [test.name, test])).values()];
}

function byCall(node: Node, { language }: Source, aliases: Set<string | undefined>): Declaration | null {
  const { call, suite } = language.tests;
  // In `it.each(rows)(title)`, the outer call declares.
  if (!call || node.field === "function") return null;
  const written = calleeOf(node);
  const callee = written.replace(/^\w+/, (name) => (aliases.has(name) ? "test" : name));
  const isSuite = !!suite?.test(callee);
  if (!/^\w/.test(node.text) || !(isSuite || call.test(callee))) return null;
  const values = partsOf(argumentListOf(node)).map(unwrapped);
  const options = values.filter(({ type }) => type === "object").flatMap(partsOf);
  const option = (name: string): Node | undefined => options.find((one) => child(one, "key", "name")?.text === name);
  const siblings = language.grammar === "cpp" ? partsOf(node.parent?.parent) : [];
  const block = siblings[siblings.indexOf(node.parent as Node) + 1];
  const callback =
    [...values, child(node, "block"), child(option("fn"), "value"), option("fn")].find(
      (one) => one && isFunction(one),
    ) ?? (block?.type === "compound_statement" ? block : undefined);
  const titled = values[0]?.type === "object" ? child(option("name"), "value") : values[0];
  const title = titled === callback ? child(callback, "name") : titled;
  // Not `pattern.test("a")`, nor Playwright's `test.skip(condition)`.
  if (!callback && !(isString(title) && /^[xf]?(it|test|specify|describe)\b/.test(callee))) return null;
  if (!callback && values.length === 1 && !/^(expression_statement|body_statement)$/.test(node.parent?.type ?? ""))
    return null;
  const chained = ancestorsOf(node).filter((one) => one.start === node.start && one.type === "member_call_expression");
  const marks = [
    child(node, "function"),
    ...[...values, ...options].filter(
      (one) => one !== title && !(callback && one.start <= callback.start && one.end >= callback.end),
    ),
    ...chained.flatMap((one) => one.children.slice(1)),
  ].filter((one) => one !== undefined);
  const ownName = isString(title) ? unquoted(title?.text ?? "") : (title?.text ?? "(unnamed)");
  return { ownName, node, callback, marks, callee, isSuite };
}

function unquoted(text: string): string {
  return text.slice(1, -1).replace(/\\(["'`\\])/g, "$1");
}

export function nameOf(node: Node): string {
  let declarator = node;
  for (let inner = child(node, "declarator"); inner; inner = child(inner, "declarator")) declarator = inner;
  return (declarator === node ? child(node, "name") : declarator)?.text ?? "";
}

function byName(node: Node, { language }: Source, run: Set<string | undefined>): Declaration | null {
  const isSuite = node.isNamed && CONTAINER.test(node.type);
  if (!isSuite && !isFunction(node)) return null;
  const { name, mark, call } = language.tests;
  const [ownName, marks] = [nameOf(node), marksOf(node)];
  const found = { ownName, node, callback: isSuite ? undefined : node, marks, callee: "", isSuite };
  if (isSuite || marks.some(({ text }) => mark?.test(text))) return found;
  const parameters = partsOf(child(child(node, "declarator") ?? node, "parameters")).filter(
    ({ text }) => text !== "void",
  );
  if (language.grammar === "cpp" && call?.test(ownName)) {
    return { ...found, ownName: parameters.map(({ text }) => text).join(".") };
  }
  const isNamedSo = !!name?.test(ownName) && !ancestorsOf(node).some(isFunction);
  return run.has(ownName) || (isNamedSo && isCollected(found, parameters, language.grammar)) ? found : null;
}

/** Helpers and fixtures are often named like tests. */
function isCollected({ node, marks }: Declaration, parameters: Node[], grammar: string): boolean {
  const owner = ancestorsOf(node).find(({ type }) => CONTAINER.test(type));
  const inherits = !!child(owner, "superclass", "superclasses");
  if (grammar === "java")
    return (
      inherits &&
      parameters.length === 0 &&
      /^public\s+void\b/m.test(node.text.replace(/^(\s*@.*\n)*\s*/, "")) &&
      !/\borg\.junit\.(jupiter|Test)/.test(ancestorsOf(node).at(-1)?.text ?? "")
    );
  if (grammar === "php") return !!owner && !node.children.some(({ text }) => /^(private|protected|static)$/.test(text));
  if (grammar === "cpp") return parameters.length === 0;
  if (grammar !== "python") return true;
  return (
    (!owner || inherits || /Test|Mixin|Base/.test(nameOf(owner))) &&
    !marks.some(({ text }) => /^@[\w.]*fixture/.test(text))
  );
}
