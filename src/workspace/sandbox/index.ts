import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import type { SandboxSettings } from "../../core/config/schema.ts";
import type { Environment } from "../environment.ts";
import type { Secrets } from "../secrets.ts";
import { bubblewrapArguments } from "./bubblewrap.ts";
import { findProgram, searchPath } from "./host.ts";
import { findMounts } from "./mounts.ts";
import { type Execution, runProcess } from "./process.ts";
import { copyRegistrySettings } from "./registries.ts";
import { commandVariables } from "./variables.ts";

export { sandboxProblem } from "./bubblewrap.ts";

export interface Sandbox {
  /** Runs a bash command in the workspace. When it resolves, nothing that the command started is running. */
  run(command: string, options: RunOptions): Promise<Execution>;
}

export interface RunOptions {
  maxOutput: number;
  network?: boolean;
  /** Put at the start of these variables, so that flags which the settings pass in them still win. */
  flags?: Readonly<Record<string, string>>;
  /** Shortens the limit for one command. */
  timeoutMs?: number | undefined;
  service?: Service;
}

/** A command that runs until it is told to stop, and is spoken to meanwhile. */
export interface Service {
  /** More that it may read. */
  read: readonly string[];
  /** In place of the limit for one command. */
  timeoutMs: number;
  signal: AbortSignal;
  /** Called before `run` returns, with the other ends of its descriptors 3 to 5. */
  connect(pipes: Duplex[]): void;
}

export interface SandboxOptions {
  settings: SandboxSettings;
  /** The job's folder, which gets the private home and /tmp. */
  root: string;
  workspace: string;
  env: Environment;
  secrets: Secrets;
  timeoutMs: number;
  signal?: AbortSignal;
}

interface Launcher {
  prefix: string[];
  cwd: string;
  env: Record<string, string>;
}

export function createSandbox(options: SandboxOptions): Sandbox {
  const { settings, root, workspace, env, secrets, timeoutMs, signal } = options;
  const choices = typeof settings === "object" ? settings : { env: [], read: [], network: false };
  const [home, tmp] = [join(root, "home"), join(root, "tmp")];
  for (const folder of [home, tmp]) mkdirSync(folder);
  copyRegistrySettings(env, home);
  const programs = { bash: requireProgram("bash", env), cat: requireProgram("cat", env) };
  const launchers = new Map<boolean, Launcher>();

  function createLauncher(network: boolean, read: readonly string[] = []): Launcher {
    const common = { env, secrets, named: choices.env, network, workspace, home };
    if (settings === "none") return { prefix: [], cwd: workspace, env: commandVariables({ ...common, tmp }) };
    const variables = commandVariables({ ...common, tmp: "/tmp" });
    const mounts = findMounts({ env, variables, network, extra: [...choices.read, ...read], root });
    const confinement = bubblewrapArguments({ ...mounts, root, workspace, home, tmp, network });
    return { prefix: [requireProgram("bwrap", env), ...confinement], cwd: "/", env: variables };
  }

  return {
    async run(command, { maxOutput, network: wanted = false, flags = {}, timeoutMs: shorter = timeoutMs, service }) {
      const network = wanted || choices.network;
      const launcher = service
        ? createLauncher(network, service.read)
        : (launchers.get(network) ?? createLauncher(network));
      if (!service) launchers.set(network, launcher);
      const argv = [...launcher.prefix, programs.bash, "--norc", "-c", command];
      const variables = { ...launcher.env };
      for (const [name, value] of Object.entries(flags)) variables[name] = `${value} ${variables[name] ?? ""}`.trim();
      const limits = service
        ? { ...service, signal: AbortSignal.any(signal ? [signal, service.signal] : [service.signal]) }
        : { timeoutMs: Math.min(timeoutMs, shorter), signal };
      const execution = await runProcess(argv, { ...launcher, ...limits, env: variables, programs, maxOutput });
      return { ...execution, output: secrets.redact(execution.output) };
    },
  };
}

/** The last line of an execution's report, for one that did not pass. */
export function describeEnd({ exitCode, stopped }: Execution): string {
  if (stopped === "time") return "[killed at the time limit for one command]";
  if (stopped === "cancelled") return "[killed because the job is ending]";
  return exitCode === null ? "[killed by a signal]" : `[exit code ${exitCode}]`;
}

function requireProgram(name: string, env: Environment): string {
  const program = findProgram(name, [...searchPath(env), "/usr/bin", "/bin"]);
  if (!program) throw new Error(`Commands need ${name}, which is not installed.`);
  return program;
}
