import { BadChanges, type Commits, type NewCommit, Refusal, type Store } from "../control/host.ts";
import { readBlobs } from "../git/objects.ts";
import { type Git, GitError, splitRecords } from "../git/run.ts";
import { commitChanges, writeCommits } from "../git/write.ts";
import { authorship, recentSubjects } from "./commit-habits.ts";
import { ask, commitOf, type LocalRepository } from "./repository.ts";

// Plumbing only: nothing here touches an index, a work tree or HEAD.

export function localStore({ git }: LocalRepository): Store {
  return {
    async read(ref, file) {
      const revision = await commitOf(git, ref);
      if (!revision) return null;
      const [content] = await readBlobs(git, [`${revision}:${file}`]);
      return { revision, text: content?.toString() ?? "" };
    },

    async write({ refs, message, moves: branches }) {
      const commits = await writeCommits(
        git,
        refs.map(({ parent, files }) => ({
          parents: parent ? [parent] : [],
          tree: "empty",
          files: Object.entries(files).map(([path, text]) => ({ path, mode: "100644", content: Buffer.from(text) })),
          message,
        })),
      );
      const moves = refs.map(({ ref, parent }, at) => ({ name: ref, from: parent, to: commits[at] ?? "" }));
      for (const move of branches) {
        moves.push({ ...move, name: `refs/heads/${move.branch}` });
        if (move.from !== move.to) await refuseIfCheckedOut(git, move.branch);
      }
      try {
        const input = moves.map(({ name, from, to }) =>
          from ? `update ${name} ${to} ${from}\n` : `create ${name} ${to}\n`,
        );
        await git(["update-ref", "--stdin"], { input: input.join(""), config: { "core.filesRefLockTimeout": "3000" } });
        return moves[0]?.to ?? null;
      } catch (error) {
        if (!(error instanceof GitError) || error.exitCode === null) throw error;
        for (const { name, from } of moves) if ((await commitOf(git, name)) !== from) return null;
        throw new Refusal(`git would not update ${moves.at(-1)?.name}: ${error.stderr.trim()}`);
      }
    },

    async deleteBranch(branch, commit) {
      await refuseIfCheckedOut(git, branch);
      const ref = `refs/heads/${branch}`;
      if ((await commitOf(git, ref)) === commit) await git(["update-ref", "-d", ref, commit]);
    },
  };
}

export function localCommits(git: Git): Commits {
  return {
    async create(commit) {
      try {
        return await writeCommit(git, commit);
      } catch (error) {
        if (!(error instanceof GitError) || error.exitCode === null) throw error;
        throw new BadChanges(`git would not take it: ${error.stderr.split("\n", 1)[0]}`);
      }
    },
    tip: (branch) => commitOf(git, `refs/heads/${branch}`),
    subjects: (commit) => recentSubjects(git, commit),
    mergeBase: (a, b) => ask(git, ["merge-base", a, b]),
    readFile: async (commit, path) => (await readBlobs(git, [`${commit}:${path}`]))[0] ?? null,
    async changedFiles(from, to) {
      return splitRecords(await git(["diff-tree", "-r", "-z", "--name-only", "--no-renames", from, to]));
    },
  };
}

/** Moving a branch that is checked out would change what its work tree is compared with. */
async function refuseIfCheckedOut(git: Git, branch: string): Promise<void> {
  const worktree = (await git(["for-each-ref", "--format=%(worktreepath)", `refs/heads/${branch}`])).toString().trim();
  if (worktree)
    throw new Refusal(`The branch ${branch} is checked out in ${worktree}. Switch to another branch there.`);
}

async function writeCommit(git: Git, commit: NewCommit): Promise<string> {
  const { parents, from, changes } = commit;
  const tree = from === parents[0] ? "parent" : { id: await git.use((client) => client.revparse(`${from}^{tree}`)) };
  return commitChanges(git, { parents, tree, ...(await authorship(git, commit)) }, changes);
}
