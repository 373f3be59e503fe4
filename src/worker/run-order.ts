import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import type { JobContext } from "../agents/job-context.ts";
import { Recorder } from "../agents/recorder.ts";
import { bashTool } from "../agents/tools/bash.ts";
import { readTool, writeTools } from "../agents/tools/files.ts";
import type { Access, Tool } from "../agents/tools/tool.ts";
import { messageOf } from "../core/error-message.ts";
import type { MergeOrder, Order } from "../core/jobs/order.ts";
import type { Failure, JobResult } from "../core/jobs/result.ts";
import type { Scope } from "../core/ownership.ts";
import type { Remote } from "../git/fetch.ts";
import { type Checkout, checkOut, checkOutFrom } from "../workspace/checkout/checkout.ts";
import { type Edits, takenFrom } from "../workspace/checkout/overlay.ts";
import { fetchStore } from "../workspace/checkout/store.ts";
import type { Environment } from "../workspace/environment.ts";
import { withTempFolder } from "../workspace/folders.ts";
import { createSandbox, sandboxProblem } from "../workspace/sandbox/index.ts";
import type { Secrets } from "../workspace/secrets.ts";
import { type CommandRunner, runSetup } from "../workspace/setup.ts";
import { resolveCommands } from "../workspace/stacks/index.ts";
import { failed, type Outcome, toResult, withoutSecrets } from "./result.ts";
import { findSecrets } from "./secrets.ts";

export interface OrderOptions extends Remote {
  /** The harness's environment, with the provider keys. */
  env: Environment;
  promptsDir: string;
  /** The job makes its own folder here and removes it. */
  tempDir: string;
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

const MINUTE_MS = 60_000;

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
  const outcome = await withTempFolder(options.tempDir, async (root) => {
    const done = await perform(order, { ...options, root, secrets, recorder, log, deadline, signal });
    return order.kind === "verify" && signal.aborted ? { ...done, failure: interruption() } : done;
  }).catch((error): Outcome => {
    return signal.aborted ? { usage: [], output: null, failure: interruption() } : failed("crash", messageOf(error));
  });
  clearTimeout(timer);
  if (options.attachmentsDir) {
    const unsaved = (error: unknown): void => log(`The transcript could not be kept: ${messageOf(error)}`);
    await recorder.save(options.attachmentsDir, secrets).catch(unsaved);
  }
  return toResult(order.job, await withoutSecrets(outcome), secrets);
}

async function perform(order: Order, job: Job): Promise<Outcome> {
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
    earlier: order.kind === "review" ? order.earlier?.commit : undefined,
  });
  const problem = await probe;
  if (problem) return failed("setup", problem);
  const runner = await createRunner(order, checkout, job);
  if (order.kind === "verify") {
    const { verify } = await import("../proof/verify.ts");
    const common = { redact: job.secrets.redact, deadline: job.deadline };
    const verified = await verify(order, { ...common, checkout, ...runner }, async (onBase) => {
      return { ...common, ...(await checkOutApart(order, job, { commit: order.commit, onBase })) };
    });
    return { usage: [], output: { kind: "verify", ...verified }, failure: null };
  }
  const { runAgentJob } = await import("../agents/roles/index.ts");
  return runAgentJob(order, createContext(checkout, runner, job));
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
  const runner = await createRunner({ ...order, base: order.onto }, checkout, job);
  const { runAgentJob } = await import("../agents/roles/index.ts");
  return runAgentJob({ ...order, conflicts }, createContext(checkout, runner, job));
}

export async function createRunner(order: Order, checkout: Checkout, job: Job): Promise<CommandRunner> {
  const timeoutMs = order.limits.commandMinutes * MINUTE_MS;
  const sandbox = createSandbox({ ...job, settings: order.sandbox, workspace: checkout.dir, timeoutMs });
  return {
    sandbox,
    commands: await resolveCommands(checkout, { ...order, commit: checkout.commit }),
    signal: job.signal,
    log: job.log,
  };
}

/** Another checkout, with a sandbox and a home of its own. */
async function checkOutApart(
  order: Order,
  job: Job,
  what: { commit: string; onBase?: Edits | undefined },
): Promise<CommandRunner & { checkout: Checkout }> {
  const apart = { ...job, root: await mkdtemp(join(job.root, "apart-")) };
  const checkout = await checkOut({ ...apart, ...what, base: order.base });
  return { checkout, ...(await createRunner(order, checkout, apart)) };
}

export function createContext(checkout: Checkout, runner: CommandRunner, job: Job): JobContext {
  const { remote, env, promptsDir, deadline, signal, log, onUsage, recorder, tempDir } = job;
  const { commands, sandbox } = runner;

  function tools(access: Access, scope?: Scope): Tool[] {
    const reading = [bashTool(checkout, sandbox, commands), readTool(checkout)];
    if (access === "read-only") return reading;
    for (const claim of scope?.owners.find(({ id }) => id === scope.task)?.files ?? []) checkout.intend(claim);
    return [...reading, ...writeTools(checkout, scope)];
  }

  const setup: JobContext["setup"] = async () =>
    commands.setup ? checkout.inTurn(() => checkout.disregarding("setup", () => runSetup(runner))) : null;

  const format: JobContext["format"] = (command, paths) =>
    checkout.inTurn(async () => {
      for (const path of paths) checkout.intend(path);
      log(`format: ${command}`);
      await checkout.disregarding("check", () => sandbox.run(command, { maxOutput: 1000 }));
    });

  return {
    recorder,
    tempDir,
    separateCheckout: (order, commit) => checkOutApart(order, job, { commit }),
    format,
    workspace: checkout,
    remote,
    env,
    promptsDir,
    deadline,
    signal,
    log,
    onUsage,
    commands,
    setup,
    tools,
  };
}
