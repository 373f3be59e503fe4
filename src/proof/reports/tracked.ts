import { posix } from "node:path";

/** The tracked file that a tool means by a path, or null. `folder` is a Go import path. */
export type Locate = (printed: string, folder?: string) => string | null;

/** A tool that runs in a package's folder prints paths from there. */
export function mayBe(printed: string, tracked: string): boolean {
  return `/${tracked}`.endsWith(`/${posix.normalize(printed).replace(/^(\.\.\/)+/, "")}`);
}

export function locatorOf(files: readonly string[]): Locate {
  const byName = new Map<string, string[]>();
  for (const file of files) {
    const namesakes = byName.get(posix.basename(file)) ?? [];
    byName.set(posix.basename(file), namesakes);
    namesakes.push(file);
  }
  return (printed, folder) => {
    const path = posix.normalize(printed);
    const candidates = (byName.get(posix.basename(path)) ?? []).filter((file) => mayBe(path, file));
    const inFolder = candidates.filter((file) => folder?.endsWith(`/${posix.dirname(file)}`));
    if (inFolder.length === 1) return inFolder[0] ?? null;
    if (candidates.includes(path)) return path;
    return candidates.length === 1 ? (candidates[0] ?? null) : null;
  };
}
