// The part of `sdlc doctor` that runs the repository's code.
import type { ChangeProof } from "../core/change-proof.ts";
import { CONFIG_PATH } from "../core/config/parse.ts";
import { resolveRange } from "../local/range.ts";
import { ask, commitOf, hasUncommittedChanges } from "../local/repository.ts";
import { type Check, failed, unchecked } from "../setup/doctor/check.ts";
import { COMMANDS, checkCommands, type Surroundings } from "../setup/doctor/commands.ts";
import { REHEARSAL, type Rehearsal, rehearse } from "../setup/doctor/rehearsal.ts";
import { type Laboratory, proveRange, runCommands, Unfinished } from "./experiments.ts";

export interface RunChoices {
  /** Undefined when neither `--run` nor `--no-run` was given. */
  run?: boolean;
  rehearse?: boolean;
  config?: string;
}

export interface Runs {
  checks: Check[];
  tried?: Rehearsal["tried"];
}

interface Findings extends Surroundings {
  hasSandboxProblem: boolean;
}

const AGAIN = "Run `sdlc doctor` again.";

export async function runForDoctor(choices: RunChoices, findings: Findings, lab: Laboratory): Promise<Runs> {
  const names = [COMMANDS, ...(choices.rehearse ? [REHEARSAL] : [])];
  const nothingRun = (why: string, next: string): Runs => ({
    checks: names.map((name) => unchecked(name, `Nothing was run: ${why}.`, next)),
  });
  const skipped = unchecked(COMMANDS, "Nothing was run: --no-run was given.", "Run `sdlc doctor` without it.");
  if (choices.run === false && !choices.rehearse) return { checks: [skipped] };
  const head = await commitOf(lab.repository.git, "HEAD");
  if (!head) return nothingRun("commands run on a commit, and there is none yet", `Make a first commit. ${AGAIN}`);
  if (findings.hasSandboxProblem) return nothingRun("there is no sandbox", `Mend the sandbox. ${AGAIN}`);
  if (lab.config.sandbox === "none") {
    // The settings may have come with a stranger's clone, and a look at it must not be enough to run its code.
    if (!choices.run && !choices.rehearse)
      return nothingRun("with `sandbox: none`, they would run with your rights", "To allow that: `sdlc doctor --run`.");
    lab.say("There is no sandbox, so the repository's code runs with your rights.");
  }

  const commands = choices.run === false ? [skipped] : await tryCommands(head, choices, findings, lab);
  if (!choices.rehearse) return { checks: commands };
  const { check, tried } = await tryRehearsal(head, lab);
  return { checks: [...commands, check], tried };
}

async function tryCommands(head: string, choices: RunChoices, findings: Findings, lab: Laboratory): Promise<Check[]> {
  lab.say(`Running the repository's commands on ${head.slice(0, 7)}. --no-run skips this.`);
  try {
    const notices = await uncommitted(head, choices, lab);
    return [...checkCommands(await runCommands(head, lab), findings), ...notices];
  } catch (error) {
    if (lab.signal.aborted) return [interrupted(COMMANDS)];
    if (!(error instanceof Unfinished)) throw error;
    return [failed(COMMANDS, `The run did not finish. ${error.message}`, `Mend that. ${AGAIN}`)];
  }
}

/** As in `sdlc run`, the code is the commit's and the settings are the work tree's. */
async function uncommitted(head: string, { config }: RunChoices, { repository }: Laboratory): Promise<Check[]> {
  const status = ["--no-optional-locks", "status", "--porcelain", "--untracked-files=all", "--ignored", "--"];
  const hasNewSettings = config === undefined && (await ask(repository.git, [...status, CONFIG_PATH]));
  if (!(await hasUncommittedChanges(repository)) && !hasNewSettings) return [];
  const others = hasNewSettings ? `, apart from ${CONFIG_PATH}. GitHub reads that from the default branch` : "";
  const detail = `They ran on ${head.slice(0, 7)}, without your uncommitted changes${others}.`;
  return [unchecked(COMMANDS, detail, `Commit your changes. ${AGAIN}`)];
}

async function tryRehearsal(head: string, lab: Laboratory): Promise<Rehearsal> {
  const { repository, signal, say } = lab;
  const { git } = repository;
  const prove = async (commit: string): Promise<ChangeProof> => {
    const proof = await proveRange(await resolveRange(repository, commit), null, lab);
    signal.throwIfAborted();
    return proof;
  };
  try {
    signal.throwIfAborted();
    return await rehearse({ git, head, prove, say });
  } catch (error) {
    if (signal.aborted) return { check: interrupted(REHEARSAL) };
    throw error;
  }
}

function interrupted(name: string): Check {
  return unchecked(name, "It was interrupted.", AGAIN);
}
