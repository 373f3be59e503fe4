import type { Identity } from "../core/config/commits.ts";
import type { ParsedConfig } from "../core/config/parse.ts";
import type { Config } from "../core/config/schema.ts";
import type { Change } from "../core/jobs/result.ts";
import type { Effect, Outcome, Pull, Run } from "../core/pipeline/effects.ts";
import type { Ci, Mergeability, Observation } from "../core/pipeline/facts.ts";
import type { Batch } from "../core/pipeline/state.ts";
import type { BranchMove } from "../core/pipeline/turn.ts";
import type { CheckReport } from "../render/checks.ts";
import type { Template } from "../render/template.ts";
import type { Sources } from "./sources.ts";

/**
 * What control needs of the place where one repository lives. A method throws `Refusal` when trying again cannot
 * help; any other error is taken as passing.
 */
export interface Host {
  /** Whether commits made here start the repository's own CI. */
  readonly startsCi: boolean;
  /** Whether pipelines here share the caps on their number and on the day's spending. */
  readonly sharesLimits: boolean;
  /** From the default branch. */
  settings(): Promise<ParsedConfig>;
  /** As the last `observe` saw them, at no request. Null unless they are valid and known in full. */
  observedSettings?(): ParsedConfig | null;
  observe(query: ObservationQuery): Promise<Observation>;
  /** Open issues with the label that have changed since the given time. */
  recentlyLabelled(label: string, since: number): Promise<{ id: string; updatedAt: number }[]>;
  canWrite(login: string): Promise<boolean>;
  /** Where a host can tell that a writer has died, its lease need not be waited out. */
  isGone?(writer: string): boolean;
  /** Where a sweep costs a runner, those between the daily ones can be turned off. */
  readonly frequentSweeps?: FrequentSweeps;
  /** Without them, the analyst gets the title and the description alone. */
  readonly sources?: Sources;
  readonly store: Store;
  readonly commits: Commits;
  readonly jobs: Jobs;
  readonly thread: Thread;
  readonly issues: Issues;
  readonly pulls: Pulls;
}

export interface FrequentSweeps {
  /** Null when there are none to turn on. */
  areOn(): Promise<boolean | null>;
  turn(on: boolean): Promise<void>;
}

export interface ObservationQuery {
  id: string;
  label: string;
  /** Null before the pipeline has started. */
  branch: string | null;
  /** The pipeline's pull request, whose comments and reviews count too. */
  pull: number | null;
  /** The base to read where no pull request is open. By default, the default branch. */
  base?: string | null;
  /** The oldest comment of a thread that must be included. */
  commentsFrom(thread: string): number;
}

export interface RefWrite {
  ref: string;
  /** The revision that was read, or null for a new ref. */
  parent: string | null;
  files: Record<string, string | Uint8Array>;
}

export interface StoreWrite {
  refs: [RefWrite, ...RefWrite[]];
  message: string;
  moves: readonly BranchMove[];
}

export interface Store {
  read(ref: string, file: string): Promise<{ revision: string; text: string } | null>;
  /** Moves the refs and the branches together or not at all. Gives the first ref's revision, or null when any is not where the write expects it. */
  write(write: StoreWrite): Promise<string | null>;
  /** Leaves one that is not at this commit. */
  deleteBranch(branch: string, commit: string): Promise<void>;
}

export interface NewCommit {
  parents: string[];
  /** The commit whose files `changes` are applied to. */
  from: string;
  changes: readonly Change[];
  message: string;
  /** Who signs it off, and is then its author. `true`: whoever the host makes commits as. */
  signOff?: boolean | Identity;
}

export interface Commits {
  /** The latest subjects that people wrote: up to this commit, or on the default branch where that costs less. */
  subjects(commit: string): Promise<string[]>;
  /** Null when there is no such branch. */
  tip(branch: string): Promise<string | null>;
  /** Makes a commit object and moves no ref. */
  create(commit: NewCommit): Promise<string>;
  /** Null when they share no history. */
  mergeBase(a: string, b: string): Promise<string | null>;
  /** Null when the commit has no such file. */
  readFile(commit: string, path: string): Promise<Uint8Array | null>;
  /** Null when they cannot all be listed. */
  changedFiles(from: string, to: string): Promise<string[] | null>;
}

export type FinishedJob = { id: string } & (
  | { result: Uint8Array }
  | { result: null; mayHaveSpent: boolean; message: string }
);

export interface Dispatch {
  pipeline: string;
  stateRef: string;
  /** The default branch, whose workflow runs. */
  branch: string;
  config: Config;
}

export interface Jobs {
  dispatch(batch: Batch, where: Dispatch, attempt: Attempt): Promise<Run>;
  finished(batch: Batch, run: Run): Promise<FinishedJob[]>;
  cancel(run: Run): Promise<void>;
}

export interface Thread {
  /** Resolves to the comment's id. */
  post(id: string, body: string, attempt: Attempt): Promise<number>;
  /** Edits the status comment, or posts it if there is none any more. Resolves to its id. */
  showStatus(id: string, comment: number | null, body: string, attempt: Attempt): Promise<number>;
  acknowledge(comment: number): Promise<void>;
  /** Hides a comment as outdated. It stays in the history. */
  fold(comment: number): Promise<void>;
  relabel(id: string, change: { add: string | null; remove: string | null }, attempt: Attempt): Promise<void>;
  /** Three of the above in fewer requests. False when any of it may be left undone. */
  showProgress?(progress: Progress, attempt: Attempt): Promise<boolean>;
}

export interface OpenIssue {
  number: number;
  title: string;
  body: string;
  /** The newest few that people wrote. */
  comments: string[];
}

export interface Issues {
  /** Opens a sub-issue, blocked by those whose node ids are in `after`. It always looks for the key first. */
  openPhase(
    parent: string,
    phase: { title: string; body: string; after: string[] },
    attempt: Attempt,
  ): Promise<{ issue: string; nodeId: string }>;
  close(id: string, attempt: Attempt): Promise<void>;
  /** The oldest open issues, within the audit's limit, and how many there are. `url` is the repository's. */
  backlog(label: string | null): Promise<{ url: string | null; issues: OpenIssue[]; total: number }>;
}

export interface Progress {
  id: string;
  /** The status comment, and its new text. */
  comment: number;
  body: string;
  relabel: { add: string; remove: string | null } | null;
  acknowledge: number | null;
}

/** How the repository's pull requests look. `titles` are those of the latest that people wrote and that were merged. */
export interface Conventions {
  templates: Template[];
  titles: string[];
}

export interface PullContent {
  branch: string;
  base: string;
  /** For a new pull request. Its title is never set again. */
  opening(conventions: Conventions): Promise<{ title: string; body: string }>;
  /** Brings the bot's section of a description up to date. */
  rewrite(description: string): string;
  draft: boolean;
  /** When the pipeline started. An older pull request from a branch of the same name is not its own. */
  since: number;
}

export interface CiQuery {
  /** Our own workflow, whose jobs are not the repository's CI. */
  workflow: string;
  withLogs: boolean;
}

export interface Pulls {
  /** Opens the pull request or brings it up to date. A host that has none answers `done`. */
  sync(known: Pull | null, content: PullContent, attempt: Attempt): Promise<Outcome>;
  replyToReview(pull: number, comment: number, body: string, attempt: Attempt): Promise<void>;
  ci(commit: string, query: CiQuery): Promise<Ci>;
  /** Null on a host that has no pull requests. */
  mergeability(pull: Pull): Promise<Mergeability | null>;
  /** Merges now, or puts it in the merge queue. `guard` is called just before the request is sent. */
  merge(pull: Pull, merge: Extract<Effect, { kind: "merge" }>, guard: () => void): Promise<Outcome>;
  callOffMerge(pull: Pull): Promise<void>;
  publishCheck(report: CheckReport, attempt: Attempt): Promise<void>;
}

/** Makes a write happen once. */
export interface Attempt {
  /** To be stored with whatever the write creates. */
  key: string;
  /** An earlier try may have got through: look for the key before writing. */
  mayExist: boolean;
  /** Call just before sending. Throws when another writer may have taken over. */
  guard(): void;
}

/** The host said no. The message is for people, and names the cause and the fix. */
export class Refusal extends Error {}

/** The host would not make a commit of these changes, though it would of others. */
export class BadChanges extends Error {}

/** A passing fault with a known end, such as a rate limit. */
export class TryLater extends Error {
  readonly delayMs: number;

  constructor(message: string, delayMs: number) {
    super(message);
    this.delayMs = delayMs;
  }
}
