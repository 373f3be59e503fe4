import { z } from "zod";
import { budgetSchema } from "./money.ts";
import type { Part } from "./reading.ts";

// An epic and its phases are pipelines like any other. Each stores only its own state, and reads the other's.

export const haltSchema = z.enum(["paused", "cancelled"]).nullable();
export type Halt = z.infer<typeof haltSchema>;

/** All that a phase may spend, from its start. A newer one has a higher `serial`. */
const grantSchema = z.object({ serial: z.int(), budget: budgetSchema });
export type Grant = z.infer<typeof grantSchema>;

/** For a phase whose turn has not come. It does not start on this, and waits for more if a person has started it. */
export const NO_GRANT: Grant = { serial: 0, budget: { usd: 0, tokens: 0 } };

/** The `stage` of a phase that was split before it was taken in. It keeps its own limit, and is only waited for. */
export const OWN_EPIC = "epic";

/** What an epic last read of a phase's pipeline. */
const reportSchema = z.object({
  stage: z.string(),
  spent: budgetSchema,
  /** The grant that it works by, less what it has given back. Null while it does not follow the epic. */
  grant: grantSchema.nullable(),
  halted: haltSchema,
  wantsMoney: z.boolean(),
  /** It can spend no more, unless a person starts it again. */
  isOver: z.boolean(),
  /** Null until it has a commit. */
  branch: z.string().nullable(),
  pull: z.int().nullable(),
  isMerged: z.boolean(),
  /** For the phases after it. */
  delivers: z.string(),
});
export type PhaseReport = z.infer<typeof reportSchema>;

const phaseSchema = z.object({
  title: z.string(),
  /** What the analyst wrote. Null for a sub-issue that people made. `after` counts phases from 1. */
  brief: z.object({ goal: z.string(), criteria: z.array(z.string()), after: z.array(z.int()) }).nullable(),
  /** Null until it has been opened. One of another repository is `owner/name#12`, and is only waited for. */
  issue: z.string().nullable(),
  /** The host's own id for that issue. */
  nodeId: z.string().default(""),
  /** As last seen: the phases that block it, and the other open issues that do. */
  blockedBy: z.array(z.string()).default([]),
  /** As last seen. `missing`: the issue is not among the sub-issues. */
  seen: z.enum(["open", "closed", "missing"]).default("open"),
  /** `built` takes the place of `merged` where phases are stacked. `closed`: with no merge of the bot's. */
  done: z.enum(["merged", "built", "closed", "dropped"]).nullable().default(null),
  grant: grantSchema.nullable().default(null),
  report: reportSchema.nullable().default(null),
});
export type Phase = z.infer<typeof phaseSchema>;

export function newPhase(given: z.input<typeof phaseSchema>): Phase {
  return phaseSchema.parse(given);
}

export const epicSchema = z.object({
  by: z.string(),
  at: z.number(),
  /** The whole, in words, for each phase's analyst. */
  whole: z.string(),
  /** The host merges nothing, so each phase starts from the branch of the one before. */
  isStacked: z.boolean(),
  phases: z.array(phaseSchema),
  /** Its end has been announced, and its issue closed. */
  isFinished: z.boolean(),
});
export type Epic = z.infer<typeof epicSchema>;

const partsSchema = z.array(z.object({ heading: z.string(), text: z.string() }));

/** In a phase's own state: what it has taken from its epic. */
export const membershipSchema = z.object({
  epic: z.string(),
  /** When the epic's state was written, since a later read may show an earlier one. */
  asOf: z.number(),
  /** Once it is over, it cuts this down to what it has spent. */
  grant: grantSchema,
  halted: haltSchema,
  isStacked: z.boolean(),
  background: partsSchema,
});

/** What an epic's state says to one of its phases. */
export interface Mandate {
  epic: string;
  asOf: number;
  /** Null unless it is a phase, and once the epic has let go of it. */
  terms: {
    by: string;
    grant: Grant;
    halted: Halt;
    base: string;
    isStacked: boolean;
    /** The bot wrote its issue, from a split that a person accepted. */
    isOurs: boolean;
    holdCi: boolean;
    changedAfterLabel: boolean;
    background: Part[];
  } | null;
}

export interface SubIssue {
  id: string;
  nodeId: string;
  title: string;
  isOpen: boolean;
  blockedBy: { id: string; isOpen: boolean }[];
}

/** Its work is there for the phases after it. */
export function isBuilt(done: Phase["done"]): boolean {
  return done === "merged" || done === "built";
}

export function isHere(issue: string | null): issue is string {
  return issue !== null && /^\d+$/.test(issue);
}

/** The issues that must be done before this phase starts, whether or not they are yet. */
export function blockersOf({ phases, isStacked }: Epic, phase: Phase): string[] {
  const before = phases.slice(0, phases.indexOf(phase));
  const planned = isStacked ? before.slice(-1) : before.filter((_, at) => phase.brief?.after.includes(at + 1));
  return [...new Set([...planned.map(({ issue }) => issue ?? ""), ...phase.blockedBy])];
}

export function openBlockersOf(epic: Epic, phase: Phase): string[] {
  return blockersOf(epic, phase).filter((id) => !epic.phases.some(({ issue, done }) => issue === id && done));
}
