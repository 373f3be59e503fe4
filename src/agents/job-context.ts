import type { CommandRun } from "../core/jobs/evidence.ts";
import type { Order } from "../core/jobs/order.ts";
import type { Change, Usage } from "../core/jobs/result.ts";
import type { Scope } from "../core/ownership.ts";
import type { Workspace } from "../workspace/checkout/workspace.ts";
import type { Environment } from "../workspace/environment.ts";
import type { Unprepared } from "../workspace/prepared/index.ts";
import type { Commands } from "../workspace/stacks/project.ts";
import type { Recorder } from "./recorder.ts";
import type { Access, Tool } from "./tools/tool.ts";

/** What a job has to work with. */
export interface JobContext {
  workspace: Workspace;
  /** The URL or the local path that the repository was fetched from. */
  remote: string;
  /** The harness's own environment, which holds the provider keys. Commands never see it. */
  env: Environment;
  /** Masks a secret that the job has obtained, from now on. */
  hide(secret: string): void;
  promptsDir: string;
  /** When the job's time is up, in milliseconds since the epoch. */
  deadline: number;
  /** Aborts at the deadline (with a `TimeoutError` as reason) or when the job is cancelled. Kills running commands. */
  signal: AbortSignal;
  /** One line of progress. Secrets are redacted on the way out. */
  log(line: string): void;
  /** Called after each model call, with all that the job has spent. */
  onUsage?: ((usage: Usage[]) => void) | undefined;
  recorder: Recorder;
  /** Shared with the machine's other jobs. */
  tempDir: string;
  /** Checks `commit` out apart from the workspace, with a sandbox of its own. */
  separateCheckout(order: Order, commit: string): Promise<Unprepared>;
  /** Reads files that control has put in a ref. Null for one that is not there. */
  storedFiles(ref: string, names: readonly string[]): Promise<(Buffer | null)[]>;
  commands: Commands;
  /** Sets up and builds, the first time that it is called. Gives what failed. A read-only bash calls it by itself. */
  prepare(): Promise<CommandRun[]>;
  /** Runs the set-up command again, with the network, as is needed after a manifest has changed. Null when there is none. */
  setup(): Promise<CommandRun | null>;
  /** For the next task of a chain: this tree with `changes` committed. Null when that task needs a tree of its own. */
  advance(changes: readonly Change[], message: string): Promise<{ commit: string; context: JobContext } | null>;
  /** Takes back what agents have tried out in the tree, and builds again if there was anything. */
  undoEdits(): Promise<void>;
  /** Runs a check or the build, and keeps the files that it makes out of the changes. */
  passes(command: string): Promise<boolean>;
  /** Runs a formatter. What it does to files other than `paths` is left out of the changes. */
  format(command: string, paths: readonly string[]): Promise<void>;
  /**
   * `read-only`: bash and read. `write`: also write and edit, which refuse what `scope` can never allow.
   * Bash can write in both cases, so that tests can run; only `changes` takes anything out of the workspace.
   */
  tools(access: Access, scope?: Scope): Tool[];
}
