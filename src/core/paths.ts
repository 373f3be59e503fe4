import picomatch from "picomatch";

/** A path that git can store and that stays inside the work tree. */
export function isRepositoryPath(path: string): boolean {
  if (path.includes("\0") || path.length > 4096) return false;
  return path.split("/").every((part) => part !== "" && part !== "." && part !== ".." && part.toLowerCase() !== ".git");
}

/** Models write `./src/a.js` as readily as `src/a.js`. */
export function normalisePath(path: string): string {
  return path.replace(/^(\.\/)+(?=.)/, "");
}

/** `a/b/c` and `a/b/` give `a` and `a/b`. */
export function parentsOf(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}

/** Whether `claim`, a file or a `folder/`, covers `path`. */
export function covers(claim: string, path: string): boolean {
  return claim.endsWith("/") ? path.startsWith(claim) : path === claim;
}

/** Patterns are files, `folders/` or globs. Case is ignored, as some file systems ignore it. */
export function matchesAny(path: string, patterns: readonly string[]): boolean {
  const folded = path.toLowerCase().replace(/\/$/, "");
  return patterns.some((pattern) => {
    const stem = normalisePath(pattern)
      .toLowerCase()
      .replace(/^\/|\/$/g, "");
    if (folded === stem || folded.startsWith(`${stem}/`)) return true;
    return picomatch.isMatch(folded, [stem, `${stem}/**`], { dot: true });
  });
}
