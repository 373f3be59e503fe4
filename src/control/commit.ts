import type { Facts } from "../core/pipeline/facts.ts";
import type { CommitRequest } from "../core/pipeline/turn.ts";
import { commitMessage } from "../render/pull.ts";
import { secretsIn } from "../secrets/changes.ts";
import type { Pass } from "./context.ts";
import { BadChanges } from "./host.ts";

/** Adds the commit to the facts or, if its changes make no acceptable commit, turns its job into a failure. */
export async function supplyCommit(pass: Pass, facts: Facts, request: CommitRequest): Promise<void> {
  try {
    facts.commits.set(request.key, await checkedCommit(pass, request));
  } catch (error) {
    const end = facts.ended.get(request.key);
    if (!(error instanceof BadChanges) || end?.kind !== "result") throw error;
    const failure = { kind: "model", message: `None of the change was committed. ${error.message}` } as const;
    facts.ended.set(request.key, { kind: "result", result: { ...end.result, output: null, failure } });
  }
}

async function checkedCommit({ host }: Pass, request: CommitRequest): Promise<string> {
  const { parent, changes } = request;
  const [secret] = await secretsIn(changes, async (path) => {
    const before = await host.commits.readFile(parent, path);
    return before && new TextDecoder().decode(before);
  });
  if (secret) throw new BadChanges(secret.problem);
  const sha = await host.commits.create(parent, changes, commitMessage(request));
  if (changes.length === 0) return sha;
  // Ownership was checked on the listed paths, but a file that replaces a folder removes more than it lists.
  const changed = await host.commits.changedFiles(parent, sha);
  if (!changed) throw new BadChanges("It is too large to be checked. Split the task.");
  if (changed.length === 0) throw new BadChanges("It leaves every file as it was.");
  const listed = new Set(changes.map(({ path }) => path));
  const stray = changed.find((path) => !listed.has(path));
  if (stray) throw new BadChanges(`It would also change ${stray.slice(0, 200)}, which it does not list.`);
  return sha;
}
