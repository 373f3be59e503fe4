import { type Git, splitRecords } from "./run.ts";

export interface TreeEntry {
  mode: string;
  id: string;
  path: string;
}

/** Every file, symlink and submodule of a commit. */
export async function listTree(git: Git, commit: string, encoding: BufferEncoding = "utf8"): Promise<TreeEntry[]> {
  const records = splitRecords(await git(["ls-tree", "-r", "-z", "--full-tree", commit]), encoding);
  return records.map((record) => {
    const tab = record.indexOf("\t");
    const [mode = "", , id = ""] = record.slice(0, tab).split(" ");
    return { mode, id, path: record.slice(tab + 1) };
  });
}

/** Reads blobs, named by id or as `commit:path`, in one process. Null stands for one that does not exist. */
export async function readBlobs(git: Git, names: readonly string[]): Promise<(Buffer | null)[]> {
  if (names.length === 0) return [];
  const output = await git(["cat-file", "--batch"], { input: names.map((name) => `${name}\n`).join("") });
  let offset = 0;
  return names.map(() => {
    const start = output.indexOf("\n", offset) + 1;
    const header = /^[0-9a-f]+ (\w+) (\d+)\n$/.exec(output.toString("latin1", offset, start));
    const end = start + Number(header?.[2] ?? -1);
    offset = end + 1;
    return header?.[1] === "blob" ? output.subarray(start, end) : null;
  });
}

/** Makes a commit for a job's own use, which is never pushed. */
export async function commitTree(git: Git, tree: string, parents: readonly string[], message: string): Promise<string> {
  const args = ["commit-tree", ...parents.flatMap((parent) => ["-p", parent]), "-m", message, tree];
  const config = { "user.name": "sdlc-bot", "user.email": "sdlc-bot@localhost" };
  return (await git(args, { config })).toString().trim();
}
