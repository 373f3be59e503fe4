import { type Git, splitRecords } from "./run.ts";

export interface TreeEntry {
  mode: string;
  id: string;
  path: string;
}

export interface GitObject {
  id: string;
  type: string;
  content: Buffer;
}

const listings = new WeakMap<Git, Map<string, Promise<Buffer>>>();

/** Every file, symlink and submodule of a commit. One that is named by its id cannot change, so git is asked once. */
export async function listTree(git: Git, commit: string, encoding: BufferEncoding = "utf8"): Promise<TreeEntry[]> {
  const known = listings.get(git) ?? new Map<string, Promise<Buffer>>();
  const listing = known.get(commit) ?? git(["ls-tree", "-r", "-z", "--full-tree", commit]);
  if (/^[0-9a-f]{40,}$/.test(commit)) listings.set(git, known.set(commit, listing));
  const records = splitRecords(await listing, encoding);
  return records.map((record) => {
    const tab = record.indexOf("\t");
    const [mode = "", , id = ""] = record.slice(0, tab).split(" ");
    return { mode, id, path: record.slice(tab + 1) };
  });
}

/** Reads objects, by any names that git knows, in one process. Null for one that is missing, or beyond `maxBytes`. */
export async function readObjects(
  git: Git,
  names: readonly string[],
  maxBytes?: number,
): Promise<(GitObject | null)[]> {
  if (names.length === 0) return [];
  // Git would take a name with a line break for two, and every later answer would be out of step.
  const input = names.map((name) => (name.includes("\n") ? "\n" : `${name}\n`)).join("");
  const output: Buffer = await git.use((client) => client.binaryCatFile(["--batch"]), { input, maxBytes });
  let at = 0;
  return names.map(() => {
    const start = output.indexOf("\n", at) + 1 || output.length;
    const [, id, type, size] = /^([0-9a-f]+) (\w+) (\d+)\n$/.exec(output.toString("latin1", at, start)) ?? [];
    at = start;
    if (!id || !type) return null;
    at += Number(size) + 1;
    return at > output.length ? null : { id, type, content: output.subarray(start, at - 1) };
  });
}

/** Reads blobs, named by id or as `commit:path`, in one process. Null stands for one that does not exist. */
export async function readBlobs(git: Git, names: readonly string[]): Promise<(Buffer | null)[]> {
  return (await readObjects(git, names)).map((object) => (object?.type === "blob" ? object.content : null));
}

/** Makes a commit for a job's own use, which is never pushed. */
export async function commitTree(git: Git, tree: string, parents: readonly string[], message: string): Promise<string> {
  const args = ["commit-tree", ...parents.flatMap((parent) => ["-p", parent]), "-m", message, tree];
  const config = { "user.name": "sdlc-bot", "user.email": "sdlc-bot@localhost" };
  return (await git(args, { config })).toString().trim();
}
