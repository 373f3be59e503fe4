import type { z } from "zod";
import type { CommandName } from "../core/config/schema.ts";
import type { CommandRun } from "../core/jobs/evidence.ts";
import type { Order } from "../core/jobs/order.ts";
import type { Change, Usage } from "../core/jobs/result.ts";
import type { Scope } from "../core/ownership.ts";
import type { Recorder } from "./attachments.ts";
import type { CommandRunner } from "./commands.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

/** The repository's commands after detection and settings. A missing name means there is none. */
export type Commands = Partial<Record<CommandName, string>>;

/** A throw-away checkout of the order's `commit`. The order's `base` is fetched too. */
export interface Workspace {
  /** The work tree. Commands see it at this same path and start in it. */
  readonly dir: string;
  /** Every tracked path at a commit, symlinks and submodules included. */
  listFiles(commit: string): Promise<string[]>;
  /** A regular file's text at a commit, or null. A symlink is followed within the commit, never outside it. */
  readFile(commit: string, path: string): Promise<string | null>;
  /** A unified diff with renames found, of `paths` only when given. Cut with a notice at 5 MB. */
  diff(from: string, to: string, paths?: readonly string[]): Promise<string>;
  /** Added, changed and deleted paths; a rename counts as both of its names. */
  changedPaths(from: string, to: string): Promise<string[]>;
  /**
   * The work tree against the pinned commit, without ignored files and what set-up and builds leave behind.
   * May be called any number of times, also after the deadline.
   * Throws `UncollectableChange` when a change cannot be carried in a result.
   */
  changes(): Promise<Change[]>;
  /** Like `changes`, but leaves out what cannot be carried. For keeping the work of a job that was stopped. */
  salvage(): Promise<Change[]>;
}

/** A changed submodule or LFS file, or too large a change. The message tells the agent what to undo. */
export class UncollectableChange extends Error {}

/** Something to look at. */
export interface Picture {
  caption: string;
  png: Buffer | null;
  /** Stands in for the image where there is none, or the model cannot see. Untrusted. */
  text: string;
}

export interface ToolResult {
  /** Bounded and valid text, ready to be appended to the history. */
  text: string;
  isError: boolean;
  picture?: Picture;
}

export interface Tool<Input = unknown> {
  name: string;
  description: string;
  input: z.ZodType<Input>;
  /** Takes what `input` parsed. A mistake by the model is a result with `isError`, not an exception. */
  run(input: Input): Promise<ToolResult>;
}

export type Access = "read-only" | "write";

/** What a job has to work with. */
export interface JobContext {
  workspace: Workspace;
  /** The URL or the local path that the repository was fetched from. */
  remote: string;
  /** The harness's own environment, which holds the provider keys. Commands never see it. */
  env: Environment;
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
  separateCheckout(order: Order, commit: string): Promise<CommandRunner>;
  commands: Commands;
  /**
   * Runs the set-up command with the network; null when there is none. Nothing runs it for you.
   * Call it again after a manifest has changed.
   */
  setup(): Promise<CommandRun | null>;
  /** Runs a formatter. What it does to files other than `paths` is left out of the changes. */
  format(command: string, paths: readonly string[]): Promise<void>;
  /**
   * `read-only`: bash and read. `write`: also write and edit, which refuse what `scope` can never allow.
   * Bash can write in both cases, so that tests can run; only `changes` takes anything out of the workspace.
   */
  tools(access: Access, scope?: Scope): Tool[];
}
