import type { CallExpression, Node } from "@babel/types";
import {
  callsOf,
  canonicalNode,
  chainOf,
  isContinued,
  isFunction,
  lineOf,
  nameOf,
  parseJavaScript,
  sourceOf,
  walk,
} from "../syntax/javascript.ts";
import { quote } from "../wording.ts";
import { assertionsAt } from "./javascript-assertions.ts";
import { EARLY_RETURN, helpers, ROW, type Skip, type TestCase } from "./model.ts";

const MODIFIERS = "(\\.(skip|only|todo|each|for|concurrent|sequential|serial|skipIf|runIf|fails|failing|fixme))*";
const TEST = new RegExp(`^([xf]?(it|test|specify)|(t|Deno)\\.test)${MODIFIERS}$`);
const SUITE = new RegExp(`^([xf]?(describe|suite|context)|test\\.describe)${MODIFIERS}$`);
const SKIP = /^(skip|todo|skipIf|runIf|fails|failing|fixme|expectFailure|x(it|test|specify|describe|context))$/;
const FOCUS = /^(only|fit|fdescribe)$/;
const SKIP_CALL = /^((t|this|ctx|context|test)\.(skip|todo|fixme)|skip|pending)$/;

interface Block extends TestCase {
  node: CallExpression;
  isSuite: boolean;
  around: Block[];
  firstReturn?: number;
}

/** Null when the file cannot be parsed. */
export async function readJavaScriptTests(path: string, source: string): Promise<TestCase[] | null> {
  const program = await parseJavaScript(path, source);
  if (!program) return null;
  const blocks = new Map<Node, Block>();
  const outside = helpers([]);
  walk(program, (node, ancestors) => {
    const around = ancestors.flatMap((ancestor) => blocks.get(ancestor) ?? []);
    const owner = around.at(-1);
    if (node.type === "CallExpression" && !isContinued(node, ancestors.at(-1))) {
      const block = toBlock(node, around, source);
      if (block) return void blocks.set(node, block);
      if (SKIP_CALL.test(chainOf(node).join("."))) (owner ?? outside).skips.push(skipOf(node, source));
    }
    if (owner && node.type === "ReturnStatement" && ancestors.findLast(isFunction) === callbackOf(owner.node)) {
      owner.firstReturn ??= node.end ?? 0;
    }
    for (const found of assertionsAt(node, ancestors, source)) {
      const isInTest = owner && (!owner.isSuite || found.matcher === ROW);
      (isInTest ? owner : outside).assertions.push(found);
      const isCutOff = owner && (node.start ?? 0) >= (owner.firstReturn ?? Number.POSITIVE_INFINITY);
      if (isCutOff && !owner.skips.includes(EARLY_RETURN)) owner.skips.push(EARLY_RETURN);
    }
  });
  const tests = [...blocks.values()].filter(({ isSuite }) => !isSuite);
  return [...tests.map((test) => inherit(test, outside.skips)), helpers(outside.assertions)];
}

function inherit({ node, around, isSuite, firstReturn, ...test }: Block, fileSkips: Skip[]): TestCase {
  const returned = around.some((block) => (block.firstReturn ?? Number.POSITIVE_INFINITY) <= (node.start ?? 0));
  return {
    ...test,
    skips: [...fileSkips, ...around.flatMap(({ skips }) => skips), ...test.skips, ...(returned ? [EARLY_RETURN] : [])],
    isFocused: test.isFocused || around.some(({ isFocused }) => isFocused),
    assertions: [...around.flatMap((block) => (block.isSuite ? block.assertions : [])), ...test.assertions],
  };
}

function toBlock(node: CallExpression, around: Block[], source: string): Block | null {
  const names = chainOf(node);
  const isSuite = SUITE.test(names.join("."));
  const [title] = node.arguments;
  const callback = callbackOf(node);
  if (!title || !(isSuite || TEST.test(names.join(".")))) return null;
  // Playwright's `test.skip(condition)` skips the test around it.
  if (!callback && !/^(String|Template)Literal$/.test(title.type)) return null;
  const ownName =
    title.type === "StringLiteral"
      ? title.value
      : isFunction(title)
        ? "(unnamed)"
        : sourceOf(title, source).replaceAll("`", "");
  const options = node.arguments
    .flatMap((argument) => (argument.type === "ObjectExpression" ? argument.properties : []))
    .flatMap((option) =>
      option.type === "ObjectProperty" && sourceOf(option.value, source) !== "false" ? option : [],
    );
  const skips = options.filter(({ key }) => SKIP.test(nameOf(key))).map((option) => skipOf(option, source));
  for (const name of names.filter((name) => SKIP.test(name))) {
    const conditions = callsOf(node).filter(
      (call) => /If$/.test(name) && chainOf(call).at(-1) === name && call !== node,
    );
    skips.push(
      conditions[0] ? skipOf(conditions[0], source) : { key: name.replace(/^x.*/, "skip"), text: quote(name) },
    );
  }
  if (node.arguments.length === 1 && !callback) skips.push({ key: "todo", text: "the lack of a body" });
  return {
    node,
    isSuite,
    around,
    name: [...around.map((block) => block.ownName), ownName].join(" > ") || "(unnamed)",
    ownName,
    line: lineOf(node),
    body: callback && !isSuite ? canonicalNode(callback.body) : "",
    skips,
    isFocused: [...names, ...options.map(({ key }) => nameOf(key))].some((name) => FOCUS.test(name)),
    assertions: [],
  };
}

function callbackOf(call: CallExpression): (Node & { body: Node }) | undefined {
  const values: Node[] = call.arguments;
  return values.find(isFunction);
}

function skipOf(node: Node, source: string): Skip {
  return { key: canonicalNode(node), text: quote(sourceOf(node, source)) };
}
