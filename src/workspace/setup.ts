import { setTimeout as sleep } from "node:timers/promises";
import { type CommandRun, MAX_COMMAND_OUTPUT } from "../core/jobs/evidence.ts";
import { showsRefusedLogin, WITHHELD } from "../core/setup-secrets.ts";
import { describeEnd, type Sandbox } from "./sandbox/index.ts";
import type { Commands } from "./stacks/project.ts";

const MAX_COMMAND_SHOWN = 4000;
const END_NOTICE_LENGTH = 100;
const PAUSE_MS = 1000;

export interface CommandRunner {
  commands: Commands;
  sandbox: Sandbox;
  signal: AbortSignal;
  log(line: string): void;
}

type Step = "setup" | "build";

/** The one command that gets the network. Null when the repository has none. Only `prepare` may give it the secrets. */
export async function runSetup(runner: CommandRunner, withSecrets = false): Promise<CommandRun | null> {
  const first = await runStep("setup", runner, withSecrets);
  if (!first?.exitCode) return first;
  // One failure says more about a registry than about the code.
  await sleep(PAUSE_MS);
  return runStep("setup", runner, withSecrets);
}

export function runBuild(runner: CommandRunner): Promise<CommandRun | null> {
  return runStep("build", runner);
}

/** A step that passed where the tree was prepared. */
export function unrun(name: Step, commands: Commands): CommandRun | null {
  const command = commands[name]?.slice(0, MAX_COMMAND_SHOWN);
  return command ? { name, command, exitCode: 0, output: "", tests: null, diagnostics: [], flaky: [] } : null;
}

async function runStep(name: Step, runner: CommandRunner, withSecrets = false): Promise<CommandRun | null> {
  const { commands, sandbox, log } = runner;
  const [command, run] = [commands[name], unrun(name, commands)];
  if (!command || !run) return null;
  log(`${name}: ${command}`);
  const isWithheld = name === "setup" && !withSecrets && sandbox.setupSecrets.length > 0;
  const maxOutput = MAX_COMMAND_OUTPUT - END_NOTICE_LENGTH - (isWithheld ? WITHHELD.length : 0);
  const execution = await sandbox.run(command, { maxOutput, isSetUp: name === "setup", withSecrets });
  const { exitCode, output } = execution;
  log(exitCode === 0 ? `${name} passed` : `${name} failed ${describeEnd(execution)}`);
  if (exitCode === 0) return run;
  if (exitCode === null) return { ...run, exitCode, output: `${output}\n${describeEnd(execution)}` };
  const mayNeedThem = isWithheld && showsRefusedLogin(output, sandbox.setupSecrets);
  return { ...run, exitCode, output: mayNeedThem ? `${output}\n${WITHHELD}` : output };
}
