import { mkdir } from "node:fs/promises";
import { join, posix } from "node:path";
import type { Change } from "../../core/jobs/result.ts";
import { fetchShallow, type Remote } from "../../git/fetch.ts";
import type { TreeEntry } from "../../git/objects.ts";
import { createGit, type Git } from "../../git/run.ts";
import { type Environment, UncollectableChange, type Workspace } from "../context.ts";
import type { Snapshot as CommitSnapshot } from "../inspect/change.ts";
import { snapshotOf } from "../inspect/integration/snapshot.ts";
import { type Collected, collect } from "./collect.ts";
import { readHistory } from "./history.ts";
import { Leftovers, type Maker } from "./leftovers.ts";
import { overlay } from "./overlay.ts";
import { type RawPath, type Snapshot, scan, toRaw, type WorkTree } from "./scan.ts";

export interface Checkout extends Workspace {
  /** What is checked out: the commit that was asked for, or the one that `only` made. */
  commit: string;
  snapshot(commit: string): Promise<CommitSnapshot>;
  /** Marks a file or `folder/` as meant, so that it is never taken for a leftover. */
  intend(claim: string): void;
  /** Runs one of the repository's commands, and keeps what it leaves behind out of the changes. */
  disregarding<T>(maker: Maker, run: () => Promise<T>): Promise<T>;
  /** Work on the tree takes turns, so that no command can swap a path between our check and our use of it. */
  inTurn<T>(work: () => Promise<T>): Promise<T>;
}

export interface CheckoutOptions extends Remote {
  commit: string;
  base: string;
  /** Checks out `base` with only these paths taken from `commit`. */
  only?: readonly string[] | undefined;
  /** A commit to have at hand too, if it can still be fetched. */
  earlier?: string | undefined;
  /** An empty folder, which the caller removes. */
  root: string;
  env: Environment;
  signal?: AbortSignal;
}

const PROBLEMS_SHOWN = 10;

export async function checkOut(options: CheckoutOptions): Promise<Checkout> {
  const { base, only, earlier, root, env, signal } = options;
  const [dir, scratch] = [join(root, "work"), join(root, "scratch")];
  await Promise.all([mkdir(dir), mkdir(scratch)]);
  const format = base.length === 64 ? "sha256" : "sha1";
  await isolatedGit(dir, env)(["init", "--quiet", "--template=", `--object-format=${format}`]);
  // Only the fetch sees the user's git settings: it may need their proxy or certificates.
  await fetchShallow(createGit({ cwd: dir, env }), options, [...new Set([options.commit, base])], signal);
  if (earlier) await fetchShallow(createGit({ cwd: dir, env }), options, [earlier], signal).catch(() => {});
  const git = isolatedGit(scratch, env, join(dir, ".git"));
  const { entries, ...history } = readHistory(git);
  const commit = only
    ? await overlay(git, { entries }, { base, commit: options.commit, paths: only, scratch })
    : options.commit;
  const [files] = await Promise.all([
    entries(commit),
    isolatedGit(dir, env)(["checkout", "--quiet", "--detach", commit], { signal }),
  ]);

  const tree: WorkTree = { dir, scratch, git, tracked: withFolders(files) };
  const baseline = await scan(tree, () => true);
  const leftovers = new Leftovers(baseline);
  const snapshot = (): Promise<Snapshot> => scan(tree, (folder) => leftovers.enters(folder));
  const inTurn = createQueue();
  const collected = (): Promise<Collected> =>
    inTurn(async () => collect(tree, { commit, baseline, leftovers, now: await snapshot() }));

  return {
    ...history,
    commit,
    snapshot: (at) => snapshotOf(git, at),
    dir,
    inTurn,
    intend: (claim) => leftovers.intend(toRaw(claim)),
    changes: async () => complete(await collected()),
    salvage: async () => (await collected()).changes,
    async disregarding(maker, run) {
      const before = await snapshot();
      const outcome = await run();
      leftovers.record(maker, before, await snapshot());
      return outcome;
    },
  };
}

/** With no settings but ours there is no filter, diff driver or ignore list for a repository to call on. */
function isolatedGit(cwd: string, env: Environment, gitDir?: string): Git {
  const git = createGit({ cwd, env: { PATH: env.PATH, GIT_EXEC_PATH: env.GIT_EXEC_PATH } });
  const variables = { GIT_DIR: gitDir, GIT_CONFIG_NOSYSTEM: "1", GIT_ATTR_NOSYSTEM: "1" };
  const config = { "core.quotePath": "false", "core.fsync": "none", "core.protectNTFS": "false" };
  return (args, call) =>
    git(args, { ...call, config: { ...config, ...call?.config }, variables: { ...variables, ...call?.variables } });
}

function withFolders(files: Map<RawPath, TreeEntry>): Map<RawPath, string> {
  const tracked = new Map<RawPath, string>();
  for (const [path, { mode }] of files) {
    tracked.set(path, mode);
    for (let folder = posix.dirname(path); !tracked.has(`${folder}/`); folder = posix.dirname(folder)) {
      tracked.set(`${folder}/`, "040000");
    }
  }
  return tracked;
}

function createQueue(): Checkout["inTurn"] {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const outcome = last.then(work);
    last = outcome.catch(() => {});
    return outcome;
  };
}

function complete({ changes, problems }: Collected): Change[] {
  if (problems.length === 0) return changes;
  const shown = problems.slice(0, PROBLEMS_SHOWN).map((problem) => `- ${problem}`);
  if (problems.length > shown.length) shown.push(`- and ${problems.length - shown.length} more`);
  throw new UncollectableChange(`These changes cannot be committed; undo them:\n${shown.join("\n")}`);
}
