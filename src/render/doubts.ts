import type { Config } from "../core/config/schema.ts";
import type { Execution } from "../core/jobs/evidence.ts";
import { undecidedBaseline, undecidedSuspicions, uselessTrials } from "../core/pipeline/evidence.ts";
import type { State } from "../core/pipeline/state.ts";
import { openRequests } from "../core/pipeline/view.ts";
import { replyTo } from "./hints.ts";
import { blocks, folded, list } from "./markdown.ts";
import { suspicionLines } from "./suspicions.ts";
import { code, fenced, line, plain, shorten } from "./text.ts";

// What code cannot settle, put to a person.

export function baselineComment(state: State, config: Config): string[] {
  const failing = undecidedBaseline(state);
  const consequence = failing.some(({ name }) => name === "setup")
    ? "If it is built anyway, the gate cannot pass until set-up does."
    : "If it is built anyway, these commands cannot fail the gate, and the pull request says so.";
  return blocks(
    `**Some commands already fail on ${code(state.base.branch)}**, and their output does not let the bot tell old failures from new ones. No developer has been paid yet.`,
    ...failing.map((run) => outputOf(`${run.name}: ${code(run.command)}`, run)),
    consequence,
    replyTo("baseline", state, config),
  );
}

export function checksComment(state: State, config: Config): string[] {
  const faults = uselessTrials(state).map(({ check, before }) => {
    const fault = !before
      ? "could not be run without the change, because set-up failed twice"
      : check.behaviour === "new"
        ? "passes without the change"
        : `fails without the change (${line(before.reason)})`;
    return `**${line(check.criterion)}** ${code(check.command)} ${fault}`;
  });
  return blocks(
    "**These checks prove nothing.** Either the tests are wrong, or the code does not behave as the spec assumes.",
    list(faults),
    "If they are accepted, each must still pass afterwards, and its criterion is shown as checked, not proven.",
    replyTo("checks", state, config),
  );
}

export function suspicionsComment(state: State, config: Config): string[] {
  return blocks(
    "**The change would pass the gate, but it also alters what judges it, or something sensitive.** That may be right; a person has to say so.",
    list(suspicionLines(undecidedSuspicions(state))),
    replyTo("suspicions", state, config),
  );
}

export function requestsComment(state: State, config: Config): string[] {
  return blocks(
    "**The change would pass the gate, but the developer did not do all that was asked.**",
    list(
      openRequests(state).map(
        ({ id, by, text, reply }) => `**${id}** ${line(by)}: ${line(shorten(text, 200))} Reason: ${line(reply)}`,
      ),
    ),
    replyTo("requests", state, config),
  );
}

export function questionComment(state: State, config: Config): string[] {
  return blocks(
    ...state.tasks.map(
      ({ id, question }) => question && `**Task ${line(id)} needs an answer.**\n\n${plain(question.text)}`,
    ),
    replyTo("task_question", state, config),
  );
}

export function outputOf(title: string, { output }: Execution): string {
  return `${title}\n\n${folded("Output", fenced(output || "(none)"))}`;
}
