import { unless } from "../../../github/client.ts";
import { githubStore } from "../../../github/store.ts";
import type { Remote } from "../remote.ts";

/** The trailer keeps the repository's own CI off the probe's branches. */
export const PROBE_MESSAGE = "Probe for sdlc doctor [skip ci]";
export const WRITERS = 4;

export interface RaceResult {
  winners: number;
  restAcceptsStale: boolean;
}

/** A commit and its children, which a second race can use again. */
export interface Contest {
  start: string;
  rivals: string[];
}

/** Races the bot's own store against itself, with the user's token. */
export async function raceWithOwnToken(remote: Remote, ref: string): Promise<RaceResult & { contest: Contest }> {
  const { octokit, where, nodeId } = remote;
  const store = githubStore(octokit, where, nodeId);
  const write = (parent: string | null, text: string): Promise<string | null> =>
    store.write({ refs: [{ ref, parent, files: { "probe.txt": text } }], message: PROBE_MESSAGE, moves: [] });
  const start = await write(null, "start");
  if (!start) throw new Error(`${ref} already exists.`);
  const writers = Array.from({ length: WRITERS }, (_, at) => at);

  // All must have ended before a failure lets the clean-up begin.
  const results = await Promise.allSettled(writers.map((at) => write(start, `writer ${at}`)));
  const winners = results.filter((result) => {
    if (result.status === "rejected") throw result.reason;
    return result.value !== null;
  }).length;

  const tree = (await octokit.git.getCommit({ ...where, commit_sha: start })).data.tree.sha;
  const rivals: string[] = [];
  for (const at of writers) {
    const commit = { ...where, tree, parents: [start], message: `${PROBE_MESSAGE} ${at}` };
    rivals.push((await octokit.git.createCommit(commit)).data.sha);
  }
  const update = { ...where, ref: ref.replace(/^refs\//, ""), sha: rivals[0] ?? start, force: false };
  const restAcceptsStale = (await unless([409, 422], octokit.git.updateRef(update))) !== null;
  return { winners, restAcceptsStale, contest: { start, rivals } };
}
