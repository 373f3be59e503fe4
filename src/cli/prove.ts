import { tmpdir } from "node:os";
import { BadInput } from "../core/bad-input.ts";
import { type ChangeProof, NO_MUTANTS, proofOf } from "../core/change-proof.ts";
import { CONFIG_PATH } from "../core/config/parse.ts";
import type { Config } from "../core/config/schema.ts";
import type { Verified } from "../core/jobs/evidence.ts";
import type { VerifyOrder } from "../core/jobs/order.ts";
import { readBlobs } from "../git/objects.ts";
import { type Range, resolveRange } from "../local/range.ts";
import { hasUncommittedChanges, type LocalRepository, openRepository } from "../local/repository.ts";
import { defaultSettingsFile, readSettings, settingsFrom } from "../local/settings.ts";
import { proofBlocks } from "../render/proof.ts";
import { runOrder } from "../worker/run-order.ts";
import { agreesToNoSandbox } from "./preflight.ts";
import { Screen } from "./screen.ts";
import { mutantsInJson } from "./summary.ts";

export interface ProveFlags {
  repo: string;
  check?: string;
  config?: string;
  json?: boolean;
}

class Unfinished extends Error {}

/** The experiments on any commits. They run in throw-away checkouts, so nothing in the repository is written. */
export async function prove(given: string | undefined, flags: ProveFlags, env: NodeJS.ProcessEnv): Promise<number> {
  const screen = new Screen(env, flags);
  if (flags.check?.trim() === "") throw new BadInput("--check needs a command. Leave it out to have one derived.");
  const repository = await openRepository(flags.repo, env);
  const range = await resolveRange(repository, given);
  const settings = flags.config ? readSettings(flags.config) : await trustedSettings(repository, range, screen);
  const config: Config = (await agreesToNoSandbox(settings, env, screen)) ? { ...settings, sandbox: "none" } : settings;
  screen.line(`Proving ${range.base.slice(0, 7)}..${range.head.slice(0, 7)}`);
  if (given === undefined && (await hasUncommittedChanges(repository)))
    screen.line("Your uncommitted changes are left out.");

  const interruption = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => interruption.abort());
  async function run(order: VerifyOrder, prefix: string, mayRetry = true): Promise<Verified> {
    const log = (line: string): void => screen.line(`  ${prefix}${line}`);
    const site = { remote: repository.gitDir, env, promptsDir: "", tempDir: tmpdir(), signal: interruption.signal };
    const { output, failure } = await runOrder(order, { ...site, log });
    if (failure || output?.kind !== "verify") throw new Unfinished(failure?.message);
    // One failure says more about a registry than about the code.
    const setup = output.commands.find(({ name, exitCode }) => name === "setup" && exitCode !== 0);
    if (setup && !mayRetry) log(setup.output);
    return setup && mayRetry ? run(order, prefix, false) : output;
  }

  const proof = await experiments(orderFor(range, config, flags.check), run).catch((error): ChangeProof => {
    if (!(error instanceof Unfinished)) throw error;
    const nothing = { check: flags.check ?? null, before: null, after: null, mutants: NO_MUTANTS, doubts: [] };
    return { status: "unmet", reason: `The experiments did not finish. ${error.message}`, ...nothing };
  });
  screen.line("");
  screen.markdown(proofBlocks(proof).join("\n\n"));
  const { status, reason, check, mutants, doubts } = proof;
  if (flags.json) console.log(JSON.stringify({ status, reason, check, mutants: mutantsInJson(mutants), doubts }));
  return status === "proven" ? 0 : 1;
}

/** The base's own commands run only when there is a failure to compare with them. */
async function experiments(
  order: VerifyOrder,
  run: (order: VerifyOrder, prefix: string) => Promise<Verified>,
): Promise<ChangeProof> {
  const head = await run(order, "");
  const failures = [...head.commands, ...(head.oldTests?.commands ?? [])].filter(({ exitCode }) => exitCode !== 0);
  if (failures.every(({ name }) => name === "setup")) return proofOf(head, []);
  const baseline = await run({ ...order, phase: "baseline", commit: order.base }, "on the base, ");
  return proofOf(head, baseline.commands);
}

function orderFor({ base, head }: Range, { commands, sandbox, limits }: Config, check?: string): VerifyOrder {
  return {
    kind: "verify",
    phase: "head",
    job: "prove",
    commit: head,
    base,
    prove: { check: check ?? null },
    mutantSeconds: limits.mutant_seconds,
    commands: { ...commands, lint: false, typecheck: false },
    sandbox,
    limits: { steps: limits.steps, jobMinutes: limits.job_minutes, commandMinutes: limits.command_minutes },
    budget: { usd: 0, tokens: 0 },
    directions: [],
    checks: [],
    testFiles: [],
    plannedFiles: [],
  };
}

/** The change may be a stranger's, and must not choose its own sandbox or commands. */
async function trustedSettings({ git, root }: LocalRepository, { base, head }: Range, screen: Screen): Promise<Config> {
  const [before = null, after = null] = await readBlobs(git, [`${base}:${CONFIG_PATH}`, `${head}:${CONFIG_PATH}`]);
  if (before?.toString("hex") === after?.toString("hex")) return readSettings(defaultSettingsFile(root));
  screen.line(`The change alters ${CONFIG_PATH}, so the base's settings apply. Name others with --config.`);
  return settingsFrom(before, `${base.slice(0, 7)}:${CONFIG_PATH}`);
}
