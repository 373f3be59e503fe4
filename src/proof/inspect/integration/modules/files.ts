import { posix } from "node:path";
import type { FileSystem, Resolver } from "enhanced-resolve";
import { isScript, isStylesheet, stemOf } from "../paths.ts";
import { perTree, type Tree } from "../tree.ts";
import { mayExistUntracked } from "../untracked.ts";

export type Resolution = { kind: "files"; paths: string[] } | { kind: "missing" } | { kind: "unknown" };

export const MISSING: Resolution = { kind: "missing" };
export const UNKNOWN: Resolution = { kind: "unknown" };

const EXTENSIONS = [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cts", ".cjs", ".d.ts", ".json"];
const EXTENSION_ALIASES = {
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
  const found = locate(await resolverOf(tree, ""), path);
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

function locate(resolver: Resolver, path: string): string | null {
  try {
    const found = resolver.resolveSync({}, "/", `./${path}`);
    return found ? found.slice(1) : null;
  } catch {
    return null;
  }
}

/** Sees the list of files and nothing of the disk. */
const resolverOf = perTree(async (tree): Promise<Resolver> => {
  const { ResolverFactory } = (await import("enhanced-resolve")).default;
  const absent = (): never => {
    throw Object.assign(new Error("Not in the snapshot"), { code: "ENOENT" });
  };
  const statSync = (absolute: string): object => {
    const path = absolute.replace(/^\/|\/$/g, "") || ".";
    if (!tree.has(path) && !tree.isFolder(path)) absent();
    return { isFile: () => tree.has(path), isDirectory: () => tree.isFolder(path) };
  };
  return ResolverFactory.createResolver({
    fileSystem: { statSync, readFileSync: absent, readdirSync: absent, readlinkSync: absent } as unknown as FileSystem,
    useSyncFileSystemCalls: true,
    extensions: EXTENSIONS,
    extensionAlias: EXTENSION_ALIASES,
    descriptionFiles: [],
    symlinks: false,
  });
});
