import type { Readable } from "node:stream";
import debug from "debug";
import { GitConstructError, type SimpleGit, GitError as SimpleGitError, simpleGit } from "simple-git";
import { gitEnvironment, type Settings, type Variables } from "./environment.ts";
import { Output } from "./output.ts";

export interface GitOptions {
  cwd: string;
  /** The caller's environment. Variables that would point git at another repository are dropped from it. */
  env: Variables;
  /** Set as given, after the inherited ones were filtered. A new name must be allowed in environment.ts. */
  variables?: Variables;
  /** Travels in the environment, so a value may be a secret. A new key must be allowed in environment.ts. */
  config?: Settings;
}

export interface GitCall extends Pick<GitOptions, "variables" | "config"> {
  input?: string | Buffer;
  /** Git is stopped once it has printed this much, and the start of its output is the answer. */
  maxBytes?: number;
  /** An exit code, besides 0, that is an answer and not an error. */
  alsoSuccess?: number;
  signal?: AbortSignal | undefined;
}

/** A failed command rejects with a `GitError`, and a cancelled one with its signal's reason. */
export interface Git {
  /** simple-git's `raw`, but resolving to the output's bytes: a path need not be UTF-8. */
  (args: readonly string[], call?: GitCall): Promise<Buffer>;
  /** Runs one of simple-git's own methods, which may be given a little more than `maxBytes`. */
  use<T>(method: (client: SimpleGit) => Promise<T>, call?: GitCall): Promise<T>;
  /** The same git in another folder, or with more variables or settings. */
  with(changes: Partial<Omit<GitOptions, "env">>): Git;
}

/** simple-git would keep only the text of an error that is not of its own class. */
export class GitError extends SimpleGitError {
  /** Null when git could not start or was killed. */
  readonly exitCode: number | null;
  readonly stderr: string;

  constructor(command: string, exitCode: number | null, stderr: string) {
    super(undefined, `git ${command} failed: ${stderr.trim() || `exit code ${exitCode}`}`);
    this.name = "GitError";
    this.exitCode = exitCode;
    this.stderr = stderr;
  }
}

// Its debug log prints each command's whole environment, with the token and the provider keys.
if (process.env.DEBUG) debug.enable(`${debug.disable()},-simple-git*`);

export function createGit(options: GitOptions): Git {
  const raw = async (args: readonly string[], call: GitCall = {}): Promise<Buffer> =>
    (await run((client) => client.raw([...args]), options, call)).bytes;
  const methods: Pick<Git, "use" | "with"> = {
    use: async (method, call = {}) => (await run(method, options, call)).value,
    with: (changes) => createGit(extended(options, changes)),
  };
  return Object.assign(raw, methods);
}

/** The records of a command that was given `-z`. */
export function splitRecords(output: Buffer, encoding: BufferEncoding = "utf8"): string[] {
  return output.toString(encoding).split("\0").slice(0, -1);
}

function extended(options: GitOptions, { cwd = options.cwd, variables, config }: Partial<GitOptions>): GitOptions {
  const { env } = options;
  return { cwd, env, variables: { ...options.variables, ...variables }, config: { ...options.config, ...config } };
}

/** simple-git takes its input, signal and environment when a client is made, so each command has its own. */
async function run<T>(
  method: (client: SimpleGit) => Promise<T>,
  options: GitOptions,
  call: GitCall,
): Promise<{ value: T; bytes: Buffer }> {
  const { input = "", signal, maxBytes = Number.POSITIVE_INFINITY } = call;
  const { cwd, env: inherited, variables = {}, config = {} } = extended(options, call);
  const { env, guards } = gitEnvironment(inherited, variables, config);
  const output = new Output(maxBytes, signal);
  let command = "";
  let bytes = Buffer.alloc(0);
  try {
    const client = simpleGit({
      ...guards,
      baseDir: cwd,
      abort: output.stop,
      // Given an empty string, it would leave git waiting for input.
      input: () => (typeof input === "string" ? Buffer.from(input) : input),
      // By default it stops reading 50 ms after git exits, which on a busy machine loses output.
      completion: { onClose: true, onExit: false },
      // By default a git that fails in silence, or is killed, has succeeded.
      errors(_, { exitCode, stdOut, stdErr }) {
        bytes = Buffer.concat(stdOut).subarray(0, maxBytes);
        if (exitCode === 0 || exitCode === call.alsoSuccess || output.isCut) return undefined;
        const whyNotStarted = String(stdErr[0] ?? "").split("\n", 1)[0] ?? "";
        return new GitError(command, exitCode > 0 ? exitCode : null, output.stderr || whyNotStarted);
      },
    });
    client.env(env).outputHandler((_, stdout, stderr, args) => {
      command = args.find((arg) => !arg.startsWith("-")) ?? "";
      output.watch(stdout as Readable, stderr as Readable);
    });
    const value = await method(client);
    // Git may have ended well just as the rest of its output was dropped.
    signal?.throwIfAborted();
    return { value, bytes };
  } catch (error) {
    signal?.throwIfAborted();
    throw error instanceof GitConstructError ? new GitError("start", null, `${cwd} is not a folder.`) : error;
  }
}
