import type { Octokit } from "@octokit/rest";
import { Refusal, type RefWrite, type Store, type StoreWrite } from "../control/host.ts";
import { graphqlErrorTypes, type Repository, refusable, saidBy, statusOf, unless } from "./client.ts";
import { readFile } from "./contents.ts";

/** REST cannot do this: outside refs/heads it accepts any update, and it moves one ref at a time. */
const UPDATE_REFS = `
  mutation UpdateRefs($repositoryId: ID!, $refUpdates: [RefUpdate!]!) {
    updateRefs(input: { repositoryId: $repositoryId, refUpdates: $refUpdates }) { clientMutationId }
  }`;

const NO_COMMIT = "0".repeat(40);
const NEEDS_CONTENTS = "Give the bot write access to the repository's contents.";

interface RefMove {
  name: string;
  from: string | null;
  to: string;
}

export function githubStore(octokit: Octokit, where: Repository, nodeId: string): Store {
  async function tip(ref: string): Promise<string | null> {
    // An empty repository answers 409.
    const found = await unless([404, 409], octokit.git.getRef({ ...where, ref: ref.replace(/^refs\//, "") }));
    return found?.data.object.sha ?? null;
  }

  async function commit({ ref, parent, files }: RefWrite, message: string): Promise<RefMove> {
    const entries = Object.entries(files).map(
      ([path, content]) => ({ path, content, mode: "100644", type: "blob" }) as const,
    );
    const { data: tree } = await octokit.git.createTree({ ...where, tree: entries });
    const { data } = await octokit.git.createCommit({
      ...where,
      message,
      tree: tree.sha,
      parents: parent ? [parent] : [],
    });
    return { name: ref, from: parent, to: data.sha };
  }

  async function swap(
    moves: [RefMove, ...RefMove[]],
    move: StoreWrite["move"],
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
      if (triesLeft > 0) return swap(moves, move, triesLeft - 1);
      const remedy = move
        ? "Check that no ruleset stops the bot from creating and updating sdlc/ branches."
        : `${NEEDS_CONTENTS} If custom refs are not allowed, set ref_prefix to refs/heads/sdlc-state/.`;
      throw new Refusal(`GitHub would not update ${move ? move.branch : ref} (${saidBy(error)}). ${remedy}`);
    }
  }

  return {
    async read(ref, file) {
      const revision = await tip(ref);
      if (!revision) return null;
      const bytes = await readFile(octokit, where, file, revision);
      return { revision, text: bytes ? new TextDecoder().decode(bytes) : "" };
    },
    write: ({ refs: [first, ...others], message, move }) =>
      refusable("store the state", NEEDS_CONTENTS, async () => {
        const moves: [RefMove, ...RefMove[]] = [await commit(first, message)];
        for (const other of others) moves.push(await commit(other, message));
        if (move) moves.push({ ...move, name: `refs/heads/${move.branch}` });
        return swap(moves, move, 2);
      }),
  };
}
