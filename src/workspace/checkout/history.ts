import { posix } from "node:path";
import { listTree, type TreeEntry } from "../../git/objects.ts";
import { type Git, splitRecords } from "../../git/run.ts";
import { fromRaw, type RawPath, SUBMODULE_MODE, toRaw } from "./scan.ts";
import type { Workspace } from "./workspace.ts";

const MAX_TEXT_BYTES = 5_000_000;
const MAX_SYMLINK_HOPS = 8;

/** Lines that differ. Where a side has none, `start` is the line after the place. */
export interface Hunk {
  from: { start: number; count: number };
  to: { start: number; count: number };
}

export interface History extends Pick<Workspace, "listFiles" | "readFile" | "diff" | "changedPaths"> {
  entries(commit: string): Promise<Map<RawPath, TreeEntry>>;
  hunks(from: string, to: string, path: string): Promise<Hunk[]>;
}

/** Reads commits. `git` must have no access to the work tree, whose attribute files cannot be trusted. */
export function readHistory(git: Git): History {
  const trees = new Map<string, Promise<Map<RawPath, TreeEntry>>>();

  function entries(commit: string): Promise<Map<RawPath, TreeEntry>> {
    const tree =
      trees.get(commit) ?? listTree(git, commit, "latin1").then((list) => new Map(list.map((e) => [e.path, e])));
    trees.set(commit, tree);
    return tree;
  }

  async function readFile(commit: string, path: string, hops = 0): Promise<string | null> {
    const entry = (await entries(commit)).get(toRaw(path));
    if (!entry || entry.mode === SUBMODULE_MODE || hops > MAX_SYMLINK_HOPS) return null;
    const text = new TextDecoder().decode(await git(["cat-file", "blob", entry.id], { maxBytes: MAX_TEXT_BYTES }));
    if (entry.mode !== "120000") return text;
    return text.startsWith("/") ? null : readFile(commit, posix.join(posix.dirname(path), text), hops + 1);
  }

  return {
    entries,
    readFile: (commit, path) => readFile(commit, path),
    listFiles: async (commit) => [...(await entries(commit)).keys()].map(fromRaw),
    async diff(from, to, paths = []) {
      const args = ["--literal-pathspecs", "diff-tree", "-r", "--patch", "--find-renames", from, to, "--", ...paths];
      const patch = await git(args, { maxBytes: MAX_TEXT_BYTES });
      return patch.length < MAX_TEXT_BYTES ? patch.toString() : `${patch}\n[the rest of the diff is cut]\n`;
    },
    async hunks(from, to, path) {
      const args = ["--literal-pathspecs", "diff-tree", "-r", "--unified=0", "--no-renames", from, to, "--", path];
      const patch = (await git(args, { maxBytes: MAX_TEXT_BYTES })).toString();
      const side = (start = "", count = "1"): Hunk["to"] => ({
        start: Number(start) + Number(count === "0"),
        count: Number(count),
      });
      const headers = [...patch.matchAll(/\n@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/g)];
      return headers.map(([, ...numbers]) => ({ from: side(...numbers.slice(0, 2)), to: side(...numbers.slice(2)) }));
    },
    changedPaths: async (from, to) =>
      splitRecords(await git(["diff-tree", "-r", "--name-only", "--no-renames", "-z", from, to])),
  };
}
