import type { Caller, Repo } from "../model.ts";
import type { Artifact } from "./artifacts.ts";
import type { Combination } from "./matrix.ts";
import type { JobDefinition, Workflow } from "./workflow.ts";

/** `pending` is waiting for a concurrency group, `queued` for a runner. */
export type Progress = "pending" | "queued" | "in_progress" | "completed";
export type Conclusion = "success" | "failure" | "cancelled" | "skipped";

export interface Clock {
  now(): Date;
  nextId(): number;
}

/** What started a run, and at which commit. */
export interface Trigger {
  repo: Repo;
  event: string;
  payload: Record<string, unknown>;
  by: Pick<Caller, "kind" | "user">;
  inputs: Record<string, unknown>;
  /** How many `workflow_run` links lead here. */
  depth?: number;
  /** `github.ref` and `github.sha`. The workflow file is read at this commit. */
  ref: string;
  sha: string;
  /** What the API shows. For a pull request this is its head, while `ref` is its merge. */
  head: { branch: string; sha: string; message: string };
}

export interface Run {
  id: number;
  number: number;
  attempt: number;
  workflowId: number;
  workflow: Workflow;
  trigger: Trigger;
  title: string;
  status: Progress;
  conclusion: Conclusion | "action_required" | "startup_failure" | null;
  /** Of every attempt, in the order that they were created. */
  jobs: Job[];
  artifacts: Artifact[];
  /** Problems that belong to no job: an invalid file, an empty matrix. */
  errors: string[];
  createdAt: Date;
  startedAt: Date;
  updatedAt: Date;
}

export interface Job {
  id: number;
  run: Run;
  attempt: number;
  /** The job's key in the workflow file. */
  key: string;
  name: string;
  definition: JobDefinition;
  matrix: Combination;
  labels: string[];
  status: Progress;
  conclusion: Conclusion | null;
  steps: Step[];
  outputs: Record<string, string>;
  log: string;
  summary: string;
  /** The commands given to `sudo`, none of which ran. */
  sudo: string[];
  createdAt: Date;
  startedAt: Date | null;
  completedAt: Date | null;
  /** Positions in one sequence of every start and end, so that tests can show overlap without a clock. */
  startOrder: number | null;
  endOrder: number | null;
}

export interface Step {
  name: string;
  status: Exclude<Progress, "pending">;
  conclusion: Conclusion | null;
  startedAt: Date | null;
  completedAt: Date | null;
}

export interface ActionsOptions {
  /** Where `uses: owner/repo/path@ref` is found, by `owner/repo/path` or a leading part of it. */
  directories?: Record<string, string>;
  /** Added to the environment of every step. */
  env?: Record<string, string>;
}
