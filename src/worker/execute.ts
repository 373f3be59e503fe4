import { type CheckRun, type Execution, MAX_COMMAND_OUTPUT } from "../core/jobs/evidence.ts";
import type { Sandbox } from "./sandbox/index.ts";

export interface ExecutionSite {
  sandbox: Sandbox;
  /** The work tree, at the path where commands see it. */
  dir: string;
  /** Every tracked path. Diagnostics about any other file are dropped. */
  files: readonly string[];
  /** Hides secrets in report files, which do not pass through the sandbox's own redaction. */
  redact(text: string): string;
  signal: AbortSignal;
  log(line: string): void;
}

export interface CheckSite extends ExecutionSite {
  /** The tester's files, with their text now and on the base. */
  testFiles: readonly { path: string; content: string; before: string | null }[];
}

/** Runs one of the repository's commands. Set `rerun` for one that runs tests. */
export async function execute(command: string, site: ExecutionSite, _: { rerun?: boolean } = {}): Promise<Execution> {
  const { exitCode, output } = await site.sandbox.run(command, { maxOutput: MAX_COMMAND_OUTPUT });
  return { command, exitCode, output: exitCode === 0 ? "" : output, tests: null, diagnostics: [], flaky: [] };
}

export async function executeCheck(check: { criterion: string; command: string }, site: CheckSite): Promise<CheckRun> {
  const execution = await execute(check.command, site, { rerun: true });
  return { ...execution, criterion: check.criterion, reason: "", testersTests: "unknown" };
}
