import type { Contexts } from "../expressions.ts";
import type { JobLog } from "./log.ts";
import type { Machine } from "./machine.ts";

/** What one step may use. */
export interface StepContext {
  contexts: Contexts;
  machine: Machine;
  log: JobLog;
  /** Runs a process in the workspace with the step's environment, and throws if it fails. */
  exec(command: string, args: string[], options?: { cwd?: string; env?: Record<string, string> }): Promise<void>;
}
