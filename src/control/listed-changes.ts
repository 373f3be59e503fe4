import { parentsOf } from "../core/paths.ts";
import type { CommitRequest } from "../core/pipeline/turn.ts";
import type { Commits } from "./host.ts";

export interface MadeCommit {
  request: CommitRequest;
  sha: string;
}

/**
 * Whether one comparison shows that each of several commits in a row changes something, and only what it lists.
 * A commit changes an unlisted path only by putting a file in a folder's place or the reverse. While no listed path is
 * inside another, no other commit can list that path, so it shows in the comparison. False only means "not shown".
 */
export async function changeOnlyListed(commits: Commits, made: readonly MadeCommit[]): Promise<boolean> {
  const [first, last] = [made[0], made.at(-1)];
  if (!first || !last || first === last) return false;
  if (made.slice(1).some(({ request }, at) => request.parent !== made[at]?.sha)) return false;
  const lists = made.map(({ request }) => request.changes.map(({ path }) => path));
  const timesListed = new Map<string, number>();
  for (const path of lists.flat()) timesListed.set(path, (timesListed.get(path) ?? 0) + 1);
  if (lists.flat().some((path) => parentsOf(path).some((folder) => timesListed.has(folder)))) return false;
  const own = lists.map((paths) => paths.filter((path) => timesListed.get(path) === 1));
  if (own.some((paths) => paths.length === 0)) return false;

  const changed = new Set(await commits.changedFiles(first.request.parent, last.sha));
  return (
    [...changed].every((path) => timesListed.has(path)) && own.every((paths) => paths.some((path) => changed.has(path)))
  );
}
