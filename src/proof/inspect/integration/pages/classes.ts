import { posix } from "node:path";
import { dependenciesOf, readJson } from "../modules/settings.ts";
import { isPage, isScript, word } from "../paths.ts";
import { perTree, some, type Tree } from "../tree.ts";
import { targetOf } from "./markup.ts";
import { siteOf } from "./site.ts";
import { readStyles, type Styles } from "./styles.ts";
import { usageOf } from "./usage.ts";

const FRAMEWORK =
  /tailwind|bootstrap|bulma|unocss|windi|tachyons|twind|foundation|materialize|semantic-ui|vuetify|quasar|ionic|prime/;
const PACKAGE_STYLESHEET = /\b(import|from|require\()\s*["'][^."'][^"']*\.(css|scss|less)["']/;
/** Stylesheets of fonts and icons, whose few classes are known. */
const FONTS = /fonts\.googleapis\.|font-?awesome/;
const HOOK_OR_ICON = /^(js|qa|test|e2e)[_-]|^(fa[a-z]?|no-js|notranslate)$|^(fa|material|language|lang)-/;

export const stylesOf = perTree(
  async (tree, path): Promise<Styles> => readStyles(await tree.read(path), path.endsWith(".css")),
);

/** Whether a class that `path` applies might be styled, or be there for a script to find. */
export async function mayHaveUse(tree: Tree, path: string, name: string): Promise<boolean> {
  const [site, defined] = [await siteOf(tree, path), await classesDefinedFor(tree, path)];
  if (!site || !defined || defined.has(name) || HOOK_OR_ICON.test(name)) return true;
  if ([...name.matchAll(/[_-]/g)].some(({ index }) => defined.has(name.slice(index)))) return true;
  return some(await tree.containing(name, site.sources), async (file) => {
    const usage = isScript(file) || isPage(file) ? await usageOf(tree, file) : null;
    const texts = usage ? [...usage.queries, ...usage.strings] : [(await tree.read(file)) ?? ""];
    return texts.some((text) => word(name).test(text));
  });
}

/** Null when the site has no stylesheet, or one that cannot be read through. */
const classesDefinedFor = perTree(async (tree, path): Promise<Set<string> | null> => {
  const site = await siteOf(tree, path);
  if (!site || site.foreignScripts || (site.bundled && (await usesPackagedStyles(tree, site.sources)))) return null;
  const sheets = new Set(site.bundled ? site.stylesheets : []);
  const follow = (url: string, target: string | null): boolean => {
    const found = target && [target, ...partialsOf(target)].find((file) => tree.has(file));
    if (found) sheets.add(found);
    return Boolean(found) || FONTS.test(url) || url.startsWith("sass:");
  };
  if (!site.links.every(({ kind, text, target }) => kind === "script" || follow(text, target))) return null;
  const all = site.pages.flatMap((page) => page.styles.map((text) => readStyles(text, true)));
  if (!all.every(({ imports }) => imports.every((url) => FONTS.test(url)))) return null;
  for (const sheet of sheets) {
    const styles = await stylesOf(tree, sheet);
    if (styles.open || !styles.imports.every((url) => follow(url, targetOf(sheet, url)))) return null;
    all.push(styles);
  }
  return all.length === 0 || all.some(({ open }) => open) ? null : new Set(all.flatMap(({ classes }) => [...classes]));
});

function partialsOf(path: string): string[] {
  const { dir, base } = posix.parse(path);
  return [`${base}.scss`, `_${base}.scss`, `_${base}`, `${base}.less`].map((name) => posix.join(dir, name));
}

async function usesPackagedStyles(tree: Tree, files: readonly string[]): Promise<boolean> {
  for (const manifest of files.filter((file) => posix.basename(file) === "package.json")) {
    if (dependenciesOf(await readJson(tree, manifest)).some((name) => FRAMEWORK.test(name))) return true;
  }
  return tree.anyMatches("css", files.filter(isScript), PACKAGE_STYLESHEET);
}
