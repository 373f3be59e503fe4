import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import { portsOf, type SandboxSettings, setupSecretsOf } from "../../core/config/sandbox.ts";
import { messageOf } from "../../core/error-message.ts";
import { masked } from "../../core/masking.ts";
import type { Environment } from "../environment.ts";
import { removeFolder } from "../folders.ts";
import type { Secrets } from "../secrets.ts";
import { bubblewrapArguments, type Confinement, HOOKS } from "./bubblewrap.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { findProgram, searchPath } from "./host.ts";
import { INSIDE } from "./inside.ts";
import { findMounts } from "./mounts.ts";
import { openerFor, takeTurn } from "./ports.ts";
import { type Execution, runProcess } from "./process.ts";
import { readRegistries, registryVariables, traceRemover, writeForSetup, writeLasting } from "./registries.ts";
import { leakMessage, readSetupSecrets, SEARCH } from "./setup-secrets.ts";
import { commandVariables } from "./variables.ts";

export { sandboxProblem } from "./bubblewrap.ts";

export interface Sandbox {
  /** The workspace, as commands see it. */
  dir: string;
  /** Its commands, set-up aside, can meet no other's over a port. */
  hasOwnNetwork: boolean;
  /** The names in `sandbox.setup_secrets`. */
  setupSecrets: readonly string[];
  /** Waits until no other job uses `sandbox.ports`, and gives the function that ends the turn. Only a service needs to. */
  takeTurn(): Promise<() => void>;
  /** Stands for all that commands get from this machine. Null when they are not confined, and so could get anything. */
  fingerprint(): string | null;
  /** Runs a bash command in the workspace. When it resolves, nothing that the command started is running. */
  run(command: string, options: RunOptions): Promise<Execution>;
}

export interface RunOptions {
  maxOutput: number;
  /** Set-up alone gets the network and the user's registries. */
  isSetUp?: boolean;
  /** For set-up, in a checkout that a person stands behind. Rejects if one is left there, and so does every later run. */
  withSecrets?: boolean;
  shelf?: Confinement["shelf"];
  onlyReads?: Confinement["onlyReads"];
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
  ports: readonly number[];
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
  const [ports, secretNames] = [portsOf(settings), setupSecretsOf(settings)];
  const setupSecrets = readSetupSecrets(secretNames, env, secrets);
  const isSecret = (name: string, value: string): boolean =>
    secrets.isSecret(name, value) || setupSecrets.forms.some((form) => value.includes(form));
  const job = signal ?? new AbortController().signal;
  let leak: Error | undefined;

  function createLauncher({ isSetUp = false, service, shelf, onlyReads }: Partial<RunOptions>): Launcher {
    const network = isSetUp || choices.network;
    const places = { workspace: seen.work, home: seen.home, tmp: seen.tmp };
    const variables = {
      ...(network && registryVariables(registries, seen.home)),
      // Yarn will not start if its settings name a variable that is not set.
      ...Object.fromEntries(secretNames.map((name) => [name, ""])),
      ...commandVariables({ env, isSecret, named: choices.env, network, isSetUp, ...places }),
    };
    if (settings === "none") return { prefix: [], cwd: workspace, env: variables, ports: [] };
    const forwarded = network || shelf || onlyReads ? [] : ports;
    const opener = forwarded.length > 0 ? openerFor(forwarded, programs.bash) : [];
    const extra = [...choices.read, ...(service?.read ?? []), ...(forwarded.length > 0 ? [process.execPath] : [])];
    const mounts = findMounts({ env, variables, network, extra, root });
    mkdirSync(join(workspace, HOOKS), { recursive: true });
    const confinement = bubblewrapArguments({ ...mounts, root, workspace, home, tmp, network, shelf, onlyReads });
    return {
      prefix: [requireProgram("bwrap", env), ...confinement, ...opener],
      cwd: "/",
      env: variables,
      ports: forwarded,
    };
  }

  function launcherFor(wanted: Partial<RunOptions>): Launcher {
    if (wanted.service || wanted.shelf || wanted.onlyReads) return createLauncher(wanted);
    const launcher = plain.get(Boolean(wanted.isSetUp)) ?? createLauncher(wanted);
    plain.set(Boolean(wanted.isSetUp), launcher);
    return launcher;
  }

  async function run(command: string, wanted: RunOptions, more: Record<string, string> = {}): Promise<Execution> {
    if (leak) throw leak;
    const { maxOutput, flags = {}, timeoutMs: shorter = timeoutMs, service } = wanted;
    const launcher = launcherFor(wanted);
    const argv = [...launcher.prefix, programs.bash, "--norc", "-c", command];
    const variables = { ...launcher.env, ...more };
    for (const [name, value] of Object.entries(flags)) variables[name] = `${value} ${variables[name] ?? ""}`.trim();
    const limits = service
      ? { ...service, signal: AbortSignal.any(signal ? [signal, service.signal] : [service.signal]) }
      : { timeoutMs: Math.min(timeoutMs, shorter), signal };
    const execution = await runProcess(argv, { ...launcher, ...limits, env: variables, programs, maxOutput });
    return { ...execution, output: secrets.redact(masked(execution.output, registries.tokens)) };
  }

  async function setUp(command: string, wanted: RunOptions, given?: Record<string, string>): Promise<Execution> {
    writeForSetup(registries, home);
    const execution = await run(command, wanted, given);
    await run(traceRemover(registries), { maxOutput: 1000 });
    return execution;
  }

  async function setUpWithSecrets(command: string, wanted: RunOptions): Promise<Execution> {
    const { values, problems, forms, redact } = setupSecrets;
    if (problems.length > 0) return { exitCode: 1, output: problems.join("\n"), stopped: null };
    let said = "";
    try {
      const execution = await setUp(command, wanted, values);
      const search = await run(SEARCH, { maxOutput: 1000, onlyReads: true }, { SDLC_FORMS: forms.join("\n") });
      if (search.exitCode === 0) return { ...execution, output: redact(execution.output) };
      said = search.stopped ? describeEnd(search) : redact(search.output);
    } catch (error) {
      said = redact(messageOf(error));
    }
    leak ??= new Error(leakMessage(said));
    // An agent's `read` needs no command.
    const made = readdirSync(workspace).flatMap((name) => (name === ".git" ? [] : join(workspace, name)));
    for (const path of [home, tmp, ...made]) await removeFolder(path);
    throw leak;
  }

  return {
    dir: seen.work,
    hasOwnNetwork: settings !== "none" && !choices.network && ports.length === 0,
    setupSecrets: secretNames,
    takeTurn: () => takeTurn(ports, job),
    fingerprint: () =>
      settings === "none" ? null : fingerprintOf(env, launcherFor({ isSetUp: true }).env, [choices, registries]),
    async run(command, wanted) {
      if (wanted.isSetUp)
        return (wanted.withSecrets && secretNames.length > 0 ? setUpWithSecrets : setUp)(command, wanted);
      if (ports.length === 0 || wanted.service || wanted.shelf) return run(command, wanted);
      const release = await takeTurn(ports, job);
      return run(command, wanted).finally(release);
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
