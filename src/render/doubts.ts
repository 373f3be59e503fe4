import type { Config } from "../core/config/schema.ts";
import { ranNoTest } from "../core/criteria.ts";
import type { Execution, Suspicion } from "../core/jobs/evidence.ts";
import { undecidedSuspicions, uselessTrials } from "../core/pipeline/evidence.ts";
import type { State } from "../core/pipeline/state.ts";
import { openRequests } from "../core/pipeline/view.ts";
import { replyTo } from "./hints.ts";
import { type Block, blocks, folded, list } from "./markdown.ts";
import { suspicionDiffs, suspicionLines } from "./suspicions.ts";
import { code, fenced, line, plain, shorten } from "./text.ts";

// What code cannot settle, put to a person.

export function checksComment(state: State, config: Config): string[] {
  const faults = uselessTrials(state).map(({ check, before }) => {
    const fault = !before
      ? "could not be run without the change, because set-up failed twice"
      : ranNoTest(before)
        ? "runs no test"
        : check.behaviour === "new"
          ? "passes without the change"
          : `fails without the change (${line(before.reason)})`;
    return `**${line(check.criterion)}** ${code(check.command)} ${fault}`;
  });
  return blocks(
    "**These checks prove nothing.** Either the tests are wrong, or the code does not behave as the spec assumes.",
    list(faults),
    "If they are accepted, each must still run a test and pass afterwards, and its criterion is shown as checked, not proven.",
    replyTo("checks", state, config),
  );
}

const MISGIVINGS: Partial<Record<Suspicion["kind"], string>> = {
  no_suite: "no test suite has run on it",
  old_tests: "it does not pass the tests as they were before",
  rewritten: "what was tested is not what is committed",
  sensitive: "it changes something sensitive",
  weak_check: "its tests may not show that it works",
};

export function suspicionsComment(state: State, config: Config): string[] {
  const suspicions = undecidedSuspicions(state);
  const misgivings = new Set(suspicions.map(({ kind }) => MISGIVINGS[kind] ?? "it also alters what judges it"));
  return blocks(
    `**The change would pass the gate, but ${[...misgivings].join(", and ")}.** That may be right; a person has to say so.`,
    list(suspicionLines(suspicions)),
    ...suspicionDiffs(suspicions),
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

export function stepsNotRun({ notRun = [] }: Execution): Block {
  return notRun.length > 0 && `**${notRun.map(code).join(", ")} did not run**`;
}

export function outputOf(title: string, { output }: Execution): string {
  return `${title}\n\n${folded("Output", fenced(output || "(none)"))}`;
}
