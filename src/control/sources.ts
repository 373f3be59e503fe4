import type { LeftOut } from "../core/reading.ts";

/** Someone wrote at this time. `by` is null for a bot or a deleted account. */
export interface Writing {
  by: string | null;
  at: number;
}

/** A description or a comment. */
export interface Post extends Writing {
  text: string;
  /** Whoever may have changed it, or the title above it. */
  edits: Writing[];
  /** As GitHub shows it, with image addresses that work for a few minutes. Never stored. */
  html?: string;
  isHidden?: boolean;
  /** Typed at the terminal, so there is no access to look up. */
  isTrusted?: boolean;
}

/** An issue or a pull request. */
export interface Topic {
  /** Null for an issue file. */
  url: string | null;
  kind: "issue" | "pull request";
  state: "open" | "closed" | "merged";
  title: string;
  description: Post;
  /** Oldest first, without the bot's own. */
  comments: Post[];
  /** How many came before those. */
  unread: number;
  /** It could not be read again, so this is what it said earlier. */
  isStale?: boolean;
}

/** Where an issue's thread, and what it points to, are read from. */
export interface Sources {
  /** The thread is not the one that the host observes, so only reading it shows whether it has comments. */
  readonly isElsewhere?: boolean;
  /** A pipeline's own issue. */
  issue(id: string): Promise<Topic | null>;
  /** Null when the repository has no such number, or it may not be read. */
  numbered(number: number): Promise<Topic | null>;
  /** Reads no more than `READING_LIMITS.imageBytes`. Gives the reason when there are no bytes. */
  image(address: string, post: Post, topic: Topic): Promise<Uint8Array | LeftOut["why"]>;
  /** Where the thread's people are not the host's. Null when that may not be asked. */
  canWrite?(login: string): Promise<boolean | null>;
}
