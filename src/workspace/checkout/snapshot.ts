import { listTree, readBlobs, readObjects } from "../../git/objects.ts";
import { type Git, splitRecords } from "../../git/run.ts";

/** A repository's files at one commit. */
export interface Snapshot {
  /** Every tracked path. */
  files: readonly string[];
  /** Null for a file that is absent or is not text. Each call may start a process, so read no more than is needed. */
  read(path: string): Promise<string | null>;
  /** The files that contain `text` exactly. Without it, a check reads files one by one, and gives up sooner. */
  search?(text: string): Promise<string[]>;
}

const MAX_READ_AHEAD_BYTES = 16_000_000;

/**
 * The files of a commit, read from git's objects. `git` runs at the repository's root; no work tree is needed.
 * The `expected` paths are read at once, so that going through them does not start a process for each.
 */
export async function snapshotOf(
  git: Git,
  commit: string,
  expected: readonly string[] = [],
): Promise<Required<Snapshot>> {
  const entries = await listTree(git, commit);
  // Symlinks and submodules are listed, but have no text.
  const blobIds = new Map(entries.filter(({ mode }) => mode.startsWith("100")).map(({ path, id }) => [path, id]));
  const ids = expected.flatMap((path) => blobIds.get(path) ?? []);
  const atHand = new Map((await readObjects(git, ids, MAX_READ_AHEAD_BYTES)).map((blob) => [blob?.id, blob?.content]));
  const readBlob = batchedReader(git);
  return {
    files: entries.map(({ path }) => path),
    async read(path: string): Promise<string | null> {
      const id = blobIds.get(path);
      const blob = id ? (atHand.get(id) ?? (await readBlob(id))) : null;
      return blob && !blob.includes(0) ? blob.toString("utf8") : null;
    },
    async search(text: string): Promise<string[]> {
      if (text === "") return [...blobIds.keys()];
      // No -I: it would skip text files that .gitattributes marks as binary, as lock files often are.
      // As an argument, the text could look to simple-git like an option that it refuses.
      const args = ["grep", "--no-color", "--full-name", "-l", "-z", "-F", "-f", "-", commit, "--"];
      const output = await git(args, { input: text, alsoSuccess: 1 });
      return splitRecords(output).map((record) => record.slice(commit.length + 1));
    },
  };
}

/** Reads that are asked for in the same tick share one process. */
function batchedReader(git: Git): (id: string) => Promise<Buffer | null> {
  let ids: string[] = [];
  let blobs: Promise<(Buffer | null)[]>;
  return async (id) => {
    if (ids.length === 0) {
      blobs = Promise.resolve().then(() => {
        const batch = ids;
        ids = [];
        return readBlobs(git, batch);
      });
    }
    const index = ids.push(id) - 1;
    return (await blobs)[index] ?? null;
  };
}
