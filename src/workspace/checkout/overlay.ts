import { join } from "node:path";
import { commitTree } from "../../git/objects.ts";
import { toRaw } from "./scan.ts";
import type { Store } from "./store.ts";

/** By path: the file as another commit has it or lacks it, or a new text. */
export type Edits = ReadonlyMap<string, { from: string } | { text: string }>;

export function takenFrom(commit: string, paths: readonly string[]): Edits {
  return new Map(paths.map((path) => [path, { from: commit }]));
}

/** Makes a commit that is `onto` with `edits`. */
export async function overlay({ git, history, scratch }: Store, onto: string, edits: Edits): Promise<string> {
  const updates: string[] = [];
  for (const [path, edit] of edits) {
    const entry = (await history.entries("from" in edit ? edit.from : onto)).get(toRaw(path));
    const written = "text" in edit && (await git(["hash-object", "-w", "--stdin"], { input: edit.text }));
    const id = written ? written.toString().trim() : (entry?.id ?? "0".repeat(onto.length));
    updates.push(`${entry?.mode ?? (written ? "100644" : "0")} ${id}\t${toRaw(path)}\0`);
  }
  const variables = { GIT_INDEX_FILE: join(scratch, "overlay.index") };
  await git(["read-tree", onto], { variables });
  await git(["update-index", "-z", "--index-info"], { variables, input: Buffer.from(updates.join(""), "latin1") });
  const tree = (await git(["write-tree"], { variables })).toString().trim();
  return commitTree(git, tree, [onto], "Prepare an experiment");
}
