import { ORDERS_FILE, type Order, type OrderBook } from "../../src/core/jobs/order.ts";
import type { JobResult } from "../../src/core/jobs/result.ts";
import { resultOf } from "../support/scripted-worker.ts";
import type { Job, Run } from "./records.ts";
import { MINUTE, SECOND } from "./scheduler.ts";
import { scriptedWork } from "./work.ts";
import type { World } from "./world.ts";

const BINDING_WAIT_MS = MINUTE;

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
    await finish(run, job, job.work);
  }

  async function finish(run: Run, job: Job, { order, costUsd }: NonNullable<Job["work"]>): Promise<void> {
    await world.sleep(world.between(5 * SECOND, MINUTE));
    if (job.end) return;
    if (world.strikes("runner vanishes")) return end(run, job, "failure");
    const result = resultOf(order, () => scriptedWork(world, order));
    end(run, job, "success", { ...result, usage: result.usage.map((usage) => ({ ...usage, costUsd })) });
  }

  world.on.dispatch = (run) => {
    for (const job of run.jobs) if (!job.end) void (job.work ? finish(run, job, job.work) : work(run, job));
  };
  // Those that the prologue left unfinished.
  for (const run of world.github.runs) world.on.dispatch(run);
  world.on.cancel = (run) =>
    world.after(world.between(SECOND, 10 * SECOND), () => {
      for (const job of run.jobs) end(run, job, "cancelled");
    });
}
