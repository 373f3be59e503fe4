import type { Finding } from "../core/findings.ts";
import type { Transcript } from "../core/jobs/attachments.ts";
import type { Verdict } from "../core/jobs/verdict.ts";

// What the server sends to the page. Types only, so that both sides can import it.

export interface Span {
  text: string;
  as?: "code" | "strong";
  href?: string;
}
/** One line of formatted text. No HTML ever crosses the wire. */
export type Rich = Span[];

export interface Session {
  /** Null where nobody signs in. */
  user: string | null;
  repositories: string[];
}

export type Tone = "good" | "bad" | "warn" | "busy" | "plain";

export interface Row {
  id: string;
  title: string;
  group: "waiting" | "running" | "finished";
  label: string;
  tone: Tone;
  status: Rich;
  rounds: number;
  score: string | null;
  cost: string;
  at: number;
}

export interface CostLine {
  name: string;
  amount: string;
  /** Of the dollars. Unpriced tokens have none. */
  share: number;
}

export interface Costs {
  total: string;
  byProvider: CostLine[];
  byRole: CostLine[];
}

export interface Overview {
  rows: Row[];
  totals: { pipelines: number; passed: number; concluded: number; rounds: string | null; score: string | null };
  costs: Costs;
}

export interface TaskView {
  id: string;
  title: string;
  role: string;
  needs: string[];
  status: string;
  tone: Tone;
}

export interface RoundView {
  score: number | null;
  figure: string;
  threshold: number;
  passed: boolean;
  gate: Rich;
}

export interface JobView {
  id: string;
  /** What the job does, which its retries and later rounds share. */
  work: string;
  /** It looks at the change, so it may have taken screenshots. */
  judges: boolean;
  url: string | null;
}

/** A pipeline as one commit of its state ref left it. */
export interface Step {
  revision: string;
  reasons: string[];
  /** The reasons that matter to a maintainer, in plain words. */
  events: string[];
  row: Row;
  issue: { body: string; by: string; branch: string };
  pull: Span | null;
  tasks: TaskView[];
  rounds: RoundView[];
  criteria: Verdict[];
  /** What a reader should know beside the evidence. */
  notes: Rich[];
  findings: (Finding & { dismissal: string | null })[];
  spending: string;
  costs: Costs;
  running: JobView[];
  /** The ids of the jobs that a run went on to, which may have ended before any state listed them. */
  wentOn: string[];
}

export type Kept = { transcript: Transcript } | { missing: string; expired: boolean };

export interface Failure {
  status: number;
  message: string;
}

/** The server-sent events, by name. A `step` has its revision as its id. */
export interface Events {
  overview: Overview;
  step: Step;
  /** The steps sent so far are no longer in the ref's history. */
  reset: null;
  /** Everything up to now has been sent. */
  current: null;
  /** The stream stays open, and `current` follows when the trouble is over. */
  trouble: Failure;
  /** The stream ends. */
  refused: Failure;
}
