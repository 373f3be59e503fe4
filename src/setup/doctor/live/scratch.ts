import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Config } from "../../../core/config/schema.ts";
import { refTip, saidBy, unless } from "../../../github/client.ts";
import type { Remote } from "../remote.ts";

const CANCEL_TIMEOUT_MS = 90_000;
const LISTING_TIMEOUT_MS = 15_000;

/** Everything that the probes may create, named before any of it exists so that a lost answer leaves nothing behind. */
export interface Scratch {
  refs: Record<"workflowBranch" | "oldBranch" | "ownRace" | "jobRace" | "answers", string>;
  /** Runs known by id, which the list of runs may not show yet. */
  runs: Set<number>;
  /** Set just before the dispatch is sent, and unset if GitHub refuses it. */
  dispatched: boolean;
}

export function nameScratch({ ref_prefix }: Config): Scratch {
  const name = `probe-${randomBytes(4).toString("hex")}`;
  const refs = {
    workflowBranch: `refs/heads/sdlc-${name}`,
    oldBranch: `refs/heads/sdlc/${name}`,
    ownRace: `${ref_prefix}${name}-own`,
    jobRace: `${ref_prefix}${name}-job`,
    answers: `${ref_prefix}${name}-answers`,
  };
  return { refs, runs: new Set(), dispatched: false };
}

/** Asks, less and less often, until there is an answer. Undefined when the time is up. */
export async function poll<T>(
  ask: () => Promise<T | undefined>,
  timeoutMs: number,
  signal?: AbortSignal,
): Promise<T | undefined> {
  const deadline = Date.now() + timeoutMs;
  for (let pause = 100; ; pause = Math.min(pause * 1.5, 5000)) {
    const answer = await ask();
    if (answer !== undefined || Date.now() > deadline) return answer;
    await sleep(pause, undefined, { signal });
  }
}

export async function listProbeRuns({ octokit, where }: Remote, { refs }: Scratch): Promise<number[]> {
  const branch = refs.workflowBranch.replace("refs/heads/", "");
  const { data } = await octokit.actions.listWorkflowRunsForRepo({ ...where, branch });
  return data.workflow_runs.filter(({ head_branch }) => head_branch === branch).map(({ id }) => id);
}

/** Returns what could not be removed. Runs go first, because one that is still going would make refs again. */
export async function cleanUp(remote: Remote, scratch: Scratch): Promise<string[]> {
  const { octokit, where } = remote;
  const left: string[] = [];
  const remove = (what: string, act: () => Promise<unknown>): Promise<unknown> =>
    act()
      .catch(act)
      .catch((error) => left.push(`${what} (${saidBy(error)})`));

  const handled = new Set<number>();
  const removeRuns = async (): Promise<void> => {
    const listing = async (): Promise<number[] | undefined> => {
      const ids = await listProbeRuns(remote, scratch);
      return ids.length + scratch.runs.size + handled.size > 0 ? ids : undefined;
    };
    for (const id of scratch.runs) await removeOnce(id);
    const listed = await poll(listing, LISTING_TIMEOUT_MS);
    for (const id of listed ?? []) await removeOnce(id);
  };
  const removeOnce = async (id: number): Promise<void> => {
    if (handled.has(id)) return;
    handled.add(id);
    await remove(`workflow run ${id}`, () => removeRun(remote, id));
  };
  // Twice, since a run may dispatch another while it is being cancelled.
  if (scratch.dispatched)
    await remove(`any runs on ${scratch.refs.workflowBranch}`, () => removeRuns().then(removeRuns));

  for (const name of Object.values(scratch.refs)) {
    const ref = name.replace(/^refs\//, "");
    // A refused deletion and a missing ref both answer 422, so look first.
    await remove(name, async () => {
      if (await refTip(octokit, where, name)) await octokit.git.deleteRef({ ...where, ref });
    });
  }
  return left;
}

async function removeRun({ octokit, where }: Remote, id: number): Promise<void> {
  const run = { ...where, run_id: id };
  const isOver = async (): Promise<true | undefined> => {
    const found = await unless([404], octokit.actions.getWorkflowRun(run));
    return !found || found.data.status === "completed" || undefined;
  };
  if (!(await isOver())) {
    await unless([409], octokit.actions.cancelWorkflowRun(run));
    await poll(isOver, CANCEL_TIMEOUT_MS);
  }
  await unless([404], octokit.actions.deleteWorkflowRun(run));
}
