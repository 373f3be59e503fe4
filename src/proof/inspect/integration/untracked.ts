import { posix } from "node:path";
import picomatch from "picomatch";
import { foldersAbove, looksBuilt } from "./paths.ts";
import { perTree, type Tree } from "./tree.ts";

const ENDINGS = ["", ".js", ".ts", ".tsx", ".json", ".d.ts", "/index.js"];

/** Whether a path that git does not list could still be there when the code runs. */
export async function mayExistUntracked(tree: Tree, path: string): Promise<boolean> {
  if (path.startsWith("..") || path.startsWith("/") || looksBuilt(path)) return true;
  // A folder that is listed as a file is a symlink or a submodule.
  if (foldersAbove(path).some((folder) => tree.has(folder))) return true;
  const spellings = ENDINGS.map((ending) => path.replace(/\.[cm]?jsx?$/, "") + ending);
  for (const folder of foldersAbove(path)) {
    const ignores = await ignoreRules(tree, folder);
    if ([path, ...spellings].some((spelling) => ignores(posix.relative(folder, spelling)))) return true;
  }
  return false;
}

/** Negations are left out, which can only make the check quieter. */
const ignoreRules = perTree(async (tree, folder): Promise<(path: string) => boolean> => {
  const lines = ((await tree.read(posix.join(folder, ".gitignore"))) ?? "").split("\n").map((line) => line.trim());
  const globs = lines
    .filter((line) => /^[^#!]/.test(line) && line !== "/" && line.length < 1000)
    .map((line) => line.replace(/\/$/, ""))
    .map((line) => (line.includes("/") ? line.replace(/^\//, "") : `**/${line}`))
    .filter((glob) => glob !== "");
  const matches = picomatch(globs, { dot: true, nobrace: true, noextglob: true, nonegate: true });
  return (path) => [path, ...foldersAbove(path)].some((part) => part !== "." && matches(part));
});
