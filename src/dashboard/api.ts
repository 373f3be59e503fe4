import type { AuditVerdict } from "../core/audit.ts";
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
  /** An epic's includes its phases'. */
  cost: string;
  at: number;
  isEpic: boolean;
  /** The id of its epic. */
  phaseOf: string | null;
  /** Of an audit that has verdicts. */
  progress: { share: number; text: Rich } | null;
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
  totals: {
    pipelines: number;
    passed: number;
    concluded: number;
    underWay: number;
    rounds: string | null;
    score: string | null;
  };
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

export interface PhaseView {
  id: string;
  name: string;
  title: string;
  needs: string[];
  status: Rich;
  tone: Tone;
  /** Both are null until it has a pipeline. */
  cost: string | null;
  pipeline: string | null;
}

export interface EpicView {
  phases: PhaseView[];
  spending: string;
  /** Of the limit, from 0 to 1. */
  used: number;
}

export interface VariantView {
  direction: string;
  status: string;
  tone: Tone;
  /** One for each aspect, once it is built. */
  cells: { text: Rich; tone: Tone | null }[];
  screenshotJobs: string[];
}

/** Variants count from 1. */
export interface VariantsView {
  aspects: string[];
  each: VariantView[];
  building: number | null;
  picked: number | null;
  /** The one whose tasks, rounds and findings the step has. */
  shown: number | null;
}

export interface AuditView {
  /** Each `/audit` in a thread starts another. */
  attempt: number;
  /** How many. They can be thousands, so no step carries them, and `api/verdicts` has those of a revision. */
  verdicts: number;
  /** What to say until there are some. */
  outlook: Rich;
  against: string;
  leftOut: number;
}

export interface VerdictView {
  issue: Span;
  title: string;
  status: AuditVerdict["status"];
  reason: string;
  citations: Span[];
  duplicateOf: Span | null;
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
  /** Of the jobs that this step started, those that work on a variant. */
  variantOfJob: Record<string, number>;
  epic: EpicView | null;
  variants: VariantsView | null;
  audit: AuditView | null;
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
