import type { JobContexts } from "../contexts.ts";
import { Expression } from "../expressions.ts";
import type { Clock, Conclusion, Job, Step } from "../model.ts";
import type { StepDefinition } from "../workflow.ts";
import type { JobLog } from "./log.ts";

/** A job as a runner receives it. */
export interface Assignment {
  job: Job;
  token: string;
  contexts: JobContexts;
  log: JobLog;
  cancelled: AbortSignal;
  lost: AbortSignal;
}

export const LOST_RUNNER = "The hosted runner lost communication with the server.";

/** Lists the job's steps as the API does, after the runner's own first step. */
export function listSteps(job: Job, clock: Clock): { step: Step; definition: StepDefinition }[] {
  const setUp = queuedStep("Set up job");
  finishStep(setUp, "success", clock);
  const steps = job.definition.steps.map((definition) => ({ definition, step: queuedStep(nameOf(definition)) }));
  job.steps = [setUp, ...steps.map(({ step }) => step)];
  return steps;
}

export function startStep(step: Step, clock: Clock): void {
  Object.assign(step, { status: "in_progress", startedAt: clock.now() });
}

/** GitHub gives a start time to skipped steps too, so `started_at` does not show that a step ran. */
export function finishStep(step: Step, conclusion: Conclusion, clock: Clock): void {
  const now = clock.now();
  Object.assign(step, { status: "completed", conclusion, startedAt: step.startedAt ?? now, completedAt: now });
}

function queuedStep(name: string): Step {
  return { name, status: "queued", conclusion: null, startedAt: null, completedAt: null };
}

function nameOf({ name, uses, run }: StepDefinition): string {
  if (typeof name === "string") return name;
  const command = uses ?? (run instanceof Expression ? run.source : `${run}`);
  return `Run ${command.trim().split("\n")[0]}`;
}
