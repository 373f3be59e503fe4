// Verify jobs with no pipeline around them. They run in throw-away checkouts, so nothing in the repository is written.
import { tmpdir } from "node:os";
import { type ChangeProof, NO_MUTANTS, proofOf } from "../core/change-proof.ts";
import { setupSecretsOf } from "../core/config/sandbox.ts";
import type { Config } from "../core/config/schema.ts";
import type { CommandRun, Verified } from "../core/jobs/evidence.ts";
import type { VerifyOrder } from "../core/jobs/order.ts";
import { splitRecords } from "../git/run.ts";
import { onDefaultBranch, type Range } from "../local/range.ts";
import type { LocalRepository } from "../local/repository.ts";
import { runOrder } from "../worker/run-order.ts";
import { withTempFolder } from "../workspace/folders.ts";
import type { SharedShelf } from "../workspace/prepared/shelf.ts";

export interface Laboratory {
  repository: LocalRepository;
  config: Config;
  env: NodeJS.ProcessEnv;
  signal: AbortSignal;
  say(line: string): void;
  shelf?: SharedShelf;
}

/** The job gave no result: it was stopped, ran out of time or crashed. */
export class Unfinished extends Error {}

/** Every command of the repository on one commit, as a pipeline runs them on its base. Throws `Unfinished`. */
export async function runCommands(commit: string, lab: Laboratory): Promise<CommandRun[]> {
  return (await verify({ ...orderFor({ base: commit, head: commit }, lab.config), phase: "baseline" }, lab)).commands;
}

/** The base may be a stranger's commit, so its prepared tree serves this proof alone. */
export function proveRange(range: Range, check: string | null, lab: Laboratory): Promise<ChangeProof> {
  return withTempFolder(tmpdir(), (folder) => experiment(range, check, { ...lab, shelf: { folder } }));
}

/** The base's own commands run only when there is a failure to compare with them. */
async function experiment(range: Range, check: string | null, lab: Laboratory): Promise<ChangeProof> {
  const changed = await lab.repository.git(["diff-tree", "-r", "--name-only", "-z", range.base, range.head]);
  const commands = { ...lab.config.commands, lint: false, typecheck: false } as const;
  const order = { ...orderFor(range, lab.config), commands, touches: splitRecords(changed), prove: { check } };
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

async function verify(order: VerifyOrder, lab: Laboratory, prefix = ""): Promise<Verified> {
  const { repository, env, signal, say, shelf } = lab;
  const log = (line: string): void => say(`  ${prefix}${line}`);
  const site = { remote: repository.gitDir, env, promptsDir: "", tempDir: tmpdir(), signal, log, shelf };
  // Any other commit may be a stranger's.
  const trusted = setupSecretsOf(order.sandbox).length > 0 && (await onDefaultBranch(repository, order.base));
  const { output, failure } = await runOrder({ ...order, vouched: trusted ? [trusted] : [] }, site);
  if (failure || output?.kind !== "verify") throw new Unfinished(failure?.message);
  return output;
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
