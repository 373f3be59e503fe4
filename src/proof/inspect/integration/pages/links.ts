import { posix } from "node:path";
import type { Check, Fault } from "../check.ts";
import { foldersAbove, isInside, isPage, isScript, isStylesheet, isTest, stemOf, word } from "../paths.ts";
import { perTree, type Tree } from "../tree.ts";
import { mayExistUntracked } from "../untracked.ts";
import { type Link, pageOf } from "./markup.ts";

const SERVED_FOLDERS = ["public", "static", "assets", "www"];

const isAsset = (path: string): boolean => isScript(path) || isStylesheet(path);

/** Script and stylesheet links that point nowhere. */
export const linkCheck: Check = {
  appliesTo: (path) => isPage(path) && !isTest(path),
  lostNames: async ({ head }, path) => (isAsset(path) && !head.has(path) ? [posix.basename(path)] : []),
  faultsIn: perTree(async (tree, path): Promise<Fault[]> => {
    const page = await pageOf(tree, path);
    const faults: Fault[] = [];
    for (const link of page?.isStatic ? page.links : []) {
      if (!link.target || (await mayBeServed(tree, path, link, link.target))) continue;
      const subject = posix.basename(link.target);
      const title = `The ${link.kind} \`${link.text}\` does not exist`;
      faults.push({ severity: "major", path, line: link.line, kind: "link", subject, title });
    }
    return faults;
  }),
};

async function mayBeServed(tree: Tree, page: string, { text }: Link, target: string): Promise<boolean> {
  if (tree.has(target) || !isAsset(target) || (await mayExistUntracked(tree, target))) return true;
  const folder = posix.dirname(page);
  const name = posix.basename(target);
  const fromPage = posix.relative(folder, target);
  const roots = foldersAbove(page).flatMap((root) => SERVED_FOLDERS.map((served) => posix.join(root, served)));
  if (roots.some((root) => tree.has(posix.join(root, fromPage)))) return true;
  // Any folder may be the server's root, and a folder that the repository lacks is a route of the server.
  if (
    text.startsWith("/") &&
    (tree.files.some((file) => posix.basename(file) === name) || !tree.isFolder(posix.dirname(target)))
  )
    return true;
  const project = foldersAbove(page).find((root) => tree.has(posix.join(root, "package.json"))) ?? folder;
  const above = new Set(foldersAbove(page));
  const nearby = tree.where((file) => isInside(project, file) || above.has(posix.dirname(file)));
  if (nearby.some((file) => compilesTo(file, target))) return true;
  // A build script or a server that names the file may produce it.
  const producers = nearby.filter((file) => !isPage(file) && !isStylesheet(file) && !/\.md$/.test(file));
  if (await tree.anyMatches(name, producers, word(name))) return true;
  return nearby.some((file) => /(^|\/)(webpack|rollup|gulpfile|gruntfile)[^/]*$/i.test(file));
}

function compilesTo(source: string, target: string): boolean {
  if (stemOf(source) !== stemOf(target) || posix.extname(source) === posix.extname(target)) return false;
  return isStylesheet(target) ? isStylesheet(source) : isScript(source) || /\.(coffee|dart|elm)$/.test(source);
}
