import type { Signer } from "../control/state-file.ts";
import type { Config } from "../core/config/schema.ts";
import type { Run } from "../core/pipeline/effects.ts";

export interface Commit {
  revision: string;
  parent: string | null;
  message: string;
}

export interface JobAddress {
  pipeline: string;
  run: Run;
  job: string;
}

export type Attachments = Map<string, Uint8Array> | "none" | "expired" | "unusable";

/** What the dashboard needs of the place where one repository lives. Nothing here writes. */
export interface Source {
  readonly signer: Signer | null;
  /** How often to look for new steps while someone is watching. */
  readonly pollMs: number;
  settings(): Promise<Config>;
  /** Where a pipeline can have settings of its own. */
  settingsOf?(pipeline: string): Config | null;
  /** The commit of each ref under the prefix. */
  refs(prefix: string): Promise<[ref: string, revision: string][]>;
  /** That commit and some of those before it. */
  commits(revision: string): Promise<Commit[]>;
  /** The state file at each revision; empty where there is none. */
  states(revisions: readonly string[]): Promise<string[]>;
  attachments(job: JobAddress): Promise<Attachments>;
}
