import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { type Git, GitError } from "./run.ts";

/**
 * Gives the empty repository at `gitDir` what a shallow fetch from a local one would, in one process where a fetch
 * takes six. The objects are copied: to go on borrowing them, a sandbox would have to see all of the user's history.
 * False when it takes a real fetch, as from a partial clone.
 */
export async function copyShallow(
  git: Git,
  { from, gitDir }: { from: string; gitDir: string },
  commits: readonly string[],
  signal?: AbortSignal,
): Promise<boolean> {
  const objects = [resolve(from, ".git/objects"), resolve(from, "objects")].find((folder) => existsSync(folder));
  // In the variable, a colon separates folders.
  if (!objects || objects.includes(":")) return false;
  const [shallow, input] = [join(gitDir, "shallow"), commits.map((commit) => `${commit}\n`).join("")];
  writeFileSync(shallow, input);
  try {
    const args = ["pack-objects", "--quiet", "--revs", "--window=0", join(gitDir, "objects/pack/pack")];
    await git(args, { input, variables: { GIT_ALTERNATE_OBJECT_DIRECTORIES: objects }, signal });
    return true;
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    rmSync(shallow);
    return false;
  }
}
