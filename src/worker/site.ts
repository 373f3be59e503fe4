import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import type { JobContext } from "../agents/job-context.ts";
import type { Recorder } from "../agents/recorder.ts";
import { setupSecretsOf } from "../core/config/sandbox.ts";
import type { Order } from "../core/jobs/order.ts";
import type { WorkerPart } from "../core/jobs/order-needs.ts";
import type { Remote } from "../git/fetch.ts";
import { type Checkout, checkOut } from "../workspace/checkout/checkout.ts";
import type { Edits } from "../workspace/checkout/overlay.ts";
import type { StoreOptions } from "../workspace/checkout/store.ts";
import type { Environment } from "../workspace/environment.ts";
import type { Unprepared } from "../workspace/prepared/index.ts";
import type { SharedShelf, Shelf } from "../workspace/prepared/shelf.ts";
import { createSandbox } from "../workspace/sandbox/index.ts";
import type { Secrets } from "../workspace/secrets.ts";
import { resolveCommands } from "../workspace/stacks/index.ts";

export interface OrderOptions extends Remote {
  /** The harness's environment, with the provider keys. */
  env: Environment;
  promptsDir: string;
  /** Has an answer for a part that was left out of this copy of the action. */
  whyMissing?(part: WorkerPart): string | undefined;
  /** The job makes its own folder here and removes it. */
  tempDir: string;
  /** The result does not wait for that removal, which the process then has to outlive. */
  answersFirst?: boolean;
  unpushed?: StoreOptions["unpushed"];
  /** Prepared trees that outlast the job. */
  shelf?: SharedShelf | undefined;
  /** Gets the transcript and screenshots. It is not made when there are none. */
  attachmentsDir?: string | undefined;
  log(line: string): void;
  onUsage?: JobContext["onUsage"];
  /** Cancels the job, which still gives a result. */
  signal?: AbortSignal | undefined;
}

export interface Job extends OrderOptions {
  root: string;
  secrets: Secrets;
  recorder: Recorder;
  deadline: number;
  signal: AbortSignal;
}

export const MINUTE_MS = 60_000;

/** Gives a checkout its sandbox and its commands. */
export async function createSite(order: Order, checkout: Checkout, job: Job): Promise<Unprepared> {
  const timeoutMs = order.limits.commandMinutes * MINUTE_MS;
  const commands = await resolveCommands(checkout, { ...order, commit: checkout.commit });
  const vouched = order.vouched ?? [];
  const isVouched = vouched.includes(checkout.commit);
  // The base with new tests must be prepared as the base is.
  const lent = checkout.isOnBase || checkout.commit === order.base ? vouched[0] : vouched.at(-1);
  return {
    checkout,
    sandbox: createSandbox({ ...job, settings: order.sandbox, workspace: checkout.dir, timeoutMs }),
    commands,
    repository: job.remote,
    shelf: job.shelf ? shelfFor(order, checkout, job.shelf) : null,
    isVouched,
    lender: lent && commands.setup && !isVouched ? () => openLender(order, job, lent) : undefined,
    signal: job.signal,
    log: job.log,
  };
}

/** Another checkout, with a sandbox and a home of its own. */
export async function checkOutApart(
  order: Order,
  job: Job,
  what: { commit: string; onBase?: Edits | undefined },
): Promise<Unprepared> {
  const apart = { ...job, root: await mkdtemp(join(job.root, "apart-")) };
  return createSite(order, await checkOut({ ...apart, ...what, base: order.base }), apart);
}

/** Its tree reaches the borrower over a shelf, which for any commit but the base is the job's own. */
async function openLender(order: Order, job: Job, commit: string): Promise<Unprepared> {
  const site = await checkOutApart(order, job, { commit });
  const shelf = commit === order.base && job.shelf ? job.shelf : { folder: join(job.root, "shelf") };
  return { ...site, shelf: { ...shelf, fills: true, sends: false } };
}

/** Only the base is ever shelved. A job with a machine to itself does so only for others, or for its own next tree. */
function shelfFor(order: Order, { commit }: Checkout, shelf: SharedShelf): Shelf {
  const sends = order.kind === "verify" && Boolean(order.shares);
  const isWanted = !shelf.remote || sends || (order.kind === "verify" && Boolean(order.prove));
  // A tree that was made without the secrets must not pass for one that had them.
  const isWhole = setupSecretsOf(order.sandbox).length === 0 || Boolean(order.vouched?.includes(commit));
  return { ...shelf, fills: commit === order.base && !order.onAgentsWork && isWanted && isWhole, sends };
}
