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
  /** Issues and pull requests, which share their numbers. */
  issues: Issue[];
  checkRuns: CheckRun[];
}

export interface Issue {
  id: number;
  number: number;
  title: string;
  body: string;
  state: "open" | "closed";
  author: User;
  labels: string[];
  labelEvents: LabelEvent[];
  comments: Comment[];
  createdAt: string;
  updatedAt: string;
  closedAt?: string;
  lastEditedAt?: string;
  editor?: User;
  pull?: PullDetails;
}

export interface PullDetails {
  head: string;
  base: string;
  headSha: string;
  draft: boolean;
  merged: boolean;
}

export type Pull = Issue & { pull: PullDetails };

export interface LabelEvent {
  id: number;
  added: boolean;
  label: string;
  actor: User;
  createdAt: string;
}

export interface Comment {
  id: number;
  body: string;
  author: User;
  app?: AppIdentity;
  createdAt: string;
  lastEditedAt?: string;
  editor?: User;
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
