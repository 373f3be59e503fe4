import type { Git } from "./git.ts";

export type Json = Record<string, unknown>;

export interface User {
  id: number;
  /** As REST spells it: a bot's login ends in "[bot]". */
  login: string;
  type: "User" | "Bot" | "Organization";
  deleted: boolean;
}

export interface AppIdentity {
  id: number;
  slug: string;
  bot: User;
}

export type Role = "read" | "triage" | "write" | "maintain" | "admin";
export type Access = "none" | "read" | "write";
/** Keys are spelled as in an App manifest (`pull_requests`); a missing key grants nothing. */
export type Permissions = Record<string, Access>;
export type Permission = `${string}:${"read" | "write"}`;

export type TokenKind = "user" | "installation" | "job" | "app";

/** Whoever is behind a request. `app` is the App itself, signed in with a JWT. */
export interface Caller {
  kind: TokenKind;
  user: User;
  app?: AppIdentity;
  permissions: Permissions;
  /** What an installation or job token can reach. A person's reach follows their roles instead. */
  reaches: (repo: Repo) => boolean;
  installation?: Installation;
}

export interface Installation {
  id: number;
  account: User;
}

export interface Repo {
  id: number;
  owner: User;
  name: string;
  fullName: string;
  private: boolean;
  defaultBranch: string;
  /** The bare repository; `git.dir` is its directory. */
  git: Git;
  collaborators: Map<string, Role>;
  /** Absent where the App is not installed. */
  installation?: Installation;
  /** The setting "Allow GitHub Actions to create and approve pull requests". */
  actionsCanCreatePulls: boolean;
  /** The setting "Allow auto-merge". */
  allowAutoMerge: boolean;
  /** Whether a branch protection rule is unmet, which stops merging through the API. */
  mergeBlocked: boolean;
  /** The names of the checks and statuses that must pass before anything merges into the default branch. */
  requiredChecks: string[];
  /** Whether the default branch takes pull requests only through its merge queue. */
  mergeQueue: boolean;
  queue: QueueEntry[];
  /** How many requests are told UNKNOWN after a pull request's head or base has moved. */
  unknownMergeabilityReads: number;
  /** How many of the next branch updates without the `workflows` permission fail because GitHub's check timed out. */
  workflowCheckTimeouts: number;
  /** Oldest first. */
  statuses: CommitStatus[];
  /** Issues and pull requests, which share their numbers. */
  issues: Issue[];
  /** Those made through the API, so the bot's own. Actions jobs and other Apps' checks are kept apart. */
  checkRuns: CheckRun[];
  thirdPartyChecks: CheckRun[];
}

export interface Issue {
  id: number;
  number: number;
  title: string;
  body: string;
  state: "open" | "closed";
  author: User;
  labels: string[];
  timeline: TimelineEvent[];
  comments: Comment[];
  createdAt: string;
  updatedAt: string;
  closedAt?: string;
  lastEditedAt?: string;
  editor?: User;
  pull?: PullDetails;
  /** In order. They may be another repository's. */
  subIssues?: Issue[];
  blockedBy?: Issue[];
  /** Its number stays taken. */
  gone?: "deleted" | { repo: Repo; number: number };
}

export interface PullDetails {
  head: string;
  base: string;
  headSha: string;
  /** The base's tip when the head last moved. GitHub does not bring it up to date when only the base moves. */
  baseSha: string;
  draft: boolean;
  merged: boolean;
  reviews: Review[];
  /** Set when the head is in a fork. */
  forkOwner?: User;
  autoMerge?: { method: MergeMethod; by: Caller; enabledAt: string };
  /** Set it to have `mergeable` answer UNKNOWN until it is unset. */
  mergeabilityPending?: boolean;
  /** How often mergeability has been asked for since the head or the base last moved. */
  mergeabilityReads?: { of: string; count: number };
}

export interface QueueEntry {
  id: number;
  issue: Pull;
  by: Caller;
  /** The head that was queued. */
  headSha: string;
  /** The commit that the checks must pass on: the head merged into the base and the entries ahead of it. */
  group?: { ref: string; sha: string; baseSha: string };
}

export interface CommitStatus {
  id: number;
  sha: string;
  context: string;
  state: "pending" | "success" | "failure" | "error";
  description?: string;
  targetUrl?: string;
  creator: User;
  createdAt: string;
}

export type MergeMethod = "merge" | "squash" | "rebase";

export interface Review {
  id: number;
  state: "CHANGES_REQUESTED" | "COMMENTED" | "APPROVED";
  body: string;
  author: User;
  commit: string;
  comments: ReviewComment[];
  createdAt: string;
  lastEditedAt?: string;
}

export interface ReviewComment {
  id: number;
  reviewId: number;
  body: string;
  author: User;
  path: string;
  /** The line at `commit`. */
  originalLine: number;
  commit: string;
  /** The id of the thread's first comment. */
  replyTo?: number;
  createdAt: string;
  lastEditedAt?: string;
}

export type Pull = Issue & { pull: PullDetails };

export type TimelineEvent = { id: number; actor: User; createdAt: string } & (
  | { type: "LABELED_EVENT" | "UNLABELED_EVENT"; label: string }
  | { type: "RENAMED_TITLE_EVENT"; previousTitle: string; currentTitle: string }
);

export interface Comment {
  id: number;
  body: string;
  author: User;
  app?: AppIdentity;
  createdAt: string;
  lastEditedAt?: string;
  editor?: User;
  /** Why it was folded away, such as OUTDATED. */
  minimized?: string;
  reactions: { id: number; content: string; user: User }[];
}

export interface Annotation {
  path: string;
  start_line: number;
  end_line: number;
  start_column?: number;
  end_column?: number;
  annotation_level: "notice" | "warning" | "failure";
  message: string;
  title?: string;
  raw_details?: string;
}

export interface CheckRun {
  id: number;
  /** Each workflow run has a suite of its own, and any other App has one for all its checks. */
  suiteId: number;
  name: string;
  headSha: string;
  app: AppIdentity;
  status: string;
  conclusion?: string;
  externalId?: string;
  detailsUrl?: string;
  startedAt: string;
  completedAt?: string;
  title?: string;
  summary?: string;
  text?: string;
  annotations: Annotation[];
  /** The buttons. */
  actions: { label: string; description: string; identifier: string }[];
}

/** Something that happened in a repository, named as its webhook is. */
export interface RepoEvent {
  name: string;
  action?: string;
  repo: Repo;
  actor: User;
  via: TokenKind;
  /** The whole webhook payload, less `installation`. */
  payload: Json;
}

/** A JSON `body` has its missing required fields filled in before it is checked. A Buffer is sent as it is. */
export interface Reply {
  status?: number;
  body?: unknown;
  headers?: Record<string, string>;
}

export function isPull(issue: Issue): issue is Pull {
  return issue.pull !== undefined;
}
