import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { fetchShallow, initRepository, type Remote } from "../../git/fetch.ts";
import { createGit, type Git, splitRecords } from "../../git/run.ts";
import type { Environment } from "../environment.ts";
import { type History, readHistory } from "./history.ts";

/** A job's commits, fetched but not yet checked out. */
export interface Store {
  /** Where the work tree will be. */
  dir: string;
  scratch: string;
  /** Cannot see the work tree. */
  git: Git;
  history: History;
  format: "sha1" | "sha256";
  /** The commits that are no part of the change, the newest last. */
  bases: readonly string[];
  options: StoreOptions;
  /** Leaves submodules empty, and LFS files as pointers. */
  checkOut(commit: string): Promise<void>;
  rewritten(): Promise<string[]>;
}

export interface StoreOptions extends Remote {
  /** Commits to have at hand too, if they can still be fetched. */
  atHand?: readonly string[] | undefined;
  /** Commits that only this local repository has. */
  unpushed?: { remote: string; commits: readonly string[] } | undefined;
  /** An empty folder, which the caller removes. */
  root: string;
  env: Environment;
  signal?: AbortSignal;
  log?(line: string): void;
}

/** The first of `commits` is the change. The others are its bases, which alone may name further addresses to fetch. */
export async function fetchStore(commits: readonly string[], options: StoreOptions): Promise<Store> {
  const { atHand = [], unpushed, root, env, signal } = options;
  const [dir, scratch] = [join(root, "work"), join(root, "scratch")];
  for (const folder of [dir, scratch]) mkdirSync(folder);
  const inWorkTree = isolatedGit(dir, env);
  const format = commits[0]?.length === 64 ? "sha256" : "sha1";
  await initRepository(inWorkTree, format);
  // Only the fetch sees the user's git settings: it may need their proxy or certificates.
  const fetching = createGit({ cwd: dir, env });
  const local = commits.filter((commit) => unpushed?.commits.includes(commit));
  await fetchShallow(fetching, options, [...new Set(commits.filter((commit) => !local.includes(commit)))], signal);
  if (unpushed && local.length > 0) await fetchShallow(fetching, unpushed, local, signal);
  for (const commit of atHand) await fetchShallow(fetching, options, [commit], signal).catch(() => {});
  const checkOut = (commit: string): Promise<void> => forceCheckOut(inWorkTree, commit, signal);
  // Commands can write in a submodule's folder, git settings too.
  const rewritten = async (): Promise<string[]> =>
    splitRecords(await inWorkTree(["diff", "--name-only", "-z", "--no-renames", "--ignore-submodules"], { signal }));
  const git = inWorkTree.with({ cwd: scratch, variables: { GIT_DIR: join(dir, ".git") } });
  return {
    dir,
    scratch,
    git,
    history: readHistory(git),
    format,
    bases: commits.slice(1),
    options,
    checkOut,
    rewritten,
  };
}

export async function forceCheckOut(git: Git, commit: string, signal: AbortSignal | undefined): Promise<void> {
  await git.use((client) => client.checkout(["--quiet", "--force", "--detach", commit]), { signal });
}

/** With no settings but ours there is no filter, diff or merge driver or ignore list for a repository to call on. */
function isolatedGit(cwd: string, env: Environment): Git {
  return createGit({
    cwd,
    env: { PATH: env.PATH, GIT_EXEC_PATH: env.GIT_EXEC_PATH },
    variables: { GIT_CONFIG_NOSYSTEM: "1", GIT_ATTR_NOSYSTEM: "1" },
    config: { "core.quotePath": "false", "core.fsync": "none", "core.protectNTFS": "false" },
  });
}
