import type { Execution, Suspicion } from "../core/jobs/evidence.ts";
import { undecidedBaseline, undecidedSuspicions, uselessTrials } from "../core/pipeline/evidence.ts";
import type { State } from "../core/pipeline/state.ts";
import { openRequests } from "../core/pipeline/view.ts";
import { blocks, folded, list } from "./markdown.ts";
import { code, fenced, line, plain, shorten } from "./text.ts";

// What code cannot settle, put to a person.

export function baselineComment(state: State): string[] {
  const failing = undecidedBaseline(state);
  const consequence = failing.some(({ name }) => name === "setup")
    ? "Reply `/approve` to build anyway. The gate cannot pass until set-up does."
    : "Reply `/approve` to build anyway: these commands then cannot fail the gate, and the pull request says so.";
  return blocks(
    `**Some commands already fail on ${code(state.base.branch)}**, and their output does not let the bot tell old failures from new ones. No developer has been paid yet.`,
    ...failing.map((run) => outputOf(`${run.name}: ${code(run.command)}`, run)),
    `If a command or the branch can be mended, do that and reply \`/resume\` to run them again. ${consequence}`,
  );
}

export function checksComment(state: State): string[] {
  const faults = uselessTrials(state).map(({ check, before }) => {
    const fault =
      check.behaviour === "new"
        ? "passes without the change"
        : `fails without the change (${line(before?.reason ?? "")})`;
    return `**${line(check.criterion)}** ${code(check.command)} ${fault}`;
  });
  return blocks(
    "**These checks prove nothing.** Either the tests are wrong, or the code does not behave as the spec assumes.",
    list(faults),
    "Reply `/approve` to go on. Each must still pass afterwards, and its criterion is shown as checked, not proven.",
  );
}

export function suspicionsComment(state: State): string[] {
  return blocks(
    "**The change would pass the gate, but it also alters what judges it.** That may be right; a person has to say so.",
    list(undecidedSuspicions(state).map(suspicionLine)),
    "Reply `/approve` to accept these, on the record, or `/fix` with what to undo.",
  );
}

export function requestsComment(state: State): string[] {
  return blocks(
    "**The change would pass the gate, but the developer did not do all that was asked.**",
    list(
      openRequests(state).map(
        ({ id, by, text, reply }) => `**${id}** ${line(by)}: ${line(shorten(text, 200))} Reason: ${line(reply)}`,
      ),
    ),
    "Reply `/approve` to accept the reasons, or `/fix` to insist.",
  );
}

export function questionComment({ tasks }: State): string[] {
  return blocks(
    ...tasks.map(({ id, question }) => question && `**Task ${line(id)} needs an answer.**\n\n${plain(question.text)}`),
    "Reply `/answer` followed by your answer.",
  );
}

export function suspicionLine({ path, line: at, message }: Suspicion): string {
  return `${path ? `${code(at ? `${path}:${at}` : path)}: ` : ""}${line(message)}`;
}

export function outputOf(title: string, { output }: Execution): string {
  return `${title}\n\n${folded("Output", fenced(output || "(none)"))}`;
}
