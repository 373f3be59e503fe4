import { posix } from "node:path";
import { importsOf } from "../modules/imports.ts";
import { manifestsAbove } from "../modules/settings.ts";
import { foldersAbove, isInside, isPage, isScript, isStylesheet, isTest } from "../paths.ts";
import { perTree, type Tree } from "../tree.ts";
import { type Link, type Page, pageOf } from "./markup.ts";

/** The pages that a file is part of, and what could contribute to them. */
export interface Site {
  pages: Page[];
  links: Link[];
  /** Its scripts import other code, or are put into the page by a bundler. */
  bundled: boolean;
  /** A script that cannot be read runs in it. */
  foreignScripts: boolean;
  /** The files that might create its elements. */
  sources: string[];
  stylesheets: string[];
}

const APP_PAGES = ["index.html", "public/index.html", "src/index.html"];
const IRRELEVANT =
  /\.(png|jpe?g|gif|webp|avif|ico|woff2?|ttf|otf|eot|mp[34]|ogg|wav|webm|pdf|zip|wasm|lock|map|snap)$|(^|\/)(readme|changelog|package-lock)[^/]*$/i;

/** Null unless static pages are known to load the file. A library or an extension works on documents that are not here. */
export const siteOf = perTree(async (tree, path): Promise<Site | null> => {
  const loaders = isPage(path) ? [path] : await pagesLoading(tree, path);
  const paths = loaders.length > 0 ? loaders : await appPages(tree, path);
  const pages: Page[] = [];
  for (const pagePath of paths) {
    const page = await pageOf(tree, pagePath);
    if (!page?.isStatic) return null;
    pages.push(page);
  }
  if (pages.length === 0) return null;
  const links = pages.flatMap((page) => page.links);
  const scripts = links.filter(({ kind }) => kind === "script").map(({ target }) => target);
  const foreignScripts = scripts.some((target) => !target || !tree.has(target));
  let bundled = loaders.length === 0 || pages.some((page) => page.scripts.some(({ text }) => /\bimport\b/.test(text)));
  for (const script of scripts) bundled ||= script !== null && (await importsOf(tree, script)).length > 0;
  const linked = new Set(links.map(({ target }) => target));
  const relevant = tree.where((file) => !IRRELEVANT.test(file));
  const files = bundled ? relevant : relevant.filter((file) => linked.has(file) || !isElsewhere(tree, file, paths));
  const sources = files.filter((file) => !isStylesheet(file));
  return { pages, links, bundled, foreignScripts, sources, stylesheets: files.filter(isStylesheet) };
});

async function pagesLoading(tree: Tree, script: string): Promise<string[]> {
  const loaders: string[] = [];
  for (const path of await tree.containing(posix.basename(script), tree.where(isPage))) {
    const page = await pageOf(tree, path);
    const loads = ({ text, target }: Link): boolean =>
      target === script || (text.startsWith("/") && `/${script}`.endsWith(text));
    if (!isTest(path) && page?.links.some(loads)) loaders.push(path);
  }
  return loaders;
}

/** The page of a single-page app whose sources hold the script. */
async function appPages(tree: Tree, script: string): Promise<string[]> {
  const root = posix.dirname(manifestsAbove(tree, script)[0] ?? ".");
  if (!isScript(script) || !isInside(posix.join(root, "src"), script)) return [];
  const manifests = tree.where((file) => isInside(root, file) && /(^|\/)manifest\.\w+$/.test(file));
  if ((await tree.containing("manifest_version", manifests)).length > 0) return [];
  return APP_PAGES.map((page) => posix.join(root, page)).filter((page) => tree.has(page));
}

/** Whether the file is under a folder with an index page of its own, off to the side of these pages. */
function isElsewhere(tree: Tree, file: string, pages: readonly string[]): boolean {
  return foldersAbove(file).some(
    (folder) =>
      tree.has(posix.join(folder, "index.html")) &&
      pages.every((page) => !isInside(folder, page) && !isInside(posix.dirname(page), file)),
  );
}
