import type { CheckRun, Execution } from "../core/jobs/evidence.ts";
import { describeEnd, type Sandbox } from "../workspace/sandbox/index.ts";
import { type Attempt, readAttempt } from "./reports/attempt.ts";
import type { TestFile } from "./reports/ownership.ts";
import { watchReports } from "./reports/report-files.ts";
import { HINTS } from "./reports/runners/index.ts";
import { type Settled, settle, toCheckRun, toExecution } from "./reports/settle.ts";

const MAX_OUTPUT_READ = 8_000_000;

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
  testFiles: readonly TestFile[];
}

/** Runs one of the repository's commands. Set `rerun` for one that runs tests. */
export async function execute(command: string, site: ExecutionSite, { rerun = false } = {}): Promise<Execution> {
  return toExecution(await run(command, site, rerun));
}

export async function executeCheck(check: { criterion: string; command: string }, site: CheckSite): Promise<CheckRun> {
  return toCheckRun(check.criterion, await run(check.command, site, true), site);
}

async function run(command: string, site: ExecutionSite, mayRerun: boolean): Promise<Settled> {
  const first = await attempt(command, site);
  if (!mayRerun || first.exitCode === 0 || first.wasStopped || site.signal.aborted) return settle(command, first);
  site.log("failed; running it once more, in case it is flaky");
  return settle(command, first, await attempt(command, site));
}

async function attempt(command: string, site: ExecutionSite): Promise<Attempt & { wasStopped: boolean }> {
  const newReports = await watchReports(site.dir, site.files);
  const result = await site.sandbox.run(command, { maxOutput: MAX_OUTPUT_READ, flags: HINTS });
  const reportFiles = (await newReports()).map(({ path, text }) => ({ path, text: site.redact(text) }));
  const traces = { ...result, command, ending: describeEnd(result), reportFiles };
  return { ...readAttempt(traces, site), wasStopped: result.stopped !== null };
}
