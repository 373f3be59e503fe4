import type { EventsConfig, WorkflowJob } from "@actions/workflow-parser/model/workflow-template";
import { Expression, type Template } from "./expressions.ts";
import { parseWorkflowFile } from "./github-parser.ts";

export type DeclaredPermissions = "read-all" | "write-all" | Record<string, "read" | "write" | "none">;

interface Defaults {
  run?: { shell?: Template; "working-directory"?: Template };
}

export interface StepDefinition {
  id: string;
  if: Expression;
  name?: Template;
  run?: Template;
  shell?: Template;
  uses?: string;
  with?: Template;
  env?: Template;
  "working-directory"?: Template;
  "continue-on-error"?: Template;
  "timeout-minutes"?: Template;
}

export interface JobDefinition {
  key: string;
  if: Expression;
  needs: string[];
  steps: StepDefinition[];
  /** False for a job that calls a reusable workflow or needs containers. */
  isSimulated: boolean;
  name?: Template;
  env?: Template;
  outputs?: Template;
  strategy?: Template;
  concurrency?: Template;
  permissions?: DeclaredPermissions;
  defaults?: Defaults;
  "runs-on"?: Template;
  "cache-mode"?: string;
  "continue-on-error"?: Template;
  "timeout-minutes"?: Template;
}

export interface Workflow {
  path: string;
  name: string;
  events: EventsConfig;
  jobs: JobDefinition[];
  env?: Template;
  concurrency?: Template;
  permissions?: DeclaredPermissions;
  defaults?: Defaults;
  "run-name"?: Template;
  "cache-mode"?: string;
}

/** Throws the parser's errors, each with its line, when GitHub would reject the file. */
export async function parseWorkflow(path: string, content: string): Promise<Workflow> {
  const { written, model } = await parseWorkflowFile(path, content);
  // The parser has checked the file against GitHub's schema, so its shape can be trusted.
  const file = written as unknown as Omit<Partial<Workflow>, "jobs"> & { jobs: Record<string, JobDefinition> };
  const jobs = model.jobs.map((job) => toJob(job, file.jobs[job.id.value]));
  return { ...file, path, name: file.name ?? path, events: model.events, jobs };
}

function toJob(job: WorkflowJob, written: JobDefinition | undefined): JobDefinition {
  const key = job.id.value;
  const steps = job.type === "job" ? job.steps : [];
  return {
    ...written,
    key,
    if: new Expression(job.if.expression),
    needs: job.needs?.map((need) => need.value) ?? [],
    isSimulated: job.type === "job" && !job.container && !job.services,
    steps: steps.map((step, index) => ({
      ...written?.steps[index],
      id: step.id,
      if: new Expression(step.if?.expression ?? "success()"),
    })),
  };
}
