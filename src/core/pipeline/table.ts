import type { CommandWord } from "../commands.ts";
import type { Subject } from "./effects.ts";
import { oldFailures } from "./evidence.ts";
import { onlyProves } from "./proof.ts";
import type { State, Stop } from "./state.ts";
import { branchHead, isComparing } from "./view.ts";

// What each command and event does under each hold. No other file asks which hold allows what.
// After a change, `npm run schemas` writes the table into docs/architecture.md.

export type HoldName =
  "working" | "queued" | Subject | Stop["cause"] | "phases" | "ready" | "reviewed" | "audited" | "ended";

/** What a command does. `commands/actions.ts` carries these out. */
export type Action =
  | "approve"
  | "release_ci"
  | "answer"
  | "revise"
  | "base"
  | "split"
  | "variants"
  | "pick"
  | "audit"
  | "fix"
  | "dismiss"
  | "review"
  | "add_review"
  | "prove"
  | "pause"
  | "cancel"
  | "resume"
  | "drop_revision"
  | "rerun_baseline"
  | "drop_or_rerun"
  | "restart"
  | "report"
  | "lesson";

/** What an event does. Null: nothing, for as long as the hold lasts. */
interface Events {
  labelled: "resume" | "restart" | null;
  unlabelled: "cancel" | null;
  /** The issue or the pull request is closed or merged, or the issue is gone. */
  closed: "end" | null;
  /** `prove` needs `prove_pull_requests`. */
  pushed: "verify" | "prove" | null;
  /** The pull request has another base, or the base has another name or history. */
  base_changed: "follow" | null;
  branch_deleted: "end_jobs" | null;
  /** `keep` leaves the result where it is until the hold ends. `charge` books its cost and drops it. */
  job_ended: "take" | "keep" | "charge";
}

/** A command whose cell is null is answered with what does apply. */
export type Row = Record<CommandWord, Action | null> & Events;

const WORKING = {
  approve: null,
  answer: null,
  revise: "revise",
  base: "base",
  split: "split",
  variants: null,
  pick: "pick",
  audit: null,
  fix: "fix",
  dismiss: "dismiss",
  review: "add_review",
  prove: "prove",
  status: "report",
  help: "report",
  pause: "pause",
  cancel: "cancel",
  resume: null,
  restart: null,
  remember: "lesson",
  forget: "lesson",
  labelled: null,
  unlabelled: "cancel",
  closed: "end",
  pushed: "verify",
  base_changed: "follow",
  branch_deleted: "end_jobs",
  job_ended: "take",
} as const satisfies Row;

const AT_REST = { ...WORKING, review: "review" } as const;
const DOUBT = { ...AT_REST, approve: "approve", base: null, split: null } as const;
const PROPOSED = { ...WORKING, review: null, pick: null, approve: "approve", resume: "drop_revision" } as const;
const STOPPED = { ...AT_REST, resume: "resume", labelled: "resume" } as const;
/** The branch is left to its people, and nothing is running that could be halted. */
const OVER = {
  ...WORKING,
  revise: null,
  base: null,
  split: null,
  pick: null,
  fix: null,
  pause: null,
  cancel: null,
  unlabelled: null,
  pushed: null,
  base_changed: null,
  branch_deleted: null,
} as const;

/** There is no one change to speak about. */
const NO_CHANGE = { revise: null, base: null, fix: null, dismiss: null, review: null, prove: null } as const;

export const TABLE = {
  working: WORKING,
  queued: { ...AT_REST, resume: "resume" },

  questions: { ...PROPOSED, answer: "answer" },
  split: PROPOSED,
  spec: PROPOSED,
  plan: { ...PROPOSED, resume: "drop_or_rerun", variants: "variants" },
  baseline: { ...DOUBT, resume: "rerun_baseline" },
  task_question: { ...DOUBT, answer: "answer" },
  checks: DOUBT,
  iteration: DOUBT,
  suspicions: DOUBT,
  requests: DOUBT,
  pick: { ...WORKING, ...NO_CHANGE, split: null, pushed: null, branch_deleted: null },
  audit: { ...WORKING, ...NO_CHANGE, split: null, pick: null, approve: "approve", audit: "audit", unlabelled: null },
  phases: { ...WORKING, ...NO_CHANGE, pick: null, resume: "resume" },

  cost: STOPPED,
  iterations: STOPPED,
  stalled: STOPPED,
  unfixable: STOPPED,
  job: STOPPED,
  // Letting red CI pass takes words.
  ci: { ...STOPPED, labelled: null },
  merge: STOPPED,
  implemented: STOPPED,
  unchanged: { ...STOPPED, review: null },
  branch_blocked: STOPPED,
  base_missing: STOPPED,
  branch_deleted: { ...STOPPED, revise: null, base: null, review: null, job_ended: "charge" },
  // A result that cannot be committed now is kept, so that it is not paid for twice.
  refused: { ...STOPPED, job_ended: "keep" },
  crashed: { ...STOPPED, restart: "restart", job_ended: "charge" },
  paused: { ...STOPPED, pause: null },
  cancelled: {
    ...STOPPED,
    pause: null,
    cancel: null,
    unlabelled: null,
    restart: "restart",
    audit: "audit",
    job_ended: "charge",
  },

  ready: { ...AT_REST, approve: "release_ci", base: null, pick: null },
  audited: { ...OVER, ...NO_CHANGE, audit: "audit" },
  reviewed: { ...OVER, review: "review", pushed: "prove" },
  ended: {
    ...OVER,
    review: null,
    prove: null,
    dismiss: null,
    closed: null,
    restart: "restart",
    labelled: "restart",
    job_ended: "charge",
  },
} as const satisfies Record<HoldName, Row>;

/** It has one change, or is on its way to one. */
function hasOneChange(state: State): boolean {
  return state.mode !== "audit" && !state.epic && !isComparing(state);
}

/** What an action needs to have something to act on, whatever the hold. */
const NEEDS: Partial<Record<Action, (state: State) => boolean>> = {
  release_ci: ({ holdCi, epic }) => holdCi && !epic,
  revise: (state) => state.mode === "build" && hasOneChange(state),
  base: ({ mode, agreed, epic }) => mode === "build" && agreed === null && !epic,
  split: ({ mode, agreed, phase }) => mode === "build" && agreed === null && !phase,
  variants: ({ agreed, proposal }) =>
    !agreed && Boolean(proposal?.plan?.tasks.some(({ role }) => role === "developer")),
  pick: (state) => isComparing(state) && Boolean(state.variants?.built.length),
  audit: ({ mode }) => mode === "audit",
  fix: (state) => state.mode === "build" && hasOneChange(state) && branchHead(state) !== null,
  dismiss: hasOneChange,
  review: (state) => hasOneChange(state) && !state.proposal && state.tasks.every(({ done }) => done),
  add_review: onlyProves,
  prove: (state) => hasOneChange(state) && branchHead(state) !== null,
  resume: ({ phase }) => !phase?.halted,
  drop_revision: ({ agreed }) => agreed !== null,
  drop_or_rerun: (state) => state.agreed !== null || oldFailures(state).length > 0,
  restart: ({ mode, issueIs }) => mode === "build" && issueIs === "open",
};

export function holdName({ hold }: Pick<State, "hold">): HoldName {
  if (!hold) return "working";
  return hold.kind === "waiting" ? hold.subject : hold.kind === "stopped" ? hold.stop.cause : hold.kind;
}

export function rowOf(state: State): Row {
  return TABLE[holdName(state)];
}

/** A phase that its epic has halted can still be halted for itself, which lasts when the epic goes on. */
function ownHalt(state: State, given: CommandWord | "labelled" | "unlabelled"): Action | null {
  const halt = WORKING[given];
  if (!state.phase?.halted || state.hold?.kind !== "stopped" || (halt !== "pause" && halt !== "cancel")) return null;
  return TABLE[state.halted ?? "working"][given];
}

/** Null when the command, or the label, does not apply now. */
export function actionFor(state: State, given: CommandWord | "labelled" | "unlabelled"): Action | null {
  const action = rowOf(state)[given] ?? ownHalt(state, given);
  return action && (NEEDS[action]?.(state) ?? true) ? action : null;
}
