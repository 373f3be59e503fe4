import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { commitSha } from "../core/fields.ts";
import { ORDERS_FILE, type Order, PROTOCOL, type RunBinding } from "../core/jobs/order.ts";
import { LESSONS_FILE } from "../core/lessons.ts";
import { fetchShallow, isOverHttp, type Remote } from "../git/fetch.ts";
import { initRepository } from "../git/init.ts";
import { readBlobs } from "../git/objects.ts";
import { createGit } from "../git/run.ts";
import type { Environment } from "./context.ts";
import { withTempFolder } from "./folders.ts";
import { lessonsRefBeside, readLessons } from "./lessons.ts";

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

export type Claim =
  { kind: "ours"; order: Order } | { kind: "not-ours"; reason: string } | { kind: "other-protocol"; protocol: number };

const BINDING_WAIT_MS = 60_000;
const FIRST_POLL_MS = 100;
const SLOWEST_POLL_MS = 3000;
const LOCAL_REF = "refs/state";
const LOCAL_LESSONS = "refs/lessons";

const bookSchema = z.looseObject({ protocol: z.number() });
const jobsSchema = z.record(z.string(), z.unknown());
/** Control wrote the order under the same protocol, so only what reaches git or a timer is checked. */
const entrySchema = z.object({
  run: z.object({ id: z.string(), attempt: z.number() }).nullable(),
  order: z.looseObject({
    kind: z.enum(["plan", "task", "merge", "verify", "review"]),
    commit: commitSha,
    base: commitSha,
    onto: commitSha.optional(),
    limits: z.looseObject({ jobMinutes: z.number().positive(), commandMinutes: z.number().positive() }),
  }),
});

/** Finds out whether this run is to do the job. A run can start before control has stored its id, hence the wait. */
export function claimOrder(options: ClaimOptions): Promise<Claim> {
  const { remote, stateRef, env, signal } = options;
  if (!/^refs\/[^\s:*^~?[\\]+$/.test(stateRef)) throw new Error(`"${stateRef}" is not the full name of a git ref.`);
  const lessonsRef = lessonsRefBeside(stateRef);
  if (!isOverHttp(remote)) {
    const git = createGit({ cwd: remote, env });
    return awaitBinding(options, () => readBlobs(git, [`${stateRef}:${ORDERS_FILE}`, `${lessonsRef}:${LESSONS_FILE}`]));
  }
  // Not the checkout's repository, where commands could read the state and the other jobs' orders.
  return withTempFolder(options.tempDir, (cwd) => {
    initRepository(cwd);
    const git = createGit({ cwd, env });
    // Unlike a plain refspec, a glob may match nothing.
    const refspecs = [`+${stateRef}:${LOCAL_REF}`, `+${lessonsRef}*:${LOCAL_LESSONS}*`];
    return awaitBinding(options, async () => {
      await fetchShallow(git, options, refspecs, signal);
      return readBlobs(git, [`${LOCAL_REF}:${ORDERS_FILE}`, `${LOCAL_LESSONS}:${LESSONS_FILE}`]);
    });
  });
}

async function awaitBinding(options: ClaimOptions, readBooks: () => Promise<(Buffer | null)[]>): Promise<Claim> {
  const { stateRef, signal, bindingWaitMs = BINDING_WAIT_MS } = options;
  const giveUpAt = Date.now() + bindingWaitMs;
  for (let pause = FIRST_POLL_MS; ; pause = Math.min(pause * 1.5, SLOWEST_POLL_MS)) {
    const [book, lessons] = await readBooks();
    const fetched = { ref: lessonsRefBeside(stateRef), directions: readLessons(lessons) };
    const claim = book ? readClaim(book.toString(), fetched, options) : notOurs("the pipeline has no jobs");
    if (claim) return claim;
    if (Date.now() >= giveUpAt) return notOurs("no run was bound to it in time");
    await sleep(pause, undefined, { signal });
  }
}

/** Null while the job is not bound to any run. */
function readClaim(
  text: string,
  lessons: { ref: string; directions: string[] },
  { job, run }: ClaimOptions,
): Claim | null {
  const book = parse(bookSchema, JSON.parse(text));
  if (book.protocol !== PROTOCOL) return { kind: "other-protocol", protocol: book.protocol };
  const jobs = parse(jobsSchema, book.jobs);
  if (!Object.hasOwn(jobs, job)) return notOurs("it is no longer wanted");
  const entry = parse(entrySchema, jobs[job]);
  if (!entry.run) return null;
  if (entry.run.id === run.id && entry.run.attempt === run.attempt) {
    const order = entry.order as unknown as Order;
    const standing = book.lessonsRef === lessons.ref ? lessons.directions : [];
    return { kind: "ours", order: { ...order, directions: [...standing, ...order.directions] } };
  }
  return notOurs(`it belongs to run ${entry.run.id}, attempt ${entry.run.attempt}`);
}

function notOurs(reason: string): Claim {
  return { kind: "not-ours", reason };
}

function parse<T>(schema: z.ZodType<T>, value: unknown): T {
  const { data, error } = schema.safeParse(value);
  if (error) throw new Error(`${ORDERS_FILE} is not valid:\n${z.prettifyError(error)}`);
  return data;
}
