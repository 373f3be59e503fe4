import { ORDERS_FILE, type Order } from "../../src/core/jobs/order.ts";
import type { JobResult } from "../../src/core/jobs/result.ts";
import type { Claimed } from "../support/scripted-runner.ts";
import { Git, type Move } from "./git.ts";

export const BOT = "sdlc[bot]";
export const MAINTAINER = "maintainer";
/** Has write access, and is not among the `approvers`. */
export const WRITER = "writer";
export const STRANGER = "stranger";
export const MAIN = "main";
export const RELEASE = "release/2";

export const heads = (branch: string): string => `refs/heads/${branch}`;

/** An issue's own pipeline, or the audit in its thread. */
export type PipelineId = number | `audit-${number}`;
export const auditIn = (issue: number): PipelineId => `audit-${issue}`;
export const issueOf = (id: PipelineId): number => Number(String(id).replace("audit-", ""));

export interface Comment {
  id: number;
  at: number;
  thread: number;
  by: string;
  body: string;
  acknowledged?: boolean;
  /** The bot had asked for this reply, and nothing had happened since. */
  suggested?: boolean;
  /** It is to or from the thread's audit. */
  ofAudit?: boolean;
}

/** A line of an issue's timeline, or of its pull request's. */
export interface Act {
  id: number;
  at: number;
  by: string;
  what:
    | "labelled"
    | "unlabelled"
    | "closed"
    | "reopened"
    | "renamed"
    | "transferred"
    | `pull ${"closed" | "merged" | "reopened"}`;
  /** The pull request that it was done to. */
  pull?: number;
  /** The stage that the status comment named then. */
  stage: string;
}

export interface Issue {
  number: number;
  at: number;
  title: string;
  body: string;
  author: string;
  /** The issue that it is a sub-issue of. */
  parent?: number;
  blockedBy: { at: number; issue: number }[];
  /** When the bot closed it, other than by a merge. */
  finishedAt: number[];
  open: boolean;
  /** It was transferred to another repository. */
  gone: boolean;
  labels: Set<string>;
  timeline: Act[];
  updatedAt: number;
  /** Every text that its status comment has had. */
  statuses: { at: number; body: string }[];
}

export interface Pull {
  number: number;
  issue: number;
  at: number;
  branch: string;
  bases: { at: number; name: string }[];
  draft: boolean;
  state: "OPEN" | "CLOSED" | "MERGED";
  /** The pair of commits that GitHub last began to try merging, and when it has the answer. */
  trial?: { commits: string; doneAt: number };
  /** Its place in the merge queue. */
  queued?: { at: number; commit: string };
  /** `askedAt` is earlier than `at` when it went through the queue. */
  merged?: { at: number; askedAt: number; by: string; commit: string };
}

export interface Review {
  id: number;
  at: number;
  pull: number;
  by: string;
  state: "APPROVED" | "COMMENTED" | "CHANGES_REQUESTED";
  body: string;
  remark: { id: number; body: string; replies: string[] } | null;
}

/** One of the bot's. */
export interface Check {
  title: string;
  id: number;
  at: number;
  name: string;
  commit: string;
  key: string;
  conclusion: string;
  annotations: string[];
}

/** One run of the repository's own CI. It shows from `at`, a little after what `by` did to start it. */
export interface Build {
  id: number;
  at: number;
  by: string;
  issue: number;
  commit: string;
  kind: "check" | "status";
  end?: { at: number; conclusion: "success" | "failure" | "skipped" };
}

export interface Job {
  id: number;
  name: string;
  /** It waits for the run's jobs of earlier stages. */
  stage: number;
  /** Set once it has found its order, from when on it costs money. */
  work?: { order: Order; at: number; costUsd: number; parent: string; claimed?: Claimed };
  /** It told the later jobs not to start. */
  stops?: boolean;
  end?: { at: number; conclusion: "success" | "failure" | "cancelled"; result?: JobResult };
}

export interface Run {
  id: number;
  at: number;
  pipeline: PipelineId;
  batch: string;
  stateRef: string;
  jobs: Job[];
}

/** One repository on GitHub. Records carry their time, so that a read can be answered as of a moment ago. */
export class Records extends Git {
  issues: Issue[] = [];
  /** Open issues that nobody touches, for an audit to read. */
  idle: { number: number; label: string }[] = [];
  pulls: Pull[] = [];
  comments: Comment[] = [];
  reviews: Review[] = [];
  checks: Check[] = [];
  builds: Build[] = [];
  runs: Run[] = [];

  copy(): Records {
    const { trees, commits, refs, ...changing } = this;
    const git = { trees: new Map(trees), commits: new Map(commits), refs: new Map(refs) };
    return Object.assign(new Records(), git, structuredClone(changing));
  }

  issue(number: number): Issue {
    const issue = this.issues[number - 1];
    if (!issue) throw new Error(`Control asked for issue ${number}, which never existed.`);
    return issue;
  }

  subIssuesOf(issue: number): Issue[] {
    return this.issues.filter(({ parent }) => parent === issue);
  }

  /** One for each attempt and variant, oldest first, as full names. */
  branchesOf(issue: number): string[] {
    return [...this.refs.keys()].filter((ref) => ref.startsWith(heads(`sdlc/${issue}-`)));
  }

  /** The newest. */
  pullOf(issue: number): Pull | undefined {
    return this.pulls.findLast((pull) => pull.issue === issue);
  }

  headOf(pull: Pull, asOf = Infinity): string | null {
    return this.tip(heads(pull.branch), asOf);
  }

  baseOf({ bases }: Pull, asOf = Infinity): string {
    return (bases.findLast(({ at }) => at <= asOf) ?? bases[0])?.name ?? MAIN;
  }

  conflicts(pull: Pull): boolean {
    return this.conflict(this.tip(heads(this.baseOf(pull))), this.headOf(pull));
  }

  /** The newest of each kind. */
  buildsOf(commit: string | null, asOf = Infinity): Build[] {
    const all = this.builds.filter((build) => build.commit === commit && build.at <= asOf);
    return all.filter((build) => build === all.findLast(({ kind }) => kind === build.kind));
  }

  /** On the issue and on its pull requests, but for those of an audit. */
  commentsOf(issue: number): Comment[] {
    const threads = [issue, ...this.pulls.flatMap((pull) => (pull.issue === issue ? pull.number : []))];
    return this.comments.filter(({ thread, ofAudit }) => !ofAudit && threads.includes(thread));
  }

  auditCommentsOf(issue: number): Comment[] {
    return this.comments.filter(({ thread, ofAudit }) => ofAudit && thread === issue);
  }

  statusOf(issue: number): string {
    return this.issue(issue).statuses.at(-1)?.body ?? "";
  }

  jobsOf(id: PipelineId): Job[] {
    return this.runs.flatMap(({ pipeline, jobs }) => (pipeline === id ? jobs : []));
  }

  /** The write that first gave a job its order. */
  orderOf(id: PipelineId, job: string): Move | undefined {
    return this.moves(`refs/sdlc/${id}`).find(({ sha }) => this.files(sha)[ORDERS_FILE]?.includes(`"${job}":`));
  }
}

export function isStatus({ by, body }: Comment): boolean {
  return by === BOT && body.startsWith("## Status:");
}

export function isAuditStatus({ by, body }: Comment): boolean {
  return by === BOT && body.startsWith("## Status of the audit");
}

/** The status comment has a table of phases, with that issue in it if one is given. */
export function showsPhases(status: string, issue?: number): boolean {
  return status.includes(issue ? `\n| #${issue} ` : "\n| Phase |");
}

/** A writer asked for a pipeline. */
export function isPersonsLabel({ what, by }: Act): boolean {
  return what === "labelled" && by !== STRANGER && by !== BOT;
}

export function wasOpen({ at, timeline }: Issue, moment: number): boolean {
  const last = timeline.findLast((act) => act.at <= moment && /^(closed|reopened|transferred)/.test(act.what));
  return at <= moment && (last?.what ?? "reopened") === "reopened";
}

export function leavesMajors({ title }: Check): boolean {
  return title.includes("major finding");
}

export function stageShown({ statuses }: Issue): string {
  return /^## Status: (\w+)/.exec(statuses.at(-1)?.body ?? "")?.[1] ?? "none";
}

/** Zero for a branch that is no variant's. */
export function variantOf(branch: string): number {
  return Number(/-v(\d)$/.exec(branch)?.[1] ?? 0);
}

/** The issue that a work branch is named after. */
export function issueOfBranch(name: string): number {
  return Number(/^(?:refs\/heads\/)?sdlc\/(\d+)-/.exec(name)?.[1] ?? 0);
}
