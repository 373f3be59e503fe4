import { BadInput } from "../core/bad-input.ts";
import { printable } from "../render/text.ts";
import { ask, commitOf, type LocalRepository } from "./repository.ts";

export interface Range {
  base: string;
  head: string;
}

const USUAL_DEFAULTS = ["main", "master", "trunk", "develop"];

/** A commit against its first parent, or what `HEAD` has since it left `BASE`, as in a pull request. */
export async function resolveRange(repository: LocalRepository, given: string | undefined): Promise<Range> {
  const range = await (given === undefined ? currentBranch(repository) : namedRange(repository, given));
  const changed = await repository.git(["diff-tree", "-r", "--name-only", range.base, range.head], { maxBytes: 1 });
  if (changed.length > 0) return range;
  throw new BadInput(
    given === undefined
      ? "This branch has no commit that changes the default branch. Commit your work, or name a commit: `sdlc prove HEAD`."
      : `${printable(given)} changes no file. The older commit comes first in BASE..HEAD.`,
  );
}

async function namedRange(repository: LocalRepository, given: string): Promise<Range> {
  const [from = "", to, ...more] = given.split(/\.{2,3}/);
  if (more.length > 0 || given.trim() === "")
    throw new BadInput(`"${printable(given)}" is neither a commit nor BASE..HEAD.`);
  const head = await requireCommit(repository, (to ?? from) || "HEAD");
  const base =
    to === undefined
      ? await commitOf(repository.git, `${head}^`)
      : await ask(repository.git, ["merge-base", await requireCommit(repository, from || "HEAD"), head]);
  if (base) return { base, head };
  const lacks = to === undefined ? "parent to compare it with" : "common ancestor";
  throw new BadInput(`${printable(given)} has no ${lacks}. In a shallow clone, run \`git fetch --unshallow\`.`);
}

/** The last commit of the default branch that `commit` holds, if one can be found. */
export async function onDefaultBranch(repository: LocalRepository, commit: string): Promise<string | null> {
  const known = await currentBranch(repository).catch(() => null);
  return known && ask(repository.git, ["merge-base", known.base, commit]);
}

async function currentBranch(repository: LocalRepository): Promise<Range> {
  const { git } = repository;
  const head = await requireCommit(repository, "HEAD");
  const named = await ask(git, ["symbolic-ref", "--quiet", "--short", "refs/remotes/origin/HEAD"]);
  const configured = await ask(git, ["config", "init.defaultBranch"]);
  for (const name of [named?.replace(/^origin\//, "") ?? [], configured ?? [], USUAL_DEFAULTS].flat()) {
    const tips = [await commitOf(git, `refs/remotes/origin/${name}`), await commitOf(git, `refs/heads/${name}`)];
    const known = tips.filter((tip) => tip !== null);
    if (known.length === 0) continue;
    // Either copy of the branch may be behind. On the branch itself, what is not pushed yet is the change.
    const others = known.filter((tip) => tip !== head);
    const base = others.length > 0 ? await ask(git, ["merge-base", head, ...others]) : head;
    if (base) return { base, head };
  }
  throw new BadInput("No default branch was found to compare with. Name the range: `sdlc prove BASE..HEAD`.");
}

async function requireCommit({ git, root }: LocalRepository, revision: string): Promise<string> {
  const commit = await commitOf(git, revision);
  if (!commit) throw new BadInput(`${printable(revision)} is no commit of ${root}. Check its spelling, or fetch it.`);
  return commit;
}
