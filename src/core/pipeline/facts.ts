import type { Command } from "../commands.ts";
import type { JobResult } from "../jobs/result.ts";
import type { Pull } from "./effects.ts";

export interface Comment {
  id: number;
  /** Null for a bot or a deleted account. */
  author: string | null;
  body: string;
  edited: boolean;
}

export interface Labelling {
  id: string;
  /** Null for a bot or a deleted account. */
  by: string | null;
  /** The issue's text was edited afterwards. */
  editedSince: boolean;
}

/** What a host sees at one moment. */
export interface Observation {
  issue: { title: string; body: string; author: string | null; open: boolean };
  /** Null unless the issue has the label now. */
  labelling: Labelling | null;
  /** Oldest first, reaching back at least as far as was asked. */
  comments: Comment[];
  /** Null in a repository with no commit. */
  base: { branch: string; commit: string } | null;
  /** Where the work branch is, if it exists. */
  head: string | null;
  pull: (Pull & { state: "open" | "closed" | "merged" }) | null;
}

export type JobEnd = { kind: "result"; result: JobResult } | { kind: "lost"; mayHaveSpent: boolean; message: string };

export interface GivenCommand {
  comment: Comment;
  by: string;
  command: Command;
}

/** An observation, with everything looked up that `decide` needs to act on it. */
export interface Facts extends Observation {
  /** Those of the labeller, the issue's author and the commenters who have write access. */
  writers: string[];
  /** Unread commands from writers, oldest first. */
  commands: GivenCommand[];
  /** By job id. */
  ended: Map<string, JobEnd>;
  /** What a push by someone else changed; null when it cannot be listed. */
  pushedFiles: string[] | null;
  /** Whether this host's commits start the repository's own CI. */
  startsCi: boolean;
  /** Commit objects made for earlier requests of `decide`, by the request's key. */
  commits: Map<string, string>;
  /** Why the host would not move the branch as last decided. */
  branchRefusal: string | null;
}
