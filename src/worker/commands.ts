import { COMMAND_NAMES, type CommandName } from "../core/config/schema.ts";
import { type CommandRun, MAX_COMMAND_OUTPUT } from "../core/jobs/reports.ts";
import type { Commands } from "./context.ts";
import { describeEnd, type Sandbox } from "./sandbox/index.ts";

const MAX_COMMAND_SHOWN = 4000;
const END_NOTICE_LENGTH = 100;

export interface CommandRunner {
  commands: Commands;
  sandbox: Sandbox;
  signal: AbortSignal;
  log(line: string): void;
}

/** Runs one of the repository's commands; null when it has none by that name. */
export async function runCommand(name: CommandName, runner: CommandRunner): Promise<CommandRun | null> {
  const command = runner.commands[name];
  if (!command) return null;
  runner.log(`${name}: ${command}`);
  const maxOutput = MAX_COMMAND_OUTPUT - END_NOTICE_LENGTH;
  const execution = await runner.sandbox.run(command, { maxOutput, network: name === "setup" });
  const { exitCode } = execution;
  const explained = exitCode === null ? `${execution.output}\n${describeEnd(execution)}` : execution.output;
  runner.log(exitCode === 0 ? `${name} passed` : `${name} failed ${describeEnd(execution)}`);
  return { name, command: command.slice(0, MAX_COMMAND_SHOWN), exitCode, output: exitCode === 0 ? "" : explained };
}

/** Carries on after a failure, so that one repair round can fix everything. Without set-up nothing else can pass. */
export async function verify(runner: CommandRunner): Promise<CommandRun[]> {
  const runs: CommandRun[] = [];
  for (const name of COMMAND_NAMES) {
    const run = await runCommand(name, runner);
    if (run) runs.push(run);
    if (runner.signal.aborted || (run?.name === "setup" && run.exitCode !== 0)) break;
  }
  return runs;
}
