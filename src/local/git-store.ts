import { BadChanges, type Commits, type NewCommit, Refusal, type Store } from "../control/host.ts";
import { writeFlatCommit } from "../git/loose.ts";
import { readBlobs } from "../git/objects.ts";
import { type Git, GitError, splitRecords } from "../git/run.ts";
import { ask, commitOf, type LocalRepository } from "./repository.ts";

// Plumbing only: nothing here touches an index, a work tree or HEAD.

const SCRATCH_REF = "refs/sdlc-scratch";

export function localStore(repository: LocalRepository): Store {
  const { git } = repository;
  return {
    async read(ref, file) {
      const revision = await commitOf(git, ref);
      if (!revision) return null;
      const [content] = await readBlobs(git, [`${revision}:${file}`]);
      return { revision, text: content?.toString() ?? "" };
    },

    async write({ refs, message, move }) {
      const moves = refs.map(({ ref, parent, files }) => ({
        name: ref,
        from: parent,
        to: writeFlatCommit(repository, { parent, files, message }),
      }));
      if (move) moves.push({ ...move, name: `refs/heads/${move.branch}` });
      if (move && move.from !== move.to) await refuseIfCheckedOut(git, move.branch);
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

/** One process for any number of files, with no filter or attribute applied to their bytes. */
async function writeCommit(git: Git, { parents, from, changes, message }: NewCommit): Promise<string> {
  const data = (bytes: Buffer): (string | Buffer)[] => [`data ${bytes.length}\n`, bytes, "\n"];
  const quoted = (path: string): string => `"${path.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  const tree = from !== parents[0] ? (await git(["rev-parse", `${from}^{tree}`])).toString().trim() : null;
  const stream = [
    `commit ${SCRATCH_REF}\nmark :1\ncommitter sdlc-bot <sdlc-bot@localhost> now\n`,
    ...data(Buffer.from(`${message}\n`)),
    ...parents.map((parent, at) => `${at === 0 ? "from" : "merge"} ${parent}\n`),
    tree ? `M 040000 ${tree} ""\n` : "",
    ...changes.flatMap(({ path, content }) => (content === null ? `D ${quoted(path)}\n` : [])),
    ...changes.flatMap(({ path, mode, content }) =>
      content === null ? [] : [`M ${mode} inline ${quoted(path)}\n`, ...data(Buffer.from(content, "base64"))],
    ),
    // Resetting the ref to nothing keeps it from being written.
    `\nget-mark :1\nreset ${SCRATCH_REF}\n\ndone\n`,
  ];
  const input = Buffer.concat(stream.map((part) => Buffer.from(part)));
  const args = ["fast-import", "--quiet", "--done", "--date-format=now"];
  return (await git(args, { input, config: { "core.ignoreCase": "false" } })).toString().trim();
}
