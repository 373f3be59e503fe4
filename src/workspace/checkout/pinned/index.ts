import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { masked } from "../../../core/masking.ts";
import { webAddress } from "../../../git/address.ts";
import { basicCredentials, isOverHttp } from "../../../git/fetch.ts";
import { createGit } from "../../../git/run.ts";
import type { Store, StoreOptions } from "../store.ts";
import { MAX_LFS_BYTES } from "./lfs-objects.ts";
import { MAX_SUBMODULES, PinnedTree } from "./pinned-tree.ts";
import type { Source, Supply } from "./source.ts";

const MAX_NAMED = 20;
const MAX_SENTENCE_LENGTH = 500;

/** The project's tree with its submodules and LFS files. What cannot be had is logged and added to `missing`. */
export async function openPinnedTree(store: Store, missing: string[]): Promise<PinnedTree> {
  const { dir, git, history, bases, options } = store;
  const origin = await originOf(options);
  const left = { submodules: MAX_SUBMODULES, lfsBytes: MAX_LFS_BYTES };
  const source = { prefix: "", gitDir: join(dir, ".git"), git, entries: history.entries, ...origin };
  const supply = { store, home: origin.address, left, miss: reporter(options, missing) };
  return new PinnedTree({ ...source, trusted: async () => [...bases] }, supply);
}

async function originOf({ remote, env }: StoreOptions): Promise<Pick<Source, "address" | "copies">> {
  if (isOverHttp(remote)) return { address: webAddress(remote), copies: [] };
  const gitDir = existsSync(join(remote, ".git")) ? resolve(remote, ".git") : resolve(remote);
  const url = await createGit({ cwd: gitDir, env, variables: { GIT_DIR: gitDir } })(
    ["config", "--get", "remote.origin.url"],
    { alsoSuccess: 1 },
  );
  // Each linked work tree has submodules of its own.
  const trees = join(gitDir, "worktrees");
  const linked = existsSync(trees) ? readdirSync(trees).map((name) => join(trees, name)) : [];
  return { address: webAddress(url.toString().trim()), copies: [gitDir, ...linked] };
}

function reporter({ token, log }: StoreOptions, missing: string[]): Supply["miss"] {
  const seen = new Set<string>();
  return (what, cause) => {
    // A cause can quote a server.
    const text = masked(`${what} is missing: ${cause}`, token ? [token, basicCredentials(token)] : []);
    const line = text.replace(/[\p{Cc}\s]+/gu, " ").replace(/[. ]+$/, "");
    const sentence = `${line.slice(0, MAX_SENTENCE_LENGTH - 1)}.`;
    if (seen.has(sentence)) return;
    seen.add(sentence);
    log?.(sentence);
    if (seen.size <= MAX_NAMED) missing.push(sentence);
    else missing[MAX_NAMED] = `The job's log names ${seen.size - MAX_NAMED} more missing submodules or LFS files.`;
  };
}
