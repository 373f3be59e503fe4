import type { Order } from "../../src/core/jobs/order.ts";
import type { JobResult } from "../../src/core/jobs/result.ts";

export const BOT = "sdlc[bot]";
export const MAINTAINER = "maintainer";
export const STRANGER = "stranger";
export const MAIN = "refs/heads/main";

export type Tree = Record<string, string>;

export interface Commit {
  sha: string;
  tree: string;
  parent: string | null;
  message: string;
}

export interface Comment {
  id: number;
  at: number;
  thread: number;
  by: string;
  body: string;
  acknowledged?: boolean;
}

export interface Issue {
  number: number;
  author: string;
  open: boolean;
  labels: Set<string>;
  labellings: { id: string; by: string }[];
  updatedAt: number;
  /** The label has been taken off at some time. */
  unlabelled?: boolean;
}

export interface Pull {
  number: number;
  at: number;
  branch: string;
  draft: boolean;
}

export interface Check {
  id: number;
  at: number;
  name: string;
  commit: string;
  key: string;
  conclusion: string;
  annotations: string[];
}

export interface Job {
  id: number;
  name: string;
  /** Set once it has found its order, from when on it costs money. */
  work?: { order: Order; at: number; costUsd: number };
  end?: { at: number; conclusion: "success" | "failure" | "cancelled"; result?: JobResult };
}

export interface Run {
  id: number;
  at: number;
  pipeline: number;
  batch: string;
  stateRef: string;
  jobs: Job[];
}

/** One repository on GitHub. Records carry their time, so that a read can be answered as of a moment ago. */
export class Records {
  readonly trees = new Map<string, Tree>();
  readonly commits = new Map<string, Commit>();
  readonly refs = new Map<string, { sha: string; at: number; by: string }[]>();
  readonly issues: Issue[] = [];
  readonly pulls: Pull[] = [];
  readonly comments: Comment[] = [];
  readonly checks: Check[] = [];
  readonly runs: Run[] = [];
  #ids = 100;

  nextId(): number {
    return ++this.#ids;
  }

  addTree(files: Tree): string {
    const sha = this.#nextSha();
    this.trees.set(sha, files);
    return sha;
  }

  addCommit(commit: Omit<Commit, "sha">): string {
    const sha = this.#nextSha();
    this.commits.set(sha, { ...commit, sha });
    return sha;
  }

  move(ref: string, sha: string, at: number, by: string): void {
    this.refs.set(ref, [...(this.refs.get(ref) ?? []), { sha, at, by }]);
  }

  push(ref: string, files: Tree, at: number): void {
    const parent = this.tip(ref);
    const tree = this.addTree({ ...this.files(parent), ...files });
    this.move(ref, this.addCommit({ tree, parent, message: `Pushed at ${at}` }), at, MAINTAINER);
  }

  tip(ref: string, asOf = Infinity): string | null {
    return this.refs.get(ref)?.findLast(({ at }) => at <= asOf)?.sha ?? null;
  }

  files(commit: string | null): Tree {
    return this.trees.get(this.commits.get(commit ?? "")?.tree ?? "") ?? {};
  }

  /** Newest first. */
  history(commit: string | null): Commit[] {
    const found = this.commits.get(commit ?? "");
    return found ? [found, ...this.history(found.parent)] : [];
  }

  changed(from: string | null, to: string): string[] {
    const [before, after] = [this.files(from), this.files(to)];
    return Object.keys({ ...before, ...after }).filter((path) => before[path] !== after[path]);
  }

  branchOf(issue: number): string {
    return `refs/heads/sdlc/${issue}-change`;
  }

  pullOf(issue: number): Pull | undefined {
    return this.pulls.findLast(({ branch }) => `refs/heads/${branch}` === this.branchOf(issue));
  }

  /** On the issue and on its pull request. */
  commentsOf(issue: number): Comment[] {
    const threads = [issue, this.pullOf(issue)?.number];
    return this.comments.filter(({ thread }) => threads.includes(thread));
  }

  statusOf(issue: number): string {
    return this.comments.findLast((comment) => comment.thread === issue && isStatus(comment))?.body ?? "";
  }

  jobsOf(issue: number): Job[] {
    return this.runs.flatMap(({ pipeline, jobs }) => (pipeline === issue ? jobs : []));
  }

  #nextSha(): string {
    return String(this.nextId()).padEnd(40, "a");
  }
}

export function isStatus({ by, body }: Comment): boolean {
  return by === BOT && body.startsWith("## Status");
}
