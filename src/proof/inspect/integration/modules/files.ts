import { posix } from "node:path";
import { isScript, isStylesheet, stemOf } from "../paths.ts";
import type { Tree } from "../tree.ts";
import { mayExistUntracked } from "../untracked.ts";

export type Resolution = { kind: "files"; paths: string[] } | { kind: "missing" } | { kind: "unknown" };

export const MISSING: Resolution = { kind: "missing" };
export const UNKNOWN: Resolution = { kind: "unknown" };

const EXTENSIONS = [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cts", ".cjs", ".d.ts", ".json"];
const EXTENSION_ALIASES: Record<string, string[]> = {
  ".js": [".ts", ".tsx", ".js", ".jsx", ".d.ts"],
  ".jsx": [".tsx", ".jsx"],
  ".mjs": [".mts", ".mjs", ".d.mts"],
  ".cjs": [".cts", ".cjs", ".d.cts"],
};
/** What follows the stem in the name of a file that goes with a module but cannot stand in for it. */
const COMPANION = /^\.(test|spec|stories|bench|test-d)\.|\.(md|snap|html|png|jpg|map)$/;
/** The same, for another version of the module: its types, or its code for one platform. */
const VARIANT = /^(\.(d|ios|android|native|web|browser|node|server|client))?\.([cm]?[jt]sx?|js\.flow)$/;

/** Resolves a path from the repository's root as the most lenient of Node, TypeScript and the bundlers would. */
export async function resolvePath(tree: Tree, path: string): Promise<Resolution> {
  const target = posix.normalize(path).replace(/\/$/, "");
  // A folder with a manifest is entered through that, usually into build output.
  if (target.startsWith("..") || tree.has(posix.join(target, "package.json"))) return UNKNOWN;
  const found = spellingsOf(path).find((file) => tree.has(file));
  if (found) {
    const variants = isScript(found) ? namesakes(tree, found).filter(({ rest }) => VARIANT.test(rest)) : [];
    return { kind: "files", paths: [...new Set([found, ...variants.map(({ file }) => file)])] };
  }
  // A namesake may be compiled to it or chosen by a bundler: .vue, .proto, .ios.js, .scss for .css.
  const standsIn = [...namesakes(tree, target), ...namesakes(tree, `${target}/index`)].some(
    ({ file, rest }) => !COMPANION.test(rest) && (isStylesheet(target) ? isStylesheet(file) : !isStylesheet(file)),
  );
  return standsIn || (await mayExistUntracked(tree, target)) ? UNKNOWN : MISSING;
}

function namesakes(tree: Tree, path: string): { file: string; rest: string }[] {
  const stem = isScript(path) || isStylesheet(path) ? stemOf(path) : posix.basename(path);
  return tree
    .filesIn(posix.dirname(path))
    .filter((file) => posix.basename(file).startsWith(`${stem}.`))
    .map((file) => ({ file, rest: posix.basename(file).slice(stem.length) }));
}

/** The files that a path may mean, in the order in which they are tried. A final slash rules out all but an index. */
function spellingsOf(path: string): string[] {
  const extension = /\.\w+$/.exec(path)?.[0] ?? "";
  const aliases = EXTENSION_ALIASES[extension]?.map((alias) => path.slice(0, -extension.length) + alias) ?? [];
  const endings = ["", ...EXTENSIONS, ...EXTENSIONS.map((ending) => `/index${ending}`)];
  return [...aliases, ...endings.map((ending) => path + ending)].map(posix.normalize);
}
