import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { BadInput } from "../core/bad-input.ts";
import { readObjects } from "../git/objects.ts";
import { createGit, type Git, GitError } from "../git/run.ts";
import { numberedEntries } from "./files.ts";

export interface LocalRepository {
  /** The top of the user's work tree, which is read and never written. */
  root: string;
  /** Shared by all of the repository's work trees. */
  gitDir: string;
  /** Conversations and job results. The pipeline's state is in a ref, as on GitHub. */
  dataDir: string;
  git: Git;
}

export async function openRepository(folder: string, env: NodeJS.ProcessEnv): Promise<LocalRepository> {
  const cwd = resolve(folder);
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) {
    throw new BadInput(`${folder} is not a folder. Name a git repository with --repo.`);
  }
  try {
    const query = ["--show-toplevel", "--git-common-dir"];
    const [root = "", common = ""] = (await createGit({ cwd, env }).use((client) => client.revparse(query))).split(
      "\n",
    );
    const gitDir = resolve(cwd, common);
    return { root, gitDir, dataDir: join(gitDir, "sdlc"), git: createGit({ cwd: root, env }) };
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    if (error.exitCode === null) throw new BadInput("git could not be started. Install it, or put it on PATH.");
    throw new BadInput(`${cwd} is not in a git work tree (${error.stderr.trim()}). Go to one, or name it with --repo.`);
  }
}

/** The output of a query that exits with 1 when there is no answer. */
export async function ask(git: Git, args: readonly string[]): Promise<string | null> {
  try {
    return (await git(args)).toString().trim();
  } catch (error) {
    if (error instanceof GitError && error.exitCode === 1) return null;
    throw error;
  }
}

export async function commitOf(git: Git, revision: string): Promise<string | null> {
  return (await readObjects(git, [`${revision}^{commit}`]))[0]?.id ?? null;
}

export async function hasUncommittedChanges({ git }: LocalRepository): Promise<boolean> {
  // Without this flag, git status would refresh the user's index.
  return (await git(["--no-optional-locks", "status", "--porcelain", "--untracked-files=no"])).length > 0;
}

/** State refs count too, as they may have been fetched from GitHub. */
export async function lastId({ git, dataDir }: LocalRepository, refPrefix: string): Promise<number> {
  const refs = (await git(["for-each-ref", "--format=%(refname:lstrip=-1)", refPrefix])).toString().match(/^\d+$/gm);
  return Math.max(0, ...numberedEntries(dataDir), ...(refs ?? []).map(Number));
}
