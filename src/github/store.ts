import { basename } from "node:path/posix";
import type { Octokit } from "@octokit/rest";
import { Refusal, type RefWrite, type Store, type StoreWrite } from "../control/host.ts";
import { graphqlErrorTypes, type Repository, refTip, refusable, saidBy, statusOf, unlessRejected } from "./client.ts";
import { readFile } from "./contents.ts";
import { type Memory, newMemory } from "./memory.ts";

/** REST cannot do this: outside refs/heads it accepts any update, and it moves one ref at a time. */
const UPDATE_REFS = `
  mutation UpdateRefs($repositoryId: ID!, $refUpdates: [RefUpdate!]!) {
    updateRefs(input: { repositoryId: $repositoryId, refUpdates: $refUpdates }) { clientMutationId }
  }`;

const NO_COMMIT = "0".repeat(40);
const NEEDS_CONTENTS = "Give the bot write access to the repository's contents.";

type TreeEntry = { path: string; mode: "100644"; type: "blob" } & ({ content: string } | { sha: string });

interface RefMove {
  name: string;
  from: string | null;
  to: string;
}

export function githubStore(octokit: Octokit, where: Repository, nodeId: string, memory: Memory = newMemory()): Store {
  const tip = (ref: string): Promise<string | null> => refTip(octokit, where, ref);

  /** One request makes every ref's tree: the others are folders of the first, each named as its ref ends. */
  async function commitAll([first, ...others]: StoreWrite["refs"], message: string): Promise<[RefMove, ...RefMove[]]> {
    const entries = await entriesOf(first, "");
    for (const other of others) entries.push(...(await entriesOf(other, `${basename(other.ref)}/`)));
    const { data: root } = await octokit.git.createTree({ ...where, tree: entries });
    const moves: [RefMove, ...RefMove[]] = [await commit(first, root.sha, message)];
    for (const other of others) {
      const folder = root.tree.find(({ path }) => path === basename(other.ref));
      const tree =
        folder?.sha ?? (await octokit.git.createTree({ ...where, tree: await entriesOf(other, "") })).data.sha;
      moves.push(await commit(other, tree, message));
    }
    return moves;
  }

  /** Text travels inside the tree's request. Bytes cannot. */
  async function entriesOf({ files }: RefWrite, folder: string): Promise<TreeEntry[]> {
    const entries: TreeEntry[] = [];
    for (const [name, content] of Object.entries(files)) {
      const file = { path: folder + name, mode: "100644", type: "blob" } as const;
      if (typeof content === "string") entries.push({ ...file, content });
      else {
        const blob = { content: Buffer.from(content).toString("base64"), encoding: "base64" };
        entries.push({ ...file, sha: (await octokit.git.createBlob({ ...where, ...blob })).data.sha });
      }
    }
    return entries;
  }

  async function commit({ ref, parent }: RefWrite, tree: string, message: string): Promise<RefMove> {
    const { data } = await octokit.git.createCommit({ ...where, message, tree, parents: parent ? [parent] : [] });
    return { name: ref, from: parent, to: data.sha };
  }

  async function swap(
    moves: [RefMove, ...RefMove[]],
    branch: string | undefined,
    triesLeft: number,
  ): Promise<string | null> {
    const [{ name: ref, to: revision }] = moves;
    const refUpdates = moves.map(({ name, from, to }) => ({ name, beforeOid: from ?? NO_COMMIT, afterOid: to }));
    try {
      await octokit.graphql(UPDATE_REFS, { repositoryId: nodeId, refUpdates });
      return revision;
    } catch (error) {
      // The error does not say whether we lost a race, were refused, or only missed the answer. The refs do.
      for (const { name, from } of moves) {
        const now = await tip(name);
        if (now !== from) return now === revision ? revision : null;
      }
      if (!graphqlErrorTypes(error) && statusOf(error) !== 403) throw error;
      // Those reads may have been stale.
      if (triesLeft > 0) return swap(moves, branch, triesLeft - 1);
      const remedy = branch
        ? "Check that no ruleset stops the bot from creating and updating sdlc/ branches."
        : `${NEEDS_CONTENTS} If custom refs are not allowed, set ref_prefix to refs/heads/sdlc-state/.`;
      throw new Refusal(`GitHub would not update ${branch ?? ref} (${saidBy(error)}). ${remedy}`);
    }
  }

  return {
    async read(ref, file) {
      const revision = await tip(ref);
      if (!revision) return null;
      const known = memory.get(`file ${ref} ${file}`);
      if (known?.startsWith(`${revision}\n`)) return { revision, text: known.slice(revision.length + 1) };
      const bytes = await readFile(octokit, where, file, revision);
      const text = bytes ? new TextDecoder().decode(bytes) : "";
      // A commit that has only just been made may seem to have no such file.
      if (bytes) memory.set(`file ${ref} ${file}`, `${revision}\n${text}`);
      return { revision, text };
    },
    write: ({ refs, message, moves: branches }) =>
      refusable("store the state", NEEDS_CONTENTS, async () => {
        const moves = await commitAll(refs, message);
        // A commit holds the same files whether or not its ref comes to point at it.
        for (const [at, { ref, files }] of refs.entries()) {
          for (const [file, text] of Object.entries(files))
            if (typeof text === "string") memory.set(`file ${ref} ${file}`, `${moves[at]?.to}\n${text}`);
        }
        moves.push(...branches.map((move) => ({ ...move, name: `refs/heads/${move.branch}` })));
        return swap(moves, branches.at(-1)?.branch, 2);
      }),
    async deleteBranch(branch, commit) {
      const refUpdates = [{ name: `refs/heads/${branch}`, beforeOid: commit, afterOid: NO_COMMIT }];
      await unlessRejected(octokit.graphql(UPDATE_REFS, { repositoryId: nodeId, refUpdates }));
    },
  };
}
