import { agentSettings } from "../config/models.ts";
import type { Config } from "../config/schema.ts";
import { type Order, type OrderBook, PROTOCOL } from "../jobs/order.ts";
import { needsApproval } from "./approval.ts";
import { lensesOf } from "./reviewers.ts";
import type { Job, State } from "./state.ts";
import { hasCommitted, scopeOf, setbacksOf } from "./view.ts";

/** Everything that the wanted jobs need to know, so that a worker never reads the state itself. */
export function orderBook(state: State, config: Config): OrderBook {
  const jobs: OrderBook["jobs"] = {};
  for (const { run, jobs: batch } of state.batches) {
    for (const job of batch.filter(({ wanted }) => wanted)) {
      jobs[job.id] = { run: run && { id: run.id, attempt: run.attempt }, order: orderFor(job, state, config) };
    }
  }
  return { protocol: PROTOCOL, jobs };
}

function orderFor(job: Job, state: State, config: Config): Order {
  const { work } = job;
  const { spec, plan } = state;
  const { steps, job_minutes, command_minutes, developers, reviewers } = config.limits;
  const common = {
    job: job.id,
    commit: job.commit,
    base: state.base.commit,
    budget: job.share,
    commands: config.commands,
    sandbox: config.sandbox,
    limits: { steps, jobMinutes: job_minutes, commandMinutes: command_minutes },
  };
  if (work.kind === "verify") return { ...common, kind: "verify" };
  if (work.kind === "plan") {
    return {
      ...common,
      kind: "plan",
      issue: state.issue,
      analyst: agentSettings(config, "analyst"),
      planner: needsApproval({ state, config }, "spec") ? null : agentSettings(config, "planner"),
      spec,
      protectedPaths: config.protected_paths,
      maxDevelopers: developers,
    };
  }
  if (!spec || !plan) throw new Error(`Job ${job.id} was started before there was a plan.`);
  if (work.kind === "review") {
    return {
      ...common,
      kind: "review",
      agent: agentSettings(config, "qa"),
      lenses: lensesOf(work.seat, reviewers),
      spec,
      approach: plan.approach,
      verified: state.evidence.commands ?? [],
      concerns: state.tasks.filter((task) => task.hasConcerns).map((task) => `${task.id}: ${task.summary}`),
    };
  }
  const task = state.tasks.find(({ id }) => id === work.task);
  if (!task) throw new Error(`Job ${job.id} is for a task that the plan does not have.`);
  const { id, title, role, instructions, files, needs, criteria } = task;
  return {
    ...common,
    kind: "task",
    agent: agentSettings(config, role),
    spec,
    approach: plan.approach,
    task: { id, title, role, instructions, files, needs, criteria },
    scope: scopeOf(state, task, config),
    finished: state.tasks
      .filter((other) => other.summary !== null && (needs.includes(other.id) || task.repair))
      .map((other) => ({ id: other.id, title: other.title, summary: other.summary ?? "" })),
    repair: task.repair,
    lastAttempt: setbacksOf(state, work).at(-1)?.message ?? null,
    mustChange: !task.repair && !hasCommitted(state, id),
  };
}
