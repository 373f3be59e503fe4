import type { FailedRow } from "../core/jobs/evidence.ts";
import { type Flags, HINTS } from "../workspace/results/variables.ts";
import { describeEnd, type Sandbox } from "../workspace/sandbox/index.ts";
import { type Attempt, readAttempt } from "./reports/attempt.ts";
import { withOldNumbers } from "./reports/old-failures.ts";
import { watchReports } from "./reports/report-files.ts";
import { failedAgain, partFor, suspectsIn } from "./reports/rerun.ts";
import { type Settled, settle } from "./reports/settle.ts";

const MAX_OUTPUT_READ = 8_000_000;

export interface ExecutionSite {
  sandbox: Sandbox;
  /** The work tree, outside the sandbox. */
  dir: string;
  /** Every tracked path. Diagnostics about any other file are dropped. */
  files: readonly string[];
  /** Those that fail on the base. */
  oldRows?: readonly FailedRow[] | undefined;
  /** Hides secrets in report files, which do not pass through the sandbox's own redaction. */
  redact(text: string): string;
  signal: AbortSignal;
  log(line: string): void;
}

export interface RunOptions {
  /** For a command that runs tests, which may be flaky. */
  rerun?: boolean;
  /** Tests that fail on the base too, as `tests.failures` names them. They need no rerun. */
  known?: readonly string[] | undefined;
  /** On the base it failed twice and named no test, so another such failure needs no second go. */
  failsUnnamed?: boolean | undefined;
  timeoutMs?: number;
}

export interface Run extends Settled {
  /** Of its first go. */
  ms: number;
}

/** Runs a command in the sandbox, and reads what it shows. */
export async function execute(command: string, site: ExecutionSite, options: RunOptions = {}): Promise<Run> {
  const started = performance.now();
  const first = await attempt(command, site, options);
  const ms = performance.now() - started;
  const once = { ...settle(command, first), ms };
  if (!options.rerun || first.exitCode === 0 || first.wasStopped || site.signal.aborted) return once;
  const suspects = suspectsIn(first, options.known ?? []);
  if (suspects ? suspects.length === 0 : options.failsUnnamed) return once;
  const part = suspects && (await partFor(command, first, suspects, site));
  if (part) {
    site.log(`failed; running what failed once more, in case it is flaky: ${part.command}`);
    const again = await attempt(part.command, site, options, part.flags);
    if (site.signal.aborted || failedAgain(suspects, again)) return once;
  }
  // Only the whole command can pass: a test may fail beside others alone, and later tests and steps may not have run.
  site.log(`${part ? "not all of it failed again" : "failed"}; running it once more, in case it is flaky`);
  return { ...settle(command, first, await attempt(command, site, options)), ms };
}

export function passed({ attempt }: Settled): boolean {
  return attempt.exitCode === 0;
}

async function attempt(
  command: string,
  site: ExecutionSite,
  { timeoutMs }: RunOptions,
  flags: Flags = HINTS,
): Promise<Attempt & { wasStopped: boolean }> {
  const newReports = await watchReports(site.dir, site.files);
  const result = await site.sandbox.run(command, { maxOutput: MAX_OUTPUT_READ, flags, timeoutMs });
  const reportFiles = (await newReports()).map(({ path, text }) => ({ path, text: site.redact(text) }));
  const traces = { ...result, ending: describeEnd(result), reportFiles };
  const read = readAttempt(traces, { ...site, dir: site.sandbox.dir });
  const report = read.report && withOldNumbers(read.report, site.oldRows ?? []);
  return { ...read, report, wasStopped: result.stopped !== null };
}
