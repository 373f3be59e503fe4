import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import type { SandboxSettings } from "../../core/config/sandbox.ts";
import type { Environment } from "../environment.ts";
import type { Secrets } from "../secrets.ts";
import { bubblewrapArguments, type Confinement, HOOKS } from "./bubblewrap.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { findProgram, searchPath } from "./host.ts";
import { INSIDE } from "./inside.ts";
import { findMounts } from "./mounts.ts";
import { type Execution, runProcess } from "./process.ts";
import { readRegistries, registryVariables, traceRemover, writeForSetup, writeLasting } from "./registries.ts";
import { commandVariables } from "./variables.ts";

export { sandboxProblem } from "./bubblewrap.ts";

export interface Sandbox {
  /** The workspace, as commands see it. */
  dir: string;
  /** Its commands, set-up aside, can meet no other's over a port. */
  hasOwnNetwork: boolean;
  /** Stands for all that commands get from this machine. Null when they are not confined, and so could get anything. */
  fingerprint(): string | null;
  /** Runs a bash command in the workspace. When it resolves, nothing that the command started is running. */
  run(command: string, options: RunOptions): Promise<Execution>;
}

export interface RunOptions {
  maxOutput: number;
  /** Set-up alone gets the network and the user's registries. */
  isSetUp?: boolean;
  shelf?: Confinement["shelf"];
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
  const registries = readRegistries(env, choices.network);
  writeLasting(registries, home);
  const seen = settings === "none" ? { work: workspace, home, tmp } : INSIDE;
  const programs = { bash: requireProgram("bash", env), cat: requireProgram("cat", env) };
  const plain = new Map<boolean, Launcher>();

  function createLauncher({ isSetUp = false, service, shelf }: Partial<RunOptions>): Launcher {
    const network = isSetUp || choices.network;
    const places = { workspace: seen.work, home: seen.home, tmp: seen.tmp };
    const variables = {
      ...(network && registryVariables(registries, seen.home)),
      ...commandVariables({ env, secrets, named: choices.env, network, isSetUp, ...places }),
    };
    if (settings === "none") return { prefix: [], cwd: workspace, env: variables };
    const mounts = findMounts({ env, variables, network, extra: [...choices.read, ...(service?.read ?? [])], root });
    mkdirSync(join(workspace, HOOKS), { recursive: true });
    const confinement = bubblewrapArguments({ ...mounts, root, workspace, home, tmp, network, shelf });
    return { prefix: [requireProgram("bwrap", env), ...confinement], cwd: "/", env: variables };
  }

  function launcherFor(wanted: Partial<RunOptions>): Launcher {
    if (wanted.service || wanted.shelf) return createLauncher(wanted);
    const launcher = plain.get(Boolean(wanted.isSetUp)) ?? createLauncher(wanted);
    plain.set(Boolean(wanted.isSetUp), launcher);
    return launcher;
  }

  async function run(command: string, wanted: RunOptions): Promise<Execution> {
    const { maxOutput, flags = {}, timeoutMs: shorter = timeoutMs, service } = wanted;
    const launcher = launcherFor(wanted);
    const argv = [...launcher.prefix, programs.bash, "--norc", "-c", command];
    const variables = { ...launcher.env };
    for (const [name, value] of Object.entries(flags)) variables[name] = `${value} ${variables[name] ?? ""}`.trim();
    const limits = service
      ? { ...service, signal: AbortSignal.any(signal ? [signal, service.signal] : [service.signal]) }
      : { timeoutMs: Math.min(timeoutMs, shorter), signal };
    const execution = await runProcess(argv, { ...launcher, ...limits, env: variables, programs, maxOutput });
    const output = registries.tokens.reduce((text, token) => text.replaceAll(token, "***"), execution.output);
    return { ...execution, output: secrets.redact(output) };
  }

  return {
    dir: seen.work,
    hasOwnNetwork: settings !== "none" && !choices.network,
    fingerprint: () =>
      settings === "none" ? null : fingerprintOf(env, launcherFor({ isSetUp: true }).env, [choices, registries]),
    async run(command, wanted) {
      if (!wanted.isSetUp) return run(command, wanted);
      writeForSetup(registries, home);
      const execution = await run(command, wanted);
      await run(traceRemover(registries), { maxOutput: 1000 });
      return execution;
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
