import type { Backlog } from "../audit.ts";
import type { Command } from "../commands.ts";
import type { Mandate, PhaseReport, SubIssue } from "../epic.ts";
import type { JobResult } from "../jobs/result.ts";
import type { FreshReading } from "../reading.ts";
import type { Roster } from "../roster.ts";
import type { Pull } from "./effects.ts";

export interface Comment {
  id: number;
  /** The number of the issue or pull request that it is on. */
  thread: string;
  /** Null for a bot or a deleted account. */
  author: string | null;
  body: string;
  edited: boolean;
  at: number;
}

export interface Labelling {
  id: string;
  /** Null for a bot or a deleted account. */
  by: string | null;
  /** Who may have written in the issue's title or text afterwards. Null stands for a bot or a deleted account. */
  editorsSince: (string | null)[];
  at: number;
}

export interface PullReview {
  id: number;
  author: string;
  requestsChanges: boolean;
  body: string;
  /** `id` is that of the thread's first comment, which replies go to. */
  comments: { id: number; body: string; path: string; line: number | null }[];
}

/** The repository's own CI on one commit. */
export interface Ci {
  commit: string;
  /** Something is still running, or waits for approval. */
  pending: boolean;
  /** The host may not read all of it, so what looks green may not be. */
  partial: boolean;
  failures: { name: string; log: string }[];
}

/** Whether a pull request could be merged now. */
export interface Mergeability {
  open: boolean;
  draft: boolean;
  head: string;
  base: string;
  /** Null while GitHub has not worked it out. */
  conflicts: boolean | null;
  /** `blocked`: the base's rules want more, such as a review. `unstable`: they do not, but some check is not green. */
  rules: "clean" | "unstable" | "blocked" | "unknown";
  hasQueue: boolean;
}

/** What a host sees at one moment. */
export interface Observation {
  /** One that is `gone`, by transfer or deletion, has no text. */
  issue: { title: string; body: string; author: string | null; state: "open" | "closed" | "gone" };
  /** Set when the number is a pull request's. `issue`, `base` and `head` then describe it. */
  subject: { branch: string; fork: boolean } | null;
  defaultBranch: string;
  /** Null unless the issue has the label now. */
  labelling: Labelling | null;
  /** When the label was last taken off, if that is on record. */
  unlabelledAt?: number;
  /** Oldest first, reaching back at least as far as was asked. */
  comments: Comment[];
  /** That of the open pull request, or else the one asked for, or else the default branch. Null with no commit. */
  base: { branch: string; commit: string } | null;
  /** The base that was asked for, if there is no such branch. */
  missingBase?: string;
  /** Where the work branch is, if it exists. */
  head: string | null;
  /** A branch whose name keeps the work branch from being made, as `sdlc` does for `sdlc/1-x`. */
  inTheWay: string | null;
  pull: (Pull & { state: "open" | "closed" | "merged"; closedAt?: number }) | null;
  /** By people, as they wrote them. In `Facts`, only the unread ones of writers. */
  reviews: PullReview[];
  /** The work branch cannot be merged into the base as they stand. Null while that is not known. */
  conflicts: boolean | null;
  subIssues?: SubIssue[];
  /** The issue of this repository that it is a sub-issue of. */
  parent?: string;
  /** Nothing is merged here, so an epic's phases are built one on top of another. */
  stacksPhases?: boolean;
}

export type JobEnd = { kind: "result"; result: JobResult } | { kind: "lost"; mayHaveSpent: boolean; message: string };

export interface GivenCommand {
  /** Null for a button, which has `press` to tell it from a redelivery. */
  comment: Comment | null;
  press?: string;
  by: string;
  command: Command;
}

/** An observation, with everything looked up that `decide` needs to act on it. */
export interface Facts extends Observation {
  /** When the reading began. */
  readAt: number;
  /** Those of the labeller, the issue's author, its editors and the commenters who have write access. */
  writers: string[];
  /** The whole thread, when a pipeline may start or be revised, and there is more to it than `issue`. */
  fresh?: FreshReading;
  /** Unread commands from writers, oldest first. */
  commands: GivenCommand[];
  /** Where the branches are that `decide` has asked about. Null for one that does not exist. */
  tips?: Map<string, string | null>;
  /** From the state of its parent. Null if that has none, and undefined if there is no parent. */
  mandate?: Mandate | null;
  /** By issue, for those of an epic's phases that have a pipeline. */
  phases?: Map<string, PhaseReport>;
  /** Once `decide` has asked for it. */
  backlog?: Backlog;
  /** By job id. */
  ended: Map<string, JobEnd>;
  /** What changed, when the head is not where the bot left it. Null if that cannot be listed. */
  pushedFiles: string[] | null;
  /** What the head changes in the base, when a verify job has ended and a doubt rests on that. */
  changedFiles: string[] | null;
  /** What someone's own pull request changes. Undefined unless that may be new, and null if it cannot be listed. */
  pullFiles?: string[] | null;
  /** Where the head leaves the base. Null unless that may have changed. */
  mergeBase: string | null;
  /** Undefined until `decide` asks for it. Null with no open pull request. */
  ci: Ci | null | undefined;
  /** Read with `ci`, when a merge or a conflict depends on it. */
  mergeability: Mergeability | null;
  /** Whether this host's commits start the repository's own CI. */
  startsCi: boolean;
  /** Undefined until `decide` asks for it. Null on a host whose pipelines share no limits. */
  roster: Roster | null | undefined;
  /** Commit objects made for earlier requests of `decide`, by the request's key. */
  commits: Map<string, string>;
  /** Why the host would not move the branch as last decided. */
  branchRefusal: string | null;
}
