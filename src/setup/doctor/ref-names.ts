import { CONFIG_PATH } from "../../core/config/parse.ts";
import type { Config } from "../../core/config/schema.ts";
import { parentsOf } from "../../core/paths.ts";
import type { Git } from "../../git/run.ts";
import { refTip } from "../../github/client.ts";
import { type Check, failed, passed, warning } from "./check.ts";
import type { Remote } from "./remote.ts";

// Git keeps refs as paths, so a ref named `a` rules out every `a/...`.

export const REF_NAMES = "ref names";
const BRANCHES = "refs/heads/";

interface Obstacle {
  ref: string;
  /** Null for a ref that is not a branch. */
  branch: string | null;
  blocks: string;
}

/** The refs that must not exist: the parents of the work branches and of the state refs. */
function obstacles({ ref_prefix }: Config): Obstacle[] {
  const parents = [`${BRANCHES}sdlc/`, ref_prefix].flatMap(parentsOf);
  return [...new Set(parents)]
    .filter((ref) => !BRANCHES.startsWith(`${ref}/`))
    .map((ref) => {
      const branch = ref.startsWith(BRANCHES) ? ref.slice(BRANCHES.length) : null;
      const what = branch ? `The branch ${branch}` : `The ref ${ref}`;
      return {
        ref,
        branch,
        blocks: `${what} makes it impossible to create the bot's ${branch ?? ref}/... ${branch ? "branches" : "refs"}`,
      };
    });
}

export async function checkLocalRefNames(git: Git, config: Config): Promise<Check[]> {
  const found = await existing(obstacles(config), ({ ref }) => isLocalRef(git, ref));
  return found.map(({ ref, branch, blocks }) => {
    const move = `git update-ref ${ref}-old ${ref} && git update-ref -d ${ref}`;
    const fix = branch ? `git branch -m ${branch} ${branch}-old` : move;
    return failed(REF_NAMES, `${blocks} in this clone.`, fix);
  });
}

/** For when GitHub cannot be asked. */
export async function checkFetchedRefNames(git: Git, config: Config): Promise<Check[]> {
  const wasFetched = async ({ branch }: Obstacle): Promise<boolean> =>
    branch !== null && isLocalRef(git, `refs/remotes/origin/${branch}`);
  const fix = "Rename it on the repository's Branches page. If it is gone already: git fetch --prune";
  const found = await existing(obstacles(config), wasFetched);
  return found.map(({ blocks }) => warning(REF_NAMES, `${blocks} on origin, which had it at the last fetch.`, fix));
}

export async function checkHostedRefNames(
  name: string,
  { octokit, where, config }: Remote & { config: Config },
): Promise<Check> {
  const found = await existing(obstacles(config), async ({ ref }) => (await refTip(octokit, where, ref)) !== null);
  if (found.length === 0) return passed(name, "No branch or ref on GitHub stands in the way of the bot's.");
  const fixes = found.map(({ ref, branch }) =>
    branch
      ? `Rename ${branch} on the repository's Branches page.`
      : `Delete ${ref}, or set another ref_prefix in ${CONFIG_PATH}.`,
  );
  return failed(name, found.map(({ blocks }) => `${blocks} on GitHub.`).join(" "), fixes.join(" "));
}

async function existing(all: Obstacle[], exists: (obstacle: Obstacle) => Promise<boolean>): Promise<Obstacle[]> {
  const answers = await Promise.all(all.map(exists));
  return all.filter((_, at) => answers[at]);
}

export async function isLocalRef(git: Git, ref: string): Promise<boolean> {
  const listed = await git(["for-each-ref", "--format=%(refname)", "--count=1", ref]);
  // The pattern matches the refs below it too, but those cannot exist beside it.
  return listed.toString().trim() === ref;
}
