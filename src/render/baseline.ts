import type { Config } from "../core/config/schema.ts";
import { whyNotStarted } from "../core/failure-signs.ts";
import type { CommandRun } from "../core/jobs/evidence.ts";
import { undecidedCommands } from "../core/pipeline/basis.ts";
import { failedSetup, oldFailures, undecidedBaseline } from "../core/pipeline/evidence.ts";
import type { State } from "../core/pipeline/state.ts";
import { outputOf, stepsNotRun } from "./doubts.ts";
import { replyTo } from "./hints.ts";
import { blocks } from "./markdown.ts";
import { code, shorten } from "./text.ts";

const NAMES_SHOWN = 5;

/** For the plan. */
export function oldFailureBlocks(state: State): string[] {
  const failing = oldFailures(state);
  if (failing.length === 0) return [];
  return [`**Already failing on ${code(state.base.branch)}**`, ...failing.map(oldFailure), whatApprovalMeans(state)];
}

/** For failures that the plan could not show, as when the base has moved since. */
export function baselineComment(state: State, config: Config): string[] {
  const failing = undecidedBaseline(state);
  return blocks(
    `**Some commands already fail on ${code(state.base.branch)}**, in a way that could hide new failures.${state.tasks.some(({ summary }) => summary !== null) ? "" : " No developer has been paid yet."}`,
    ...failing.map(oldFailure),
    consequenceOf(failing),
    replyTo("baseline", state, config),
  );
}

function whatApprovalMeans(state: State): string {
  if (undecidedCommands(state).length > 0)
    return "The base is run again with the commands below, once they are approved.";
  const undecided = undecidedBaseline(state);
  if (undecided.length === 0) return "These failures are not held against the change.";
  const names = undecided.map(({ name }) => name).join(" and ");
  return `**The failure of ${names} could hide new ones, and approving the plan accepts that.** ${consequenceOf(undecided)}`;
}

function consequenceOf(failing: readonly CommandRun[]): string {
  return failedSetup(failing)
    ? "If it is built anyway, the gate cannot pass until set-up does."
    : "If it is built anyway, what cannot be compared cannot fail the gate, and the pull request says so.";
}

function oldFailure(run: CommandRun): string {
  return outputOf(blocks(`${run.name}: ${code(run.command)} ${causeOf(run)}`, stepsNotRun(run)).join("; "), run);
}

function causeOf({ exitCode, tests, diagnostics, output }: CommandRun): string {
  if (exitCode === null) return "was killed before it finished";
  const named = tests?.failures.length ? tests.failures : diagnostics.map(({ path, message }) => `${path}: ${message}`);
  if (named.length > 0) {
    const more = named.length - NAMES_SHOWN;
    const shown = named.slice(0, NAMES_SHOWN).map((name) => code(shorten(name, 200)));
    return `fails on ${shown.join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
  }
  const unstarted = whyNotStarted(output);
  if (unstarted) return `cannot start: ${code(unstarted)}`;
  const lines = output.trim().split("\n");
  const isCause = (line: string): boolean =>
    /error|fatal|could not|failed|✖/i.test(line) && !/\bwarn(ing)?\b|⚠/i.test(line);
  const said = (lines.find(isCause) ?? lines.at(-1))?.trim();
  return `exits with ${exitCode}${said ? `: ${code(shorten(said, 200))}` : ""}`;
}
