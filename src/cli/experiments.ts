// Verify jobs with no pipeline around them. They run in throw-away checkouts, so nothing in the repository is written.
import { tmpdir } from "node:os";
import { type ChangeProof, NO_MUTANTS, proofOf } from "../core/change-proof.ts";
import type { Config } from "../core/config/schema.ts";
import type { CommandRun, Verified } from "../core/jobs/evidence.ts";
import type { VerifyOrder } from "../core/jobs/order.ts";
import type { Range } from "../local/range.ts";
import type { LocalRepository } from "../local/repository.ts";
import { runOrder } from "../worker/run-order.ts";

export interface Laboratory {
  repository: LocalRepository;
  config: Config;
  env: NodeJS.ProcessEnv;
  signal: AbortSignal;
  say(line: string): void;
}

/** The job gave no result: it was stopped, ran out of time or crashed. */
export class Unfinished extends Error {}

/** Every command of the repository on one commit, as a pipeline runs them on its base. Throws `Unfinished`. */
export async function runCommands(commit: string, lab: Laboratory): Promise<CommandRun[]> {
  return (await verify({ ...orderFor({ base: commit, head: commit }, lab.config), phase: "baseline" }, lab)).commands;
}

/** The base's own commands run only when there is a failure to compare with them. */
export async function proveRange(range: Range, check: string | null, lab: Laboratory): Promise<ChangeProof> {
  const commands = { ...lab.config.commands, lint: false, typecheck: false } as const;
  const order = { ...orderFor(range, lab.config), commands, prove: { check } };
  try {
    const head = await verify(order, lab);
    const failures = [...head.commands, ...(head.oldTests?.commands ?? [])].filter(({ exitCode }) => exitCode !== 0);
    if (failures.every(({ name }) => name === "setup")) {
      for (const { output } of failures) lab.say(`  ${output}`);
      return proofOf(head, []);
    }
    const baseline = await verify({ ...order, phase: "baseline", commit: order.base }, lab, "on the base, ");
    return proofOf(head, baseline.commands);
  } catch (error) {
    if (!(error instanceof Unfinished)) throw error;
    const nothing = { check, before: null, after: null, mutants: NO_MUTANTS, doubts: [] };
    return { status: "unmet", reason: `The experiments did not finish. ${error.message}`, ...nothing };
  }
}

async function verify(order: VerifyOrder, lab: Laboratory, prefix = "", mayRetry = true): Promise<Verified> {
  const { repository, env, signal, say } = lab;
  const log = (line: string): void => say(`  ${prefix}${line}`);
  const site = { remote: repository.gitDir, env, promptsDir: "", tempDir: tmpdir(), signal, log };
  const { output, failure } = await runOrder(order, site);
  if (failure || output?.kind !== "verify") throw new Unfinished(failure?.message);
  // One failure says more about a registry than about the code.
  const isSetUp = !output.commands.some(({ name, exitCode }) => name === "setup" && exitCode !== 0);
  return isSetUp || !mayRetry ? output : verify(order, lab, prefix, false);
}

function orderFor({ base, head }: Range, { commands, sandbox, limits }: Config): VerifyOrder {
  return {
    kind: "verify",
    phase: "head",
    job: "prove",
    commit: head,
    base,
    mutantSeconds: limits.mutant_seconds,
    commands,
    sandbox,
    limits: { steps: limits.steps, jobMinutes: limits.job_minutes, commandMinutes: limits.command_minutes },
    budget: { usd: 0, tokens: 0 },
    directions: [],
    checks: [],
    testFiles: [],
    plannedFiles: [],
  };
}
