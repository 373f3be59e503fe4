import { covers } from "./paths.ts";

/** Stands for the paths that no package holds. No folder of a repository has this name. */
const NO_PACKAGE = "/";

/**
 * The packages that `paths` reach, sorted. A path belongs to the deepest folder that holds it, and "" is the root.
 * A `folder/` also reaches the packages inside it.
 */
export function touchedPackages(paths: readonly string[], packages: readonly string[]): string[] {
  const deepestFirst = packages.toSorted((a, b) => b.length - a.length);
  const reached = paths.flatMap((path) => [
    deepestFirst.find((folder) => folder === "" || covers(`${folder}/`, `${path}/`)) ?? NO_PACKAGE,
    ...packages.filter((folder) => covers(path, `${folder}/`)),
  ]);
  return [...new Set(reached)].sort();
}
