import type { Node } from "@babel/types";
import { isPage } from "../paths.ts";
import { dottedName, lineOf, literalText, parseScript, syntaxOf, walk } from "../syntax.ts";
import { perTree } from "../tree.ts";
import { type Located, pageOf } from "./markup.ts";
import { namesRequiredBy, type SelectorName } from "./styles.ts";

/** What a page or a script does with ids and classes. */
export interface Usage {
  /** What it expects to find in the document. */
  lookups: (SelectorName & { line: number })[];
  /** The classes that it gives to elements. */
  applied: Located[];
  /** Every other string, any of which might become an id or a class. */
  strings: string[];
  /** The arguments of every call that could find an element by its class, or ask about one. */
  queries: string[];
}

const QUERY = /(^|\.)(getElementById|getElementsByClassName|querySelector(All)?|closest|matches|hasClass|\$|jQuery)$/;
const SELECTS_IN_DOCUMENT = /^(document\.querySelector(All)?|\$|jQuery)$/;

/** Null when the file, or a script in it, does not parse. */
export const usageOf = perTree(async (tree, path): Promise<Usage | null> => {
  const page = isPage(path) ? await pageOf(tree, path) : undefined;
  if (page === null) return null;
  const usage: Usage = {
    lookups: [],
    applied: [...(page?.classes ?? [])],
    strings: [...(page?.data ?? [])],
    queries: [],
  };
  const inline = page?.scripts.map(({ text, line }) => parseScript("inline.js", text, line));
  for (const file of inline ?? [await syntaxOf(tree, path)]) {
    if (!file) return null;
    recordScript(usage, file.program);
  }
  return usage;
});

function recordScript(usage: Usage, program: Node): void {
  const explained = new Set<Node>();
  const apply = (node: Node | null | undefined): void => {
    const names = literalText(node)?.match(/\S+/g);
    if (!node || !names) return;
    for (const text of names) usage.applied.push({ text, line: lineOf(node) });
    explained.add(node);
  };
  for (const { node, parent } of walk(program)) {
    if (explained.has(node) || (parent && explained.has(parent.node))) continue;
    if (node.type === "CallExpression" || node.type === "OptionalCallExpression") {
      const callee = dottedName(node.callee);
      const [first] = node.arguments;
      const text = literalText(first);
      if (callee.endsWith(".classList.add")) node.arguments.forEach(apply);
      else if (callee.endsWith(".classList.toggle")) apply(first);
      else if (first && text && callee.endsWith(".classList.remove")) explained.add(first);
      else if (first && text && !text.includes("<") && (QUERY.test(callee) || callee.endsWith(".classList.contains"))) {
        explained.add(first);
        if (!callee.endsWith("ById")) usage.queries.push(text);
        for (const name of namesLookedUp(callee, text)) usage.lookups.push({ ...name, line: lineOf(first) });
      }
    } else if (node.type === "AssignmentExpression" && dottedName(node.left).endsWith(".className")) apply(node.right);
    else if (node.type === "JSXAttribute" && /^class(Name)?$/.test(String(node.name.name))) apply(node.value);
    else if (node.type === "StringLiteral") usage.strings.push(node.value);
    else if (node.type === "TemplateElement") usage.strings.push(node.value.raw);
    else if (node.type === "ObjectProperty") usage.strings.push(dottedName(node.key));
  }
}

/** Only lookups in `document` count: any other root may be a document from elsewhere. */
function namesLookedUp(callee: string, text: string): SelectorName[] {
  if (callee === "document.getElementById") return [{ type: "id", name: text }];
  if (callee === "document.getElementsByClassName")
    return (text.match(/\S+/g) ?? []).map((name) => ({ type: "class", name }));
  return SELECTS_IN_DOCUMENT.test(callee) ? namesRequiredBy(text) : [];
}
