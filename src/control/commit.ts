import { namedSigner } from "../core/config/commits.ts";
import { MAX_CHAIN } from "../core/jobs/order.ts";
import { type Change, type Output, worksIn } from "../core/jobs/result.ts";
import { matchesAny } from "../core/paths.ts";
import type { Facts } from "../core/pipeline/facts.ts";
import { commitKey } from "../core/pipeline/jobs/chain.ts";
import type { State } from "../core/pipeline/state.ts";
import type { CommitRequest } from "../core/pipeline/turn.ts";
import { runningJobs } from "../core/pipeline/view.ts";
import { commitMessage } from "../render/commit-message.ts";
import { planComment } from "../render/plan.ts";
import { specComment } from "../render/spec.ts";
import { styleOf } from "../render/subject.ts";
import { secretsIn } from "../secrets/changes.ts";
import type { Pass } from "./context.ts";
import { BadChanges, Refusal } from "./host.ts";
import { changeOnlyListed, type MadeCommit } from "./listed-changes.ts";

/**
 * Adds the commit to the facts or, if its changes make no acceptable commit, turns its job into a failure. Resolves to
 * what `checkCommits` must see before anything is stored.
 */
export async function supplyCommit(
  pass: Pass,
  state: State,
  facts: Facts,
  request: CommitRequest,
): Promise<MadeCommit[]> {
  try {
    const sha = await makeCommit(pass, state, request);
    facts.commits.set(request.key, sha);
    return request.merge || request.documents || request.changes.length === 0 ? [] : [{ request, sha }];
  } catch (error) {
    reject(facts, request, error);
    return [];
  }
}

/**
 * Ownership was checked on the listed paths, but a file that replaces a folder removes more than it lists. The first
 * commit that fails is taken out of the facts, with those made after it, and its job becomes a failure.
 */
export async function checkCommits(pass: Pass, facts: Facts, made: readonly MadeCommit[]): Promise<void> {
  if (await changeOnlyListed(pass.host.commits, made)) return;
  for (const { request, sha } of made) {
    try {
      const changed = await changedFiles(pass, request.parent, sha);
      if (changed.length === 0) throw new BadChanges("It leaves every file as it was.");
      const listed = request.changes.map(({ path }) => path);
      refuseBeyond(changed, listed, "which it does not list");
    } catch (error) {
      const keys = [...facts.commits.keys()];
      for (const key of keys.slice(keys.indexOf(request.key))) facts.commits.delete(key);
      return reject(facts, request, error);
    }
  }
}

function reject(facts: Facts, { key }: CommitRequest, error: unknown): void {
  if (!(error instanceof BadChanges)) throw error;
  if (!failJob(facts, key, `None of the change was committed. ${error.message}`)) throw new Refusal(error.message);
}

/** GitHub refuses a merge commit that carries workflow changes, and no retry can help. True if that is what happened. */
export function refuseMerge(state: State, facts: Facts, message: string): boolean {
  const job = runningJobs(state).find(({ id, work }) => work.kind === "merge" && facts.commits.has(id));
  return job !== undefined && facts.commits.delete(job.id) && failJob(facts, job.id, message);
}

function failJob({ ended }: Facts, key: string, message: string): boolean {
  for (const [job, end] of ended) {
    const link =
      end.kind === "result" ? worksIn(end.result.output).findIndex((_, at) => commitKey(job, at) === key) : -1;
    if (end.kind !== "result" || link < 0) continue;
    const output = before(end.result.output, link);
    ended.set(job, { kind: "result", result: { ...end.result, output, failure: { kind: "model", message } } });
    return true;
  }
  return false;
}

/** What a job did before one of its tasks still stands. */
function before(output: Output | null, link: number): Output | null {
  const failed = output?.kind === "task" && output.chain?.[link - 1];
  if (!failed) return null;
  return {
    ...output,
    chain: output.chain?.toSpliced(link - 1, MAX_CHAIN, { task: failed.task, report: null, changes: [] }),
  };
}

async function makeCommit(pass: Pass, state: State, request: CommitRequest): Promise<string> {
  const { commits } = pass.host;
  const { parent, changes, merge, documents } = request;
  const { commit_style, sign_off } = pass.config;
  const style = styleOf(commit_style, await commits.subjects(state.base.commit));
  const words = {
    message: commitMessage(request, style, state.agreed?.spec.kind),
    signOff: namedSigner(sign_off) ?? sign_off === true,
  };
  if (documents)
    return commits.create({ parents: [parent], from: parent, changes: documentFiles(pass, documents), ...words });

  const [secret] = await secretsIn(changes, async (path) => {
    const before = await Promise.all(
      [parent, ...(merge ? [merge.onto] : [])].map((commit) => commits.readFile(commit, path)),
    );
    return before.map((bytes) => new TextDecoder().decode(bytes ?? undefined)).join("\n");
  });
  if (secret) throw new BadChanges(secret.problem);
  const sha = await commits.create({
    parents: merge ? [parent, merge.onto] : [parent],
    from: merge?.onto ?? parent,
    changes,
    ...words,
  });
  if (merge) await checkMerge(pass, request, merge, sha);
  return sha;
}

/** A merge may differ from the branch only where the base moved, and from the base only where either side did. */
async function checkMerge(
  pass: Pass,
  { parent }: CommitRequest,
  { from, onto }: NonNullable<CommitRequest["merge"]>,
  sha: string,
): Promise<void> {
  const [ours, theirs] = [await changedFiles(pass, from, parent), await changedFiles(pass, from, onto)];
  refuseBeyond(await changedFiles(pass, parent, sha), theirs, "which the base did not change");
  const beyondBase = await changedFiles(pass, onto, sha);
  refuseBeyond(beyondBase, [...ours, ...theirs], "which neither side changed");
  const guarded = beyondBase.find((path) => theirs.includes(path) && matchesAny(path, pass.config.protected_paths));
  if (guarded) throw new BadChanges(`It would change ${guarded}, which is protected.`);
}

async function changedFiles({ host }: Pass, from: string, to: string): Promise<string[]> {
  const changed = await host.commits.changedFiles(from, to);
  if (!changed) throw new BadChanges("It is too large to be checked.");
  return changed;
}

function refuseBeyond(changed: readonly string[], allowed: readonly string[], why: string): void {
  const permitted = new Set(allowed);
  const stray = changed.find((path) => !permitted.has(path));
  if (stray) throw new BadChanges(`It would also change ${stray.slice(0, 200)}, ${why}.`);
}

function documentFiles({ config }: Pass, { folder, state }: NonNullable<CommitRequest["documents"]>): Change[] {
  const documents = { "spec.md": specComment(state, config), "plan.md": planComment(state, config) };
  return Object.entries(documents).map(([name, content]) => ({
    path: `${folder}/${name}`,
    mode: "100644",
    content: Buffer.from(`${content.join("\n\n")}\n`).toString("base64"),
  }));
}
