import { Recorder } from "../agents/recorder.ts";
import { messageOf } from "../core/error-message.ts";
import type { MergeOrder, Order } from "../core/jobs/order.ts";
import { partsFor } from "../core/jobs/order-needs.ts";
import type { Failure, JobResult } from "../core/jobs/result.ts";
import { checkOut, checkOutFrom } from "../workspace/checkout/checkout.ts";
import { takenFrom } from "../workspace/checkout/overlay.ts";
import { fetchStore } from "../workspace/checkout/store.ts";
import { makeTempFolder, removeFolder } from "../workspace/folders.ts";
import { stock } from "../workspace/prepared/index.ts";
import { sandboxProblem } from "../workspace/sandbox/index.ts";
import { createContext } from "./context.ts";
import { failed, type Outcome, toResult, withoutSecrets } from "./result.ts";
import { findSecrets } from "./secrets.ts";
import { checkOutApart, createSite, type Job, MINUTE_MS, type OrderOptions } from "./site.ts";

/** Carries out one order. It never rejects: whatever goes wrong is the result's `failure`. */
export async function runOrder(order: Order, options: OrderOptions): Promise<JobResult> {
  const secrets = findSecrets(options.env, options.token, order);
  const log = (line: string): void => options.log(secrets.redact(line));
  const duration = order.limits.jobMinutes * MINUTE_MS;
  const deadline = Date.now() + duration;
  const clock = new AbortController();
  const timer = setTimeout(() => clock.abort(new DOMException("The job's time is up.", "TimeoutError")), duration);
  const signal = AbortSignal.any(options.signal ? [clock.signal, options.signal] : [clock.signal]);
  const interruption = (): Failure =>
    clock.signal.aborted
      ? {
          kind: "time",
          message: `The job reached its limit of ${order.limits.jobMinutes} minutes (limits.job_minutes).`,
        }
      : { kind: "crash", message: "The job was cancelled." };

  const recorder = new Recorder();
  let root: string | undefined;
  async function work(): Promise<Outcome> {
    root = makeTempFolder(options.tempDir);
    const done = await perform(order, { ...options, root, secrets, recorder, log, deadline, signal });
    return order.kind === "verify" && signal.aborted ? { ...done, failure: interruption() } : done;
  }
  const outcome = await work().catch((error): Outcome => {
    return signal.aborted ? { usage: [], output: null, failure: interruption() } : failed("crash", messageOf(error));
  });
  clearTimeout(timer);
  const removal = root && removeFolder(root);
  if (!options.answersFirst) await removal;
  if (options.attachmentsDir) {
    const unsaved = (error: unknown): void => log(`The transcript could not be kept: ${messageOf(error)}`);
    await recorder.save(options.attachmentsDir, secrets).catch(unsaved);
  }
  return toResult(order.job, await withoutSecrets(outcome), secrets);
}

async function perform(order: Order, job: Job): Promise<Outcome> {
  const [lack] = partsFor(order).flatMap((part) => job.whyMissing?.(part) ?? []);
  if (lack) return failed("setup", lack);
  if (order.kind === "merge") return merge(order, job);
  const probe = order.sandbox === "none" ? null : sandboxProblem(job.env);
  // Loading overlaps the checkout; an error in it surfaces where the module is awaited.
  if (order.kind !== "verify")
    import("../agents/roles/index.ts").then((roles) => roles.prepareAgents(order)).catch(() => {});
  const checkout = await checkOut({
    ...job,
    commit: order.commit,
    base: order.base,
    onBase: order.kind === "verify" && order.phase === "red" ? takenFrom(order.commit, order.testFiles) : undefined,
    atHand: commitsToRead(order),
  });
  const problem = await probe;
  if (problem) return failed("setup", problem);
  const site = await createSite(order, checkout, job);
  if (order.kind === "verify") {
    // With no baseline before it, a proof would install once for each of its two trees.
    if (order.prove && order.phase === "head" && site.commands.setup)
      await stock(await checkOutApart(order, job, { commit: order.base }));
    const { verify } = await import("../proof/verify.ts");
    const common = { redact: job.secrets.redact, deadline: job.deadline };
    const verified = await verify(order, { ...common, ...site }, async (onBase, commit = order.commit) => {
      return { ...common, ...(await checkOutApart(order, job, { commit, onBase })) };
    });
    return { usage: [], output: { kind: "verify", ...verified }, failure: null };
  }
  const { runAgentJob } = await import("../agents/roles/index.ts");
  return runAgentJob(order, createContext(site, job));
}

function commitsToRead(order: Order): string[] {
  if (order.kind === "review") return order.earlier ? [order.earlier.commit] : [];
  return order.kind === "task"
    ? [order, ...(order.chain ?? [])].flatMap(({ otherVariants = [] }) => otherVariants.map(({ commit }) => commit))
    : [];
}

/** Only conflicts call for a checkout, a sandbox and a model. */
async function merge(order: MergeOrder, job: Job): Promise<Outcome> {
  const store = await fetchStore([order.commit, order.base, order.onto], job);
  const { attemptMerge } = await import("../agents/merge/attempt.ts");
  const attempt = await attemptMerge(store, order, job.signal);
  if ("output" in attempt) return { usage: [], output: attempt.output, failure: null };
  const problem = order.sandbox === "none" ? null : await sandboxProblem(job.env);
  if (problem) return failed("setup", problem);
  const { conflicts } = attempt;
  const checkout = await checkOutFrom(store, conflicts.commit);
  // Running set-up is how a conflicted lock file is resolved.
  for (const path of conflicts.paths) checkout.keep(path);
  const site = await createSite({ ...order, base: order.onto }, checkout, job);
  const { runAgentJob } = await import("../agents/roles/index.ts");
  return runAgentJob({ ...order, conflicts }, createContext(site, job));
}
