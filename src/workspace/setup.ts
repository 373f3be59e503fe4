import { type CommandRun, MAX_COMMAND_OUTPUT } from "../core/jobs/evidence.ts";
import { describeEnd, type Sandbox } from "./sandbox/index.ts";
import type { Commands } from "./stacks/project.ts";

const MAX_COMMAND_SHOWN = 4000;
const END_NOTICE_LENGTH = 100;

export interface CommandRunner {
  commands: Commands;
  sandbox: Sandbox;
  signal: AbortSignal;
  log(line: string): void;
}

/** The one command that gets the network. Null when the repository has none. */
export async function runSetup({ commands: { setup }, sandbox, log }: CommandRunner): Promise<CommandRun | null> {
  if (!setup) return null;
  log(`setup: ${setup}`);
  const execution = await sandbox.run(setup, { maxOutput: MAX_COMMAND_OUTPUT - END_NOTICE_LENGTH, network: true });
  const { exitCode } = execution;
  const explained = exitCode === null ? `${execution.output}\n${describeEnd(execution)}` : execution.output;
  log(exitCode === 0 ? "setup passed" : `setup failed ${describeEnd(execution)}`);
  const output = exitCode === 0 ? "" : explained;
  return {
    name: "setup",
    command: setup.slice(0, MAX_COMMAND_SHOWN),
    exitCode,
    output,
    tests: null,
    diagnostics: [],
    flaky: [],
  };
}
