import type { AgentSettings } from "../config/models.ts";
import type { CommandSettings, SandboxSettings } from "../config/schema.ts";
import type { Scope } from "../ownership.ts";
import type { Task } from "../plan.ts";
import type { Spec } from "../spec.ts";
import type { CommandRun, ReportedFinding } from "./reports.ts";

/** The version of orders and results. Control and the installed action must agree on it. */
export const PROTOCOL = 1;

/** Stands beside the state in the state ref's tree. */
export const ORDERS_FILE = "orders.json";

/** Both are caps: `usd` for priced models, `tokens` (input plus output) for the others. */
export interface Budget {
  usd: number;
  tokens: number;
}

export const LENSES = ["spec", "correctness", "security"] as const;
export type Lens = (typeof LENSES)[number];

export type OpenFinding = ReportedFinding & { id: string };

interface OrderBase {
  job: string;
  /** The commit to check out. */
  commit: string;
  /** Where the change starts. Diffs, guidance files and command detection use it. */
  base: string;
  budget: Budget;
  commands: CommandSettings;
  sandbox: SandboxSettings;
  limits: { steps: number; jobMinutes: number; commandMinutes: number };
}

export interface PlanOrder extends OrderBase {
  kind: "plan";
  issue: { title: string; body: string };
  analyst: AgentSettings;
  /** Null while the spec still needs its own approval. */
  planner: AgentSettings | null;
  /** When given, the analyst does not run. */
  spec: Spec | null;
  protectedPaths: string[];
  maxDevelopers: number;
}

export interface TaskOrder extends OrderBase {
  kind: "task";
  agent: AgentSettings;
  spec: Spec;
  approach: string;
  task: Task;
  scope: Scope;
  /** What the tasks that this one needs have reported. */
  finished: { id: string; title: string; summary: string }[];
  /** What to fix; null on the task's first build. */
  repair: { findings: OpenFinding[]; failedCommands: CommandRun[]; unmet: { id: string; why: string }[] } | null;
  /** Why the last attempt was not accepted as finished. */
  lastAttempt: string | null;
  /** The task has committed nothing yet, so "done" with no change is refused. */
  mustChange: boolean;
}

export interface VerifyOrder extends OrderBase {
  kind: "verify";
}

export interface ReviewOrder extends OrderBase {
  kind: "review";
  agent: AgentSettings;
  /** With fewer reviewers than lenses, one reviewer takes several. */
  lenses: Lens[];
  spec: Spec;
  approach: string;
  /** The repository's commands as they ran on this commit. */
  verified: CommandRun[];
  /** What developers said they were unsure of. */
  concerns: string[];
}

export type Order = PlanOrder | TaskOrder | VerifyOrder | ReviewOrder;

/** One run of the workflow. Only the bound run and attempt may work on a batch. */
export interface RunBinding {
  id: string;
  attempt: number;
}

/** The content of ORDERS_FILE. A job that is not listed is no longer wanted. */
export interface OrderBook {
  protocol: number;
  jobs: Record<string, { run: RunBinding | null; order: Order }>;
}
