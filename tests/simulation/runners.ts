import type { JobResult } from "../../src/core/jobs/result.ts";
import { type Claimed, claimOf, complete } from "../support/scripted-runner.ts";
import { resultOf } from "../support/scripted-worker.ts";
import type { Job, Run } from "./records.ts";
import { MINUTE, SECOND } from "./scheduler.ts";
import { scriptedWork } from "./work.ts";
import type { World } from "./world.ts";

const BINDING_WAIT_MS = MINUTE;

const firstOpen = ({ jobs }: Run): number => Math.min(...jobs.flatMap(({ stage, end }) => (end ? [] : stage)));

/** Runs each dispatched job as a worker would: it finds its order, waits to be bound, spends and uploads. */
export function startRunners(world: World): void {
  function end(run: Run, job: Job, conclusion: "success" | "failure" | "cancelled", result?: JobResult): void {
    if (job.end) return;
    job.end = { at: world.now, conclusion, result };
    world.log(`#${run.pipeline} ${job.name} ends: ${conclusion}, ${result ? "with" : "no"} result`);
    if (run.jobs.every((each) => each.end)) world.on.event(run.pipeline);
    else if (conclusion !== "cancelled" && firstOpen(run) > job.stage) startStage(run);
  }

  /** As the workflow's conditions have it. */
  function startStage(run: Run): void {
    const stage = firstOpen(run);
    const isOff = run.jobs.some((job) => job.stage < stage && (job.stops || job.end?.conclusion !== "success"));
    for (const job of run.jobs.filter((each) => each.stage === stage && !each.end)) {
      if (isOff) end(run, job, "success");
      else void (job.work ? finish(run, job, job.work) : work(run, job));
    }
  }

  async function claim(run: Run, job: Job): Promise<Claimed | null> {
    const { github } = world;
    const read = (file: string) => github.files(github.tip(run.stateRef))[file];
    const earlier = (id: string) => run.jobs.find(({ name }) => name === id)?.end?.result;
    for (const giveUpAt = world.now + BINDING_WAIT_MS; world.now < giveUpAt; await world.sleep(3 * SECOND)) {
      const claimed = claimOf(job.name, { id: String(run.id), attempt: 1 }, read, earlier, world.now);
      if (claimed !== undefined) return claimed;
    }
    return null;
  }

  async function work(run: Run, job: Job): Promise<void> {
    if (world.strikes("runner never comes")) return;
    await world.sleep(world.between(2 * SECOND, 20 * SECOND));
    const claimed = await claim(run, job);
    if (!claimed || job.end) return end(run, job, "success");
    const { order, parent } = claimed;
    if (parent !== order.commit) world.note("job starts on a commit that control has yet to make");
    const costUsd = order.budget.usd * world.partSpent();
    job.work = { order, parent, claimed, at: world.now, costUsd };
    world.log(`#${run.pipeline} ${job.name} works in run ${run.id}, spending ${costUsd.toFixed(3)}`);
    await finish(run, job, job.work);
  }

  async function finish(run: Run, job: Job, work: NonNullable<Job["work"]>): Promise<void> {
    const { order, costUsd, claimed } = work;
    await world.sleep(world.between(5 * SECOND, MINUTE));
    if (job.end) return;
    if (world.strikes("runner vanishes")) return end(run, job, "failure");
    const result = resultOf(order, () => scriptedWork(world, work));
    const runners = { share: false, lookAhead: world.repository.hasNextJob };
    const paid = { ...result, runners, usage: result.usage.map((usage) => ({ ...usage, costUsd })) };
    const done = claimed && complete(claimed, paid, world.now);
    job.stops = done?.stops ?? false;
    end(run, job, "success", done?.result ?? paid);
  }

  world.on.dispatch = startStage;
  // Those that the prologue left unfinished.
  for (const run of world.github.runs) world.on.dispatch(run);
  world.on.cancel = (run) =>
    world.after(world.between(SECOND, 10 * SECOND), () => {
      for (const job of run.jobs) end(run, job, "cancelled");
    });
}
