import { COMMANDS, type CommandWord } from "../core/commands.ts";
import { type LessonBook, type LessonRefusal, MAX_LESSON_LENGTH, MAX_LESSONS } from "../core/lessons.ts";
import type { State } from "../core/pipeline/state.ts";
import { actionFor } from "../core/pipeline/table.ts";
import { blocks, list, table } from "./markdown.ts";
import { line } from "./text.ts";

const USAGE: Record<CommandWord, [string, string]> = {
  approve: ["", "Accepts what the bot is waiting on, or lets a task go that has a question"],
  answer: [" …", "Answers its questions"],
  revise: [" …", "Asks for a new version of the spec or plan"],
  base: [" NAME", "Before the build, names the branch that the work starts from and is to be merged into"],
  split: [
    "",
    "Before the build, makes an epic: takes the sub-issues or the proposed split as its phases, or asks for a split",
  ],
  variants: [" N", "Approves the plan, and builds it in two to four different ways"],
  pick: [" N …", "Makes one variant the pull request; the words say what to take from another"],
  audit: [
    " LABEL",
    "Says which open issues the code has resolved. `/audit approve`, `pause`, `cancel` and `resume` steer it",
  ],
  fix: [" …", "Asks for a change to the pull request; alone, insists on declined requests or fixes the open findings"],
  dismiss: [" F3 reason", "Waives a finding, on the record"],
  review: ["", "Proves and reviews a pull request without changing it"],
  prove: [
    "",
    "Shows whether a pull request's tests really test its change, with no model. A command after it is the check to run",
  ],
  status: ["", "Says where the pipeline stands"],
  help: ["", "Shows this list"],
  pause: ["", "Starts nothing new, and lets running jobs finish"],
  cancel: ["", "Ends running jobs, and keeps the branch"],
  resume: ["", "Goes on after a pause or a stop; add `cost=20` or `iterations=12` to raise a limit"],
  restart: ["", "Starts a new attempt, on a new branch, once the pipeline has ended or been cancelled"],
  remember: [" …", "Keeps a lesson for later agents; alone, lists the lessons"],
  forget: [" L2", "Drops a lesson"],
};

/** `state` is null where there is no pipeline. */
export function helpComment(state: State | null): string[] {
  const rows = COMMANDS.map((name) => [
    `\`/${name}${USAGE[name][0]}\``,
    USAGE[name][1],
    ...(state ? [name === "audit" || actionFor(state, name) ? "yes" : "no"] : []),
  ]);
  return [
    table(["Command", "Does", ...(state ? ["Applies now"] : [])], rows),
    "A command starts a line, bare or after `/sdlc`, and needs write access.",
  ];
}

export function lessonsComment({ lessons }: LessonBook, why: LessonRefusal): string {
  const lead = {
    list: null,
    full: `The list holds ${MAX_LESSONS} lessons at most. Drop one with \`/forget L2\` first.`,
    too_long: `A lesson may have ${MAX_LESSON_LENGTH} characters. Longer guidance belongs in AGENTS.md.`,
    unknown: "Name the lesson to forget by its id, such as `/forget L2`.",
  }[why];
  const listed = list(lessons.map(({ id, text, by }) => `**L${id}** ${line(text)} (${line(by)})`));
  return blocks(lead, listed || "There are no lessons yet. Add one with `/remember`.").join("\n\n");
}

export function noPipelineNotice(where: "issue" | "pull" | "fork" | "audit", label: string): string {
  return {
    issue: `There is no pipeline here. Label the issue ${line(label)} to start one.`,
    pull: "There is no pipeline here. On an open pull request, `/prove` tries its tests at no cost, and `/review` adds reviewers.",
    audit: "There is no audit here. `/audit` in an open issue starts one.",
    fork: "sdlc-bot does not run code from a fork. Push this change to a branch of this repository to have it proved or reviewed.",
  }[where];
}
