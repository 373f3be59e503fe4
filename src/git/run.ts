import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";

type Variables = Readonly<Record<string, string | undefined>>;

export interface GitOptions {
  cwd: string;
  /** The caller's environment. Variables that would point git at another repository are dropped from it. */
  env: Variables;
}

export interface GitCall {
  input?: string | Uint8Array;
  /** Set as given, after the inherited ones were filtered. */
  variables?: Variables;
  /** Travels in the environment, so a value may be a secret. */
  config?: Readonly<Record<string, string>>;
  /** Git is stopped once it has printed this much, and the start of its output is returned. */
  maxBytes?: number;
  /** An exit code, besides 0, that is an answer and not an error. */
  alsoSuccess?: number;
  signal?: AbortSignal | undefined;
  /** Takes over the input and output of a command that answers as it is asked. */
  converse?(child: ChildProcessWithoutNullStreams): void;
}

/** Resolves to standard output, or rejects with a `GitError`. */
export type Git = (args: readonly string[], call?: GitCall) => Promise<Buffer>;

export class GitError extends Error {
  /** Null when git could not start or was killed. */
  readonly exitCode: number | null;
  readonly stderr: string;

  constructor(args: readonly string[], exitCode: number | null, stderr: string) {
    super(`git ${args[0]} failed: ${stderr.trim() || `exit code ${exitCode}`}`);
    this.name = "GitError";
    this.exitCode = exitCode;
    this.stderr = stderr;
  }
}

const MAX_STDERR = 8000;
const INHERITABLE = /^GIT_(SSL_\w+|PROXY_SSL_\w+|EXEC_PATH|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM))$/;
const UNATTENDED = { GIT_TERMINAL_PROMPT: "0", GIT_ASKPASS: "", GCM_INTERACTIVE: "never", LC_ALL: "C" };
const NO_SIDE_EFFECTS = {
  "core.hooksPath": "/dev/null",
  "core.fsmonitor": "false",
  "gc.auto": "0",
  "maintenance.auto": "false",
};

export function createGit({ cwd, env }: GitOptions): Git {
  const inherited = Object.entries(env).filter(([name]) => !name.startsWith("GIT_") || INHERITABLE.test(name));
  const common = { ...Object.fromEntries(inherited), ...UNATTENDED };
  return (args, call = {}) => {
    const config = configVariables({ ...NO_SIDE_EFFECTS, ...call.config });
    return run(args, { cwd, env: { ...common, ...call.variables, ...config } }, call);
  };
}

/** The records of a command that was given `-z`. */
export function splitRecords(output: Buffer, encoding: BufferEncoding = "utf8"): string[] {
  return output.toString(encoding).split("\0").slice(0, -1);
}

function configVariables(config: Record<string, string>): Variables {
  const entries = Object.entries(config);
  const pairs = entries.flatMap(([key, value], index) => [
    [`GIT_CONFIG_KEY_${index}`, key],
    [`GIT_CONFIG_VALUE_${index}`, value],
  ]);
  return { GIT_CONFIG_COUNT: String(entries.length), ...Object.fromEntries(pairs) };
}

function run(args: readonly string[], options: GitOptions, call: GitCall): Promise<Buffer> {
  const { input, signal, maxBytes = Number.POSITIVE_INFINITY } = call;
  return new Promise((resolve, reject) => {
    const child = spawn("git", args, { ...options, signal });
    const chunks: Buffer[] = [];
    let size = 0;
    let stderr = "";
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      stderr = (stderr + text).slice(-MAX_STDERR);
    });
    child.on("error", (error) => reject(signal?.aborted ? signal.reason : new GitError(args, null, error.message)));
    child.on("close", (exitCode) => {
      if (exitCode === 0 || exitCode === call.alsoSuccess || size >= maxBytes)
        resolve(Buffer.concat(chunks, Math.min(size, maxBytes)));
      else reject(new GitError(args, exitCode, stderr));
    });
    // Git may exit without reading its input; the exit code tells why.
    child.stdin.on("error", () => {});
    if (call.converse) return call.converse(child);
    child.stdout.on("data", (chunk: Buffer) => {
      chunks.push(chunk);
      size += chunk.length;
      if (size >= maxBytes) child.kill();
    });
    child.stdin.end(input);
  });
}
