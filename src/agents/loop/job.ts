import type { Role } from "../../core/config/schema.ts";
import { type Failure, MAX_FAILURE_MESSAGE } from "../../core/jobs/result.ts";
import { ModelError } from "../../models/errors.ts";
import type { Patience } from "../../models/retry.ts";
import type { JobContext } from "../job-context.ts";
import { cut } from "../text.ts";
import type { Tool } from "../tools/tool.ts";
import type { Capacity } from "./capacity.ts";
import type { Meter } from "./meter.ts";

/** What the agents of one job share. */
export interface AgentJob {
  context: JobContext;
  meter: Meter;
  /** Most model calls by each agent. */
  steps: number;
  patience: Patience;
  directions: readonly string[];
  /** Shown to every agent: the skills that it can read. */
  skills?: string;
  /** Beyond a role's own: the one that reads skills, and those of MCP servers that the role is allowed. */
  outsideTools?: ((role: Role) => Tool[]) | undefined;
  /** What its agents have learnt of each model. */
  capacities: Map<string, Capacity>;
}

/** Ends an agent before it has submitted. */
export class AgentStopped extends Error {
  readonly kind: Failure["kind"];

  constructor(kind: Failure["kind"], message: string) {
    super(message);
    this.kind = kind;
  }
}

const OUT_OF_TIME = "The job ran out of time. Raise limits.job_minutes, or split the work.";

export function checkTime({ signal, deadline }: JobContext): void {
  signal.throwIfAborted();
  if (Date.now() >= deadline) throw new AgentStopped("time", OUT_OF_TIME);
}

export function failureOf(error: unknown, { signal }: JobContext): Failure {
  const { kind, message } = classify(error, signal);
  return { kind, message: cut(message, MAX_FAILURE_MESSAGE) };
}

function classify(error: unknown, signal: AbortSignal): Failure {
  if (error instanceof AgentStopped) return error;
  if (error instanceof ModelError) return error.failure;
  if (signal.reason?.name === "TimeoutError") return { kind: "time", message: OUT_OF_TIME };
  if (signal.aborted) return { kind: "crash", message: "The job was cancelled." };
  return { kind: "crash", message: `The job failed unexpectedly: ${error instanceof Error ? error.message : error}` };
}
