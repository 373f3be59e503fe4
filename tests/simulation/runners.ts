import { ORDERS_FILE, type Order, type OrderBook } from "../../src/core/jobs/order.ts";
import type { JobResult } from "../../src/core/jobs/result.ts";
import { changed, planned, resultOf, reviewed, task, type Work } from "../support/scripted-worker.ts";
import type { Job, Run } from "./records.ts";
import { MINUTE, SECOND } from "./scheduler.ts";
import type { World } from "./world.ts";

const BINDING_WAIT_MS = MINUTE;
const CHEAPEST_JOB_USD = 0.1;

/** Runs each dispatched job as a worker would: it finds its order, waits to be bound, spends and uploads. */
export function startRunners(world: World): void {
  function end(run: Run, job: Job, conclusion: "success" | "failure" | "cancelled", result?: JobResult): void {
    if (job.end) return;
    job.end = { at: world.now, conclusion, result };
    world.log(`#${run.pipeline} ${job.name} ends: ${conclusion}, ${result ? "with" : "no"} result`);
    if (run.jobs.every((each) => each.end)) world.on.event(run.pipeline);
  }

  async function claim(run: Run, job: Job): Promise<Order | null> {
    const { github } = world;
    for (const giveUpAt = world.now + BINDING_WAIT_MS; world.now < giveUpAt; await world.sleep(3 * SECOND)) {
      const book: OrderBook = JSON.parse(github.files(github.tip(run.stateRef))[ORDERS_FILE] ?? "");
      const entry = book.jobs[job.name];
      if (!entry) return null;
      if (entry.run) return entry.run.id === String(run.id) ? entry.order : null;
    }
    return null;
  }

  async function work(run: Run, job: Job): Promise<void> {
    if (world.strikes("runner never comes")) return;
    await world.sleep(world.between(2 * SECOND, 20 * SECOND));
    const order = await claim(run, job);
    if (!order || job.end) return end(run, job, "success");
    // Often the whole share, which is what tries the budget hardest.
    const costUsd = order.budget.usd * world.pick([0.02, 0.1, 0.3, 1]);
    job.work = { order, at: world.now, costUsd };
    world.log(`#${run.pipeline} ${job.name} works in run ${run.id}, spending ${costUsd.toFixed(3)}`);
    await world.sleep(world.between(5 * SECOND, MINUTE));
    if (job.end) return;
    if (world.strikes("runner vanishes")) return end(run, job, "failure");
    const result = resultOf(order, () => scriptedWork(world, order));
    end(run, job, "success", { ...result, usage: result.usage.map((usage) => ({ ...usage, costUsd })) });
  }

  world.on.dispatch = (run) => {
    for (const job of run.jobs) void work(run, job);
  };
  world.on.cancel = (run) =>
    world.after(world.between(SECOND, 10 * SECOND), () => {
      for (const job of run.jobs) end(run, job, "cancelled");
    });
}

/** Whatever a job writes carries the job's name, so that it can be followed through GitHub's records. */
export const signature = (job: string): string => `Made by ${job} here`;

function scriptedWork(world: World, order: Order): Work | undefined {
  const signed = signature(order.job);
  if (world.strikes("job fails")) return { failure: { kind: world.pick(["model", "setup"]), message: "It broke." } };
  if (order.kind === "verify" || order.kind === "merge") return undefined;
  const files = order.kind === "task" && { [order.task.files[0] ?? "a.js"]: signed };
  const starved = order.budget.usd < CHEAPEST_JOB_USD;
  if (starved || world.strikes("job hits a limit")) {
    const failure = { kind: starved ? "cost" : world.pick(["cost", "steps"] as const), message: "Out of room." };
    return { ...(files && changed(files, null)), failure };
  }
  if (files) return changed(files, { summary: signed });
  if (order.kind === "plan") {
    const second = task("T2", ["b.js"], { instructions: signed, needs: world.pick([[], [], ["T1"]]) });
    return planned([task("T1", ["a.js"]), ...(world.chance(0.4) ? [second] : [])], { approach: signed });
  }
  if (!world.strikes("reviewer objects")) return undefined;
  // Past fifty, annotations take more than one request.
  const findings = Array.from({ length: world.pick([1, 1, 60]) }, (_, index) => ({
    severity: index === 0 ? ("critical" as const) : ("minor" as const),
    path: index === 0 ? "a.js" : `part-${index}.js`,
    title: signed,
  }));
  return reviewed(findings);
}
