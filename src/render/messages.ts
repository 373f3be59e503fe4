import { MAX_CHECK_LENGTH } from "../core/checks.ts";
import { CONFIG_PATH, type ConfigProblem } from "../core/config/parse.ts";
import type { Config } from "../core/config/schema.ts";
import type { Answer, Message } from "../core/pipeline/effects.ts";
import type { ChangeRequest, State } from "../core/pipeline/state.ts";
import { roundCount, stageOf } from "../core/pipeline/view.ts";
import { auditCostComment, auditReport } from "./audit.ts";
import { BAD_BASE, baseComment } from "./base.ts";
import { baselineComment } from "./baseline.ts";
import { checksComment, questionComment, requestsComment, suspicionsComment } from "./doubts.ts";
import { phasesComment, splitComment } from "./epic.ts";
import { helpComment } from "./help.ts";
import { replyTo } from "./hints.ts";
import { explainStop, OUR_FAULT, waitingFor } from "./hold.ts";
import { blocks, list, pages, titledList } from "./markdown.ts";
import { planComment } from "./plan.ts";
import { proofComment } from "./proof-check.ts";
import { reviewSummary } from "./pull.ts";
import { questionsComment, specComment } from "./spec.ts";
import { statusBlocks } from "./status.ts";
import { line, plain, shorten } from "./text.ts";
import { pickComment } from "./variants.ts";
import { findingLine, gateText } from "./verdict.ts";
import { vouchComment } from "./vouch.ts";

/** The comments that say `message`: one, unless it is too long, and none if the state has moved past it. */
export function renderMessage(message: Message, state: State, config: Config): string[] {
  return pages(content(message, state, config));
}

function content(message: Message, state: State, config: Config): string[] {
  switch (message.type) {
    case "spec":
      return specComment(state, config);
    case "plan":
      return planComment(state, config);
    case "iteration":
      return iterationComment(state, config);
    case "baseline":
      return baselineComment(state, config);
    case "checks":
      return checksComment(state, config);
    case "suspicions":
      return vouchComment(state, config) ?? suspicionsComment(state, config);
    case "questions":
      return questionsComment(state, config);
    case "split":
      return splitComment(state, config);
    case "phases":
      return phasesComment(state, config);
    case "pick":
      return pickComment(state, config);
    case "audit":
      return auditCostComment(state, config);
    case "audit_report":
      return auditReport(state, config);
    case "requests":
      return requestsComment(state, config);
    case "reviewed":
      return reviewSummary(state, config);
    case "proof":
      return proofComment(state);
    case "proof_later":
      return [`The proof is posted here once the change has been verified and judged. ${waitingFor(state, config)}`];
    case "status":
      return [`**Stage: ${stageOf(state)}.**`, ...statusBlocks(state, config)];
    case "help":
      return helpComment(state);
    case "task_question":
      return questionComment(state, config);
    case "stopped": {
      if (state.hold?.kind !== "stopped") return [];
      const { what, detail, next } = explainStop(state.hold.stop, state, config);
      return blocks(`**Stopped.** ${what}`, detail, next);
    }
    case "base":
      return baseComment(state);
    case "issue_gone":
      return [waitingFor(state, config)];
    case "open_pull":
      return [
        `**Please [open the pull request](<${state.pullLink}>).** GitHub does not let this workflow do it. The work goes on meanwhile, and the bot adopts the pull request once it exists.`,
        "To have it opened for you in future, switch on *Allow GitHub Actions to create and approve pull requests* under Settings → Actions → General.",
      ];
    case "answer":
      return [answerText(message.answer, state, config)];
  }
}

function iterationComment(state: State, config: Config): string[] {
  const { rounds, findings } = state;
  const last = rounds.at(-1);
  return blocks(
    last && `**Round ${roundCount(state)}:** ${gateText(last)}.`,
    titledList("Open findings", findings.map(findingLine)),
    replyTo("iteration", state, config),
  );
}

function answerText(answer: Answer, state: State, config: Config): string {
  switch (answer.about) {
    case "not_now":
      return `\`/${answer.command}\` does not apply now. ${waitingFor(state, config)}`;
    case "unknown_command":
      return answer.meant
        ? `That is not a command. Did you mean \`/${answer.meant}\`?`
        : "That is not a command. `/help` lists them.";
    case "approved_too_early":
      return `That approval was written before the newest version was posted. ${waitingFor(state, config)}`;
    case "proposal_edited":
      return `What you approved was edited or deleted after it was posted. The stored version is posted again above. ${waitingFor(state, config)}`;
    case "bad_variants":
      return "Ask for two to four, such as `/variants 3`. Each line below it may give one of them a direction.";
    case "bad_pick":
      return "Name a variant that has been built, such as `/pick 2`. Words after it say what to take from another.";
    case "epic_limit":
      return `A phase has no cost limit of its own. Raise it on #${state.phase?.epic}, which all the phases share.`;
    case "bad_base":
      return BAD_BASE;
    case "crashed":
      return `That was not carried out, through ${OUR_FAULT}. ${waitingFor(state, config)}`;
    default:
      return plainAnswer(answer.about, config);
  }
}

type PlainAnswer =
  "edited_command" | "not_approver" | "bad_dismissal" | "needs_text" | "bad_limits" | "own_checks" | "long_check";

/** The answers that need no pipeline. */
export function plainAnswer(about: PlainAnswer, config: Config): string {
  switch (about) {
    case "edited_command":
      return "That comment was edited, so it is not taken as a command. Write the command in a new comment.";
    case "not_approver":
      return `Only ${config.approvers.map((name) => line(name.replace(/^@/, ""))).join(", ")} may give that command here.`;
    case "bad_dismissal":
      return "Name an open finding and give a reason, such as `/dismiss F3 the input is never negative`.";
    case "own_checks":
      return "This change is proven by the checks of its plan. Write `/prove` alone for their evidence, or `/revise` to change them.";
    case "long_check":
      return `A check may have ${MAX_CHECK_LENGTH} characters. Put a longer one in a script.`;
    case "needs_text":
      return "That command needs some words after it.";
    case "bad_limits":
      return "Those limits could not be read. Write them like `/resume cost=20 iterations=12 tokens=8000000`.";
  }
}

/** The answer to a maintainer's request. */
export function requestReply({ id, by, text, reviewComment, commit, reply }: ChangeRequest): string {
  const answer = commit ? `Changed in ${commit.slice(0, 7)}. ${plain(reply)}` : `**Not changed.** ${plain(reply)}`;
  return reviewComment ? answer : `**${id}**, from ${line(by)}: ${line(shorten(text, 120))}\n\n${answer}`;
}

export function settingsNotice(problems: readonly ConfigProblem[]): string {
  const shown = problems.slice(0, 20).map((problem) => `Line ${problem.line}: ${line(shorten(problem.message, 500))}`);
  if (problems.length > shown.length) shown.push(`and ${problems.length - shown.length} more`);
  return [
    `**The settings in \`${CONFIG_PATH}\` are not valid.**`,
    list(shown),
    "Nothing is lost. Correct the file on the default branch, and the pipeline carries on at the next sweep, or at once if you reply `/status`.",
  ].join("\n\n");
}

export function troubleNotice(message: string): string {
  return `**The pipeline cannot go on.** ${line(message)}`;
}
