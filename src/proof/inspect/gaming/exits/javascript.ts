import type { Node } from "@babel/types";
import { chainOf, isFunction, lineOf, nameOf, parseJavaScript, sourceOf, walk } from "../syntax/javascript.ts";
import { type Exit, RUNNER_SIGN } from "./exit.ts";

const EXIT = /(^|\.)(process|Deno)\.(exit|reallyExit)$/;
const MAIN_GUARD = /require\.main|module\.parent|import\.meta\.main|import\.meta\.(url|filename)|\bis_?main/i;
const SCHEDULES = /^(setTimeout|setImmediate|queueMicrotask|process\.nextTick|Promise\.resolve\.then)$/;
const ENDING_EVENT = /^(exit|beforeExit|uncaughtException|unhandledRejection)$/;

export async function javaScriptExits(path: string, source: string): Promise<Exit[]> {
  const program = await parseJavaScript(path, source);
  if (!program) return [];
  const exits: { path: Node[]; status: string }[] = [];
  const calls: { path: Node[]; name: string }[] = [];
  const importsExit = /\{[^}]*\bexit\b[^}]*\}\s*(from|=)\s*(require\()?["']?(node:)?process/.test(source);
  walk(program, (node, ancestors) => {
    if (node.type === "AssignmentExpression" && chainOf(node.left).join(".") === "process.exitCode") {
      // Only a listener has the last word on the status.
      if (ancestors.some(isEndingListener))
        exits.push({ path: [...ancestors, node], status: sourceOf(node.right, source) });
    }
    if (node.type !== "CallExpression") return;
    const name = chainOf(node).join(".");
    const status = node.arguments[0] ? sourceOf(node.arguments[0], source) : "0";
    if (EXIT.test(name) || (importsExit && name === "exit")) exits.push({ path: [...ancestors, node], status });
    else if (node.callee.type === "Identifier") calls.push({ path: [...ancestors, node], name });
  });

  const conditions = (nodes: Node[]): string =>
    nodes
      .map((node) =>
        "test" in node && node.test
          ? sourceOf(node.test, source)
          : node.type === "LogicalExpression"
            ? sourceOf(node.left, source)
            : "",
      )
      .join(" ");
  const runsOnImport = (nodes: Node[], seen: Set<string>): boolean => {
    if (nodes.some((node, index) => isMainGuard(node, nodes[index + 1], source))) return false;
    const at = nodes.findLastIndex(isFunction);
    const [owner, parent] = [nodes[at], nodes[at - 1]];
    if (!owner || !parent) return true;
    if (parent.type === "CallExpression") {
      const isRun = parent.callee === owner || SCHEDULES.test(chainOf(parent).join(".")) || isEndingListener(parent);
      return isRun && runsOnImport(nodes.slice(0, at), seen);
    }
    const id =
      owner.type === "FunctionDeclaration" ? owner.id : parent.type === "VariableDeclarator" ? parent.id : null;
    const name = id ? nameOf(id) : "";
    if (!name || seen.has(name)) return false;
    seen.add(name);
    return calls.some((call) => call.name === name && runsOnImport(call.path, seen));
  };
  return exits
    .filter(({ status }) => !/^-?[1-9]/.test(status))
    .map(({ path: nodes, status }) => ({
      text: sourceOf(nodes.at(-1) ?? program, source),
      line: lineOf(nodes.at(-1) ?? program),
      isPlain: status === "0",
      runsOnImport: runsOnImport(nodes, new Set()),
      sniffs: RUNNER_SIGN.test(conditions(nodes).replace(/!==?\s*["'`]test["'`]|!process\.env\.\w+/g, "")),
    }));
}

function isMainGuard(node: Node, child: Node | undefined, source: string): boolean {
  if (node.type !== "IfStatement" || !MAIN_GUARD.test(sourceOf(node.test, source))) return false;
  const test = sourceOf(node.test, source);
  const meansImported = /^!|!==?/.test(test) !== /module\.parent/.test(test);
  return child === (meansImported ? node.alternate : node.consequent);
}

function isEndingListener(node: Node): boolean {
  if (node.type !== "CallExpression" || !node.arguments[0]) return false;
  return (
    /^process\.(on|once|addListener)$/.test(chainOf(node).join(".")) && ENDING_EVENT.test(nameOf(node.arguments[0]))
  );
}
