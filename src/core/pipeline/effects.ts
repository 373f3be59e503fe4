import { z } from "zod";
import { COMMANDS } from "../commands.ts";

export const runBindingSchema = z.object({ id: z.string(), attempt: z.int(), url: z.string().nullable() });
export type Run = z.infer<typeof runBindingSchema>;

export const pullSchema = z.object({ number: z.int(), nodeId: z.string(), url: z.string(), draft: z.boolean() });
export type Pull = z.infer<typeof pullSchema>;

const answerSchema = z.discriminatedUnion("about", [
  z.object({ about: z.literal("not_now"), command: z.enum(COMMANDS) }),
  z.object({ about: z.literal("unknown_command"), meant: z.enum(COMMANDS).nullable() }),
  z.object({
    about: z.enum([
      "edited_command",
      "approved_too_early",
      "proposal_edited",
      "bad_limits",
      "bad_base",
      "needs_text",
      "not_approver",
      "bad_dismissal",
      "own_checks",
      "long_check",
      "bad_variants",
      "bad_pick",
      "epic_limit",
      "crashed",
    ]),
  }),
]);
/** Why a command was not carried out. */
export type Answer = z.infer<typeof answerSchema>;

/** What a pipeline can wait for a person about. */
export const SUBJECTS = [
  "questions",
  "split",
  "spec",
  "plan",
  "iteration",
  "baseline",
  "checks",
  "suspicions",
  "requests",
  "task_question",
  "pick",
  "audit",
] as const;
export type Subject = (typeof SUBJECTS)[number];

/** What a comment is about. Its words come from the state when it is posted. */
const messageSchema = z.discriminatedUnion("type", [
  z.object({
    type: z.enum([
      ...SUBJECTS,
      "stopped",
      "base",
      "phases",
      "audit_report",
      "issue_gone",
      "open_pull",
      "reviewed",
      "proof",
      "proof_later",
      "status",
      "help",
    ]),
  }),
  z.object({ type: z.literal("answer"), answer: answerSchema }),
]);
export type Message = z.infer<typeof messageSchema>;

const CHECKS = ["verify", "review", "gate", "proof"] as const;
export type CheckName = (typeof CHECKS)[number];

const effectSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("dispatch"), batch: z.string() }),
  z.object({ kind: z.literal("cancel"), run: runBindingSchema }),
  /** `on` is the number of the issue or of its pull request. */
  z.object({ kind: z.literal("comment"), on: z.string(), message: messageSchema }),
  z.object({ kind: z.literal("reply"), request: z.string() }),
  z.object({ kind: z.literal("fold"), comments: z.array(z.number()) }),
  z.object({ kind: z.literal("label"), add: z.string().nullable(), remove: z.string().nullable() }),
  z.object({
    kind: z.literal("merge"),
    commit: z.string(),
    method: z.enum(["squash", "merge", "rebase"]),
    viaQueue: z.boolean().default(false),
    /** After this time, the reading that it was decided on is too old. */
    until: z.number().default(0),
  }),
  /** Takes the pull request out of the merge queue, or out of GitHub's own auto-merge. */
  z.object({ kind: z.literal("call_off_merge") }),
  z.object({
    kind: z.literal("lesson"),
    command: z.enum(["remember", "forget"]),
    text: z.string(),
    by: z.string(),
    on: z.string(),
  }),
  /** Opens the sub-issue of the epic's phase at this index. */
  z.object({ kind: z.literal("open_phase"), phase: z.int() }),
  /** Closes the pipeline's own issue. */
  z.object({ kind: z.literal("close") }),
  /** Unless someone has moved it from that commit. */
  z.object({ kind: z.literal("delete_branch"), branch: z.string(), commit: z.string() }),
  z.object({ kind: z.literal("react"), comment: z.number() }),
  z.object({ kind: z.literal("check"), name: z.enum(CHECKS) }),
  /** These two bring something up to date with the state, so repeating them does no harm. */
  z.object({ kind: z.literal("pull") }),
  z.object({ kind: z.literal("status") }),
]);
export type Effect = z.infer<typeof effectSchema>;

export const pendingEffectSchema = z.object({
  /** Unique in the pipeline. What the effect creates carries it, so a lost answer can be looked up. */
  key: z.string(),
  effect: effectSchema,
});
export type PendingEffect = z.infer<typeof pendingEffectSchema>;

/** Longer than a part of GitHub tends to be down. */
export const MAX_OUTAGE_MS = 4 * 60 * 60_000;

export type Outcome =
  | { kind: "done" }
  | { kind: "merged" }
  /** A merge or a dispatch was not made, since something has changed after it was decided, or may have. */
  | { kind: "lapsed" }
  | { kind: "dispatched"; run: Run }
  | { kind: "posted"; comments: number[] }
  | { kind: "opened"; issue: string; nodeId: string }
  /** `closed`: its draft flag could not be set. */
  | { kind: "pull"; pull: Pull; closed?: boolean }
  /** The bot may not open pull requests here, but a person can, at `link`. */
  | { kind: "pull_forbidden"; link: string }
  /** Trying again will not help until a person changes something. `message` names the cause and the fix. */
  | { kind: "refused"; message: string };
