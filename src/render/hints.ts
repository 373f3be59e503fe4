import type { CommandWord } from "../core/commands.ts";
import type { Config } from "../core/config/schema.ts";
import { spent } from "../core/money.ts";
import type { Subject } from "../core/pipeline/effects.ts";
import { onlyProves } from "../core/pipeline/proof.ts";
import { asksOnlyForApproval } from "../core/pipeline/stages/approval.ts";
import type { State } from "../core/pipeline/state.ts";
import { actionFor, type HoldName, holdName, type TABLE } from "../core/pipeline/table.ts";
import { limitsOf, roundCount } from "../core/pipeline/view.ts";
import type { Block } from "./markdown.ts";

/** A reply, as it is to be typed, and what it is for. `…` stands for the person's own words. */
export interface Hint<Command extends CommandWord = CommandWord> {
  command: Command;
  words: string;
  purpose: string;
  /** The issue may have a pipeline of its own, which would take the bare command. */
  forAudit?: boolean;
}

/** Only a command whose cell of the table is filled can be suggested. */
type Accepted<Hold extends HoldName> = {
  [Command in CommandWord]: (typeof TABLE)[Hold][Command] extends null ? never : Command;
}[CommandWord];

function hint<Command extends CommandWord>(command: Command, purpose: string, words = ""): Hint<Command> {
  return { command, words, purpose };
}

const GO_ON = hint("resume", "to go on");
const CHANGE = hint("revise", "with what to change", "…");
const HELP_IT = hint("fix", "with a hint", "…");
const START_AGAIN = hint("restart", "to start again from the issue");

/** Until it is dropped, a phase that is no longer a sub-issue holds up the others, and keeps its money from them. */
function dropMissing({ epic }: State): Hint<"split">[] {
  const isMissing = epic?.phases.some(({ seen, done }) => seen === "missing" && !done);
  return isMissing ? [hint("split", "to take the sub-issues as they stand")] : [];
}

const HINTS: { [Hold in HoldName]: (state: State, config: Config) => Hint<Accepted<Hold>>[] } = {
  working: () => [],
  queued: ({ hold }) =>
    hold?.kind === "queued" && hold.notBefore
      ? [hint("resume", "after raising `limits.daily_cost_usd` to go on now")]
      : [],

  questions: () => [hint("answer", "with your choices", "…"), hint("approve", "to take the recommendations")],
  split: () => [
    hint("split", "to have each built as a change of its own"),
    hint("revise", "with the part to build here", "…"),
    hint("approve", "to plan all of it as one"),
  ],
  spec: () => [hint("approve", "to have this planned"), CHANGE, hint("resume", "to drop this revision")],
  plan: ({ hold, agreed }) => [
    hint("approve", `to ${asksOnlyForApproval(hold) ? "" : "accept all of the above and "}have this built`),
    CHANGE,
    hint("resume", agreed ? "to drop this revision" : "to run the base again once it is mended"),
  ],
  baseline: () => [hint("approve", "to build anyway"), hint("resume", "to run them again once they are mended")],
  task_question: () => [hint("answer", "with your answer", "…"), hint("approve", "to let the task go as it stands")],
  checks: () => [hint("approve", "to go on")],
  iteration: () => [hint("approve", "to start the next round")],
  suspicions: () => [hint("approve", "to accept these, on the record"), hint("fix", "with what to change", "…")],
  requests: () => [hint("approve", "to accept the reasons"), hint("fix", "to insist")],
  pick: () => [hint("pick", "with a variant's number, and anything to take from another", "…")],
  audit: () => [hint("approve", "to start it")],
  phases: dropMissing,

  cost: (state, config) => [
    ...dropMissing(state),
    hint("resume", "to raise the limit and go on", higherLimits(state, config)),
  ],
  iterations: (state) => [hint("resume", "to allow two more", `iterations=${roundCount(state) + 2}`)],
  stalled: () => [hint("resume", "to try more rounds"), HELP_IT],
  unfixable: () => [HELP_IT, hint("review", "to have it judged afresh")],
  job: () => [hint("resume", "to try it again")],
  ci: () => [hint("resume", "to finish regardless"), HELP_IT],
  merge: () => [],
  implemented: () => [hint("revise", "if something is missing, and say what", "…")],
  unchanged: () => [hint("revise", "if something should change, and say what", "…")],
  branch_blocked: () => [hint("resume", "once it is renamed or deleted")],
  base_missing: () => [hint("base", "with another branch", "…"), hint("resume", "once that is done")],
  branch_deleted: () => [hint("resume", "to put it back and go on")],
  refused: () => [hint("resume", "when that is mended")],
  crashed: () => [hint("resume", "to try again"), START_AGAIN],
  paused: () => [GO_ON],
  // A new attempt would be halted by its epic too.
  cancelled: ({ phase }) => (phase?.halted ? [] : [GO_ON, START_AGAIN]),

  ready: () => [hint("approve", "to start it, once you have read the change")],
  reviewed: (state) =>
    onlyProves(state)
      ? [hint("review", "to have it reviewed too"), hint("prove", "to try it again")]
      : [hint("review", "for another")],
  audited: () => [],
  // A merge usually closes the issue too, with no event to say so.
  ended: ({ pullEnded }) => (pullEnded === "merged" ? [] : [START_AGAIN]),
};

/** The replies worth suggesting now, likeliest first. The bot suggests no others, so it accepts all that it does. */
export function hintsFor(state: State, config: Config): Hint[] {
  const hints: Hint[] = HINTS[holdName(state)](state, config);
  const forAudit = state.mode === "audit" && { forAudit: true };
  return hints.flatMap((each) => (actionFor(state, each.command) ? { ...each, ...forAudit } : []));
}

export function typed({ command, words, forAudit }: Hint): string {
  return `/${forAudit ? "audit " : ""}${command} ${words}`.trim();
}

/** Empty when there is nothing to suggest. */
export function replyLine(state: State, config: Config): string {
  const replies = hintsFor(state, config).map((each) => `\`${typed(each)}\` ${each.purpose}`);
  const last = replies.pop();
  return last ? `Reply ${[...replies, replies.length > 0 ? `or ${last}` : last].join(", ")}.` : "";
}

/** The closing line of the comment about `subject`, unless the pipeline has moved past it. */
export function replyTo(subject: Subject, state: State, config: Config): Block {
  return holdName(state) === subject && replyLine(state, config);
}

function higherLimits(state: State, config: Config): string {
  const { cost_usd, unpriced_tokens } = limitsOf(state, config);
  const unpriced = state.ledger.usage.some(({ costUsd }) => costUsd === null);
  const phasesUsedTokens = state.epic?.phases.some(({ report }) => report?.spent.tokens);
  const tokens = unpriced || phasesUsedTokens || (spent(state.ledger).usd === 0 && unpriced_tokens < 1e6);
  return `cost=${Number((cost_usd * 2).toPrecision(4))}${tokens ? ` tokens=${unpriced_tokens * 2}` : ""}`;
}
