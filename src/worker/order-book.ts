import { posix } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ORDERS_FILE, type RunBinding, STATE_FILE } from "../core/jobs/order.ts";
import { fetchShallow, initRepository, isOverHttp, type Remote } from "../git/fetch.ts";
import { readBlobs } from "../git/objects.ts";
import { createGit, type Git } from "../git/run.ts";
import type { Environment } from "../workspace/environment.ts";
import { withTempFolder } from "../workspace/folders.ts";
import type { Books, Claim } from "./claim.ts";

// Nothing here loads zod, so that the fetch is under way while the rest of the worker loads.

export interface ClaimOptions extends Remote {
  stateRef: string;
  job: string;
  /** The run that this process belongs to. */
  run: RunBinding;
  /** How long to wait for control to bind the job to a run. */
  bindingWaitMs?: number;
  env: Environment;
  tempDir: string;
  signal?: AbortSignal | undefined;
}

const BINDING_WAIT_MS = 60_000;
/** On a laptop the job is bound within a few milliseconds of its start. */
const FIRST_POLL_MS = 10;
const SLOWEST_POLL_MS = 3000;
const LOCAL_REF = "refs/state";
const LOCAL_LESSONS = "refs/lessons";
/** As in core/lessons.ts. The order book names the ref too late for a shared fetch, but it stands beside the state refs. */
const LESSONS = { ref: "lessons", file: "lessons.json" };

/** Finds out whether this run is to do the job. A run can start before control has stored its id, hence the wait. */
export async function claimOrder(options: ClaimOptions): Promise<Claim> {
  const { remote, stateRef, env, signal } = options;
  if (!/^refs\/[^\s:*^~?[\\]+$/.test(stateRef)) throw new Error(`"${stateRef}" is not the full name of a git ref.`);
  const lessonsRef = `${posix.dirname(stateRef)}/${LESSONS.ref}`;
  const readBooks = async (git: Git, state: string, lessonBook: string): Promise<Books> => {
    const names = [`${state}:${ORDERS_FILE}`, `${state}:${STATE_FILE}`, `${lessonBook}:${LESSONS.file}`];
    const [orders = null, stored = null, lessons = null] = await readBlobs(git, names);
    return { orders, state: stored, lessons, lessonsRef };
  };
  if (!isOverHttp(remote)) {
    const git = createGit({ cwd: remote, env });
    return awaitBinding(options, () => readBooks(git, stateRef, lessonsRef));
  }
  // Not the checkout's repository, where commands could read the state and the other jobs' orders.
  return withTempFolder(options.tempDir, async (cwd) => {
    const git = createGit({ cwd, env });
    await initRepository(git);
    // Unlike a plain refspec, a glob may match nothing.
    const refspecs = [`+${stateRef}:${LOCAL_REF}`, `+${lessonsRef}*:${LOCAL_LESSONS}*`];
    return awaitBinding(options, async () => {
      await fetchShallow(git, options, refspecs, signal);
      return readBooks(git, LOCAL_REF, LOCAL_LESSONS);
    });
  });
}

async function awaitBinding(options: ClaimOptions, readBooks: () => Promise<Books>): Promise<Claim> {
  const { job, run, signal, bindingWaitMs = BINDING_WAIT_MS } = options;
  const giveUpAt = Date.now() + bindingWaitMs;
  for (let pause = FIRST_POLL_MS; ; pause = Math.min(pause * 2, SLOWEST_POLL_MS)) {
    const [books, { readClaim }] = await Promise.all([readBooks(), import("./claim.ts")]);
    const claim = readClaim(books, job, run);
    if (claim) return claim;
    if (Date.now() >= giveUpAt) return { kind: "not-ours", reason: "no run was bound to it in time" };
    await sleep(pause, undefined, { signal });
  }
}
