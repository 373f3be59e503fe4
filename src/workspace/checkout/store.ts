import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { copyShallow } from "../../git/copy.ts";
import { fetchShallow, isOverHttp, type Remote } from "../../git/fetch.ts";
import { initRepository } from "../../git/init.ts";
import { createGit, type Git } from "../../git/run.ts";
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
  checkOut(commit: string): Promise<void>;
}

export interface StoreOptions extends Remote {
  /** A commit to have at hand too, if it can still be fetched. */
  earlier?: string | undefined;
  /** An empty folder, which the caller removes. */
  root: string;
  env: Environment;
  signal?: AbortSignal;
}

export async function fetchStore(commits: readonly string[], options: StoreOptions): Promise<Store> {
  const { remote, earlier, root, env, signal } = options;
  const [dir, scratch] = [join(root, "work"), join(root, "scratch")];
  const gitDir = join(dir, ".git");
  mkdirSync(scratch);
  initRepository(dir, commits[0]?.length === 64 ? "sha256" : "sha1");
  const git = isolatedGit(scratch, env, gitDir);
  const all = [...new Set(earlier ? [...commits, earlier] : commits)];
  if (isOverHttp(remote) || !(await copyShallow(git, { from: remote, gitDir }, all, signal))) {
    // Only the fetch sees the user's git settings: it may need their proxy or certificates.
    await fetchShallow(createGit({ cwd: dir, env }), options, [...new Set(commits)], signal);
    if (earlier) await fetchShallow(createGit({ cwd: dir, env }), options, [earlier], signal).catch(() => {});
  }
  const checkOut = async (commit: string): Promise<void> => {
    await isolatedGit(dir, env)(["checkout", "--quiet", "--detach", commit], { signal });
  };
  return { dir, scratch, git, history: readHistory(git), checkOut };
}

/** With no settings but ours there is no filter, diff or merge driver or ignore list for a repository to call on. */
function isolatedGit(cwd: string, env: Environment, gitDir?: string): Git {
  const git = createGit({ cwd, env: { PATH: env.PATH, GIT_EXEC_PATH: env.GIT_EXEC_PATH } });
  const variables = { GIT_DIR: gitDir, GIT_CONFIG_NOSYSTEM: "1", GIT_ATTR_NOSYSTEM: "1" };
  const config = { "core.quotePath": "false", "core.fsync": "none", "core.protectNTFS": "false" };
  return (args, call) =>
    git(args, { ...call, config: { ...config, ...call?.config }, variables: { ...variables, ...call?.variables } });
}
