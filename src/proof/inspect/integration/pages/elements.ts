import { escapeRegExp, isPage, isScript, word } from "../paths.ts";
import { some, type Tree } from "../tree.ts";
import { pageOf } from "./markup.ts";
import type { Site } from "./site.ts";
import type { SelectorName } from "./styles.ts";
import { usageOf } from "./usage.ts";

/** An id that comes whole from a variable could be anything. */
const COMPUTED_ID = /\.id\s*=\s*([^"'`=\s]|`\$)|\bid=["']?(\$\{|["']\s*\+)|setAttribute\(\s*["']id["']\s*,\s*[^"'\s]/;
const COMPUTED_CLASS = /(classList\.(add|toggle)\(|\.className\s*=)\s*([^"'`=\s]|`\$)|\bclass=["']?\$\{/;
const PLACEHOLDER_START = "(\\$?\\{|#\\{|<%|<\\?|%[sd]|[\"'`]\\s*[+.~])";
const PLACEHOLDER_END = "(\\}|%>|\\?>|[+~]\\s*[\"'`])";

/** Whether anything in the site might give an element this id or class. */
export async function mayBeCreated(tree: Tree, site: Site, wanted: SelectorName): Promise<boolean> {
  const { type, name } = wanted;
  if (site.pages.some((page) => (type === "id" ? page.ids.has(name) : page.classes.some(({ text }) => text === name))))
    return true;
  // Widgets from packages and other hosts bring classes of their own.
  if (type === "class" && (site.bundled || site.foreignScripts)) return true;
  if (await some(await tree.containing(name, site.sources), (path) => creates(tree, path, wanted))) return true;
  const scripts = site.pages.flatMap((page) => page.scripts.map(({ text }) => text));
  for (const { kind, target } of site.links)
    if (kind === "script" && target) scripts.push((await tree.read(target)) ?? "");
  if (scripts.some((text) => (type === "id" ? COMPUTED_ID : COMPUTED_CLASS).test(text))) return true;
  return mayBeAssembled(tree, site.sources, name);
}

async function creates(tree: Tree, path: string, { type, name }: SelectorName): Promise<boolean> {
  const page = isPage(path) ? await pageOf(tree, path) : null;
  const usage = isScript(path) || page?.isStatic ? await usageOf(tree, path) : null;
  if (!usage) return word(name).test((await tree.read(path)) ?? "");
  const literally = type === "id" ? page?.ids.has(name) : usage.applied.some(({ text }) => text === name);
  return literally || usage.strings.some((text) => word(name).test(text));
}

/** Whether the name could be built from a start or an end of it and a variable, as `row-3` from `"row-" + n`. */
async function mayBeAssembled(tree: Tree, sources: readonly string[], name: string): Promise<boolean> {
  const parts = name.split(/(?=[_-])|(?<=[_-])|(?<=[a-z])(?=[A-Z\d])/).slice(0, 20);
  if (parts.length < 2) return false;
  const cuts = parts.slice(1).map((_, index) => parts.slice(0, index + 1).join("").length);
  const anyOf = (pieces: string[]): string => `(${pieces.map(escapeRegExp).join("|")})`;
  const start = `(?<![\\w-])${anyOf(cuts.map((cut) => name.slice(0, cut)))}${PLACEHOLDER_START}`;
  const end = `${PLACEHOLDER_END}${anyOf(cuts.map((cut) => name.slice(cut)))}(?![\\w-])`;
  if (await tree.anyMatches(parts[0] ?? name, sources, new RegExp(start))) return true;
  return tree.anyMatches(parts.at(-1) ?? name, sources, new RegExp(end));
}
