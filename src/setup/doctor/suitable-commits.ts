import { belongsToTests, isMutable } from "../../core/file-kinds.ts";
import { type Git, splitRecords } from "../../git/run.ts";

export const SEARCH = { commits: 300, files: 10, lines: 300 };

/** Rust keeps most tests in the source files, where no path shows them. */
const ADDS_INLINE_TEST = ["-S", "#[test]", "--", "*.rs"];

export interface SuitableCommit {
  commit: string;
  subject: string;
  files: number;
  /** Added and removed. */
  lines: number;
}

interface Changed {
  path: string;
  added: number;
  removed: number;
}

/** The small commits that change source and add to the tests, latest first. */
export async function suitableCommits(git: Git, head: string): Promise<{ found: SuitableCommit[]; searched: number }> {
  const log = await git(["rev-list", "--no-merges", "--pretty=oneline", `--max-count=${SEARCH.commits}`, head, "--"]);
  const commits = [...log.toString().matchAll(/(?<=^|\n)([0-9a-f]+) ([^\n]*)/g)].map(
    ([, commit = "", subject = ""]) => ({ commit, subject }),
  );
  const ids = commits.map(({ commit }) => commit);
  const [changes, inline] = await Promise.all([changesIn(git, ids, []), changesIn(git, ids, ADDS_INLINE_TEST)]);
  const found = commits.flatMap(({ commit, subject }) => {
    const changed = changes.get(commit) ?? [];
    const lines = changed.reduce((sum, { added, removed }) => sum + added + removed, 0);
    const isTested = inline.has(commit) || changed.some(({ path, added }) => added > 0 && belongsToTests(path));
    const isSmall = changed.length <= SEARCH.files && lines <= SEARCH.lines;
    const isSuitable = isTested && isSmall && changed.some(({ path }) => isMutable(path));
    return isSuitable ? [{ commit, subject, files: changed.length, lines }] : [];
  });
  return { found, searched: commits.length };
}

/** A commit with no parent at hand, as at the end of a shallow clone, is left out. */
async function changesIn(git: Git, commits: readonly string[], filter: string[]): Promise<Map<string, Changed[]>> {
  const input = commits.map((commit) => `${commit}\n`).join("");
  const output = await git(["diff-tree", "--stdin", "-r", "-z", "--numstat", "--no-renames", ...filter], { input });
  const changes = new Map<string, Changed[]>();
  let changed: Changed[] = [];
  for (const record of splitRecords(output)) {
    const [, added, removed, path] = /^(\S+)\t(\S+)\t(.*)$/s.exec(record) ?? [];
    // A binary file has dashes for its counts.
    if (path !== undefined) changed.push({ path, added: Number(added) || 0, removed: Number(removed) || 0 });
    else {
      changed = [];
      changes.set(record, changed);
    }
  }
  return changes;
}
