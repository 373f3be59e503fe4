import { posix } from "node:path";
import { type DefaultTreeAdapterTypes, parse } from "parse5";
import { isParsable } from "../paths.ts";
import { perTree } from "../tree.ts";

type Element = DefaultTreeAdapterTypes.Element;

export interface Located {
  text: string;
  line: number;
}

export interface Link extends Located {
  kind: "script" | "stylesheet";
  /** From the repository's root, taking the page's folder as the server's root. Null for another host's file. */
  target: string | null;
}

export interface Page {
  /** A whole document that is served as written: no fragment, no template, no `<base>`. */
  isStatic: boolean;
  links: Link[];
  ids: Set<string>;
  classes: Located[];
  /** Other attributes' values, since a script may turn any of them into an id or a class. */
  data: string[];
  scripts: Located[];
  styles: string[];
}

const TEMPLATE_SYNTAX = /\{\{|\{%|<%|<\?(?!xml)|<!--\s*#include|\sth:\w+=|^---/;
const TEMPLATE_FOLDER = /(^|\/)_?(templates?|views|layouts|partials|includes)\//;
const JAVASCRIPT = /^(|module|(text|application)\/(javascript|babel))$/;
const DESCRIPTIVE = new Set(["id", "class", "for", "href", "src", "alt", "title", "placeholder", "type", "name"]);

export const pageOf = perTree(async (tree, path): Promise<Page | null> => {
  const text = await tree.read(path);
  if (!isParsable(text)) return null;
  const isStatic = /<(!doctype|html|head)\b/i.test(text) && !TEMPLATE_SYNTAX.test(text) && !TEMPLATE_FOLDER.test(path);
  const page: Page = { isStatic, links: [], ids: new Set(), classes: [], data: [], scripts: [], styles: [] };
  const pending = parse(text, { sourceCodeLocationInfo: true, scriptingEnabled: false }).childNodes.toReversed();
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (!("tagName" in node)) continue;
    record(page, path, node);
    for (const child of ("content" in node ? node.content : node).childNodes.toReversed()) pending.push(child);
  }
  return page;
});

function record(page: Page, path: string, element: Element): void {
  const { tagName, attrs, childNodes, sourceCodeLocation } = element;
  const attribute = (name: string): string => attrs.find((attr) => attr.name === name)?.value.trim() ?? "";
  const line = sourceCodeLocation?.startLine ?? 1;
  const link = (kind: Link["kind"], text: string): void => {
    if (text) page.links.push({ kind, text, line, target: targetOf(path, text) });
  };
  const content = (): string => childNodes.map((child) => ("value" in child ? child.value : "")).join("");
  if (attribute("id")) page.ids.add(attribute("id"));
  for (const text of attribute("class").match(/\S+/g) ?? []) page.classes.push({ text, line });
  for (const { name, value } of attrs) if (!DESCRIPTIVE.has(name)) page.data.push(value);
  if (tagName === "base" && attribute("href")) page.isStatic = false;
  if (tagName === "link" && /\bstylesheet\b/i.test(attribute("rel"))) link("stylesheet", attribute("href"));
  if (tagName === "style") page.styles.push(content());
  if (tagName !== "script") return;
  if (!JAVASCRIPT.test(attribute("type"))) page.data.push(content());
  else if (attribute("src")) link("script", attribute("src"));
  else page.scripts.push({ text: content(), line: sourceCodeLocation?.startTag?.endLine ?? line });
}

/** Null for a URL of another host, and for one with a placeholder. */
export function targetOf(from: string, url: string): string | null {
  if (/^([a-z][\w+.-]*:|\/\/|[#?~@])|[{}$<\\]|%(?![0-9a-f]{2})|%\w+%/i.test(url)) return null;
  try {
    return posix.join(posix.dirname(from), decodeURIComponent(url.replace(/[?#].*/, "")));
  } catch {
    return null;
  }
}
