import type { Config } from "../core/config/schema.ts";
import type { Subject } from "../core/pipeline/effects.ts";
import { onlyProves } from "../core/pipeline/proof.ts";
import type { MergeWait, State, Stop } from "../core/pipeline/state.ts";
import { branchHead, hasForked, limitsOf } from "../core/pipeline/view.ts";
import { issueStaysOpen, missingBase } from "./base.ts";
import { dollars, spending } from "./cost.ts";
import { epicEnd, epicProgress } from "./epic.ts";
import { noPipelineNotice } from "./help.ts";
import { hintsFor, replyLine, typed } from "./hints.ts";
import { code, count, fenced, line } from "./text.ts";
import { gateText } from "./verdict.ts";

export interface Explanation {
  /** What happened, in a sentence or two. */
  what: string;
  /** Output to quote, as a block. */
  detail?: string;
  /** What ends the stop, apart from a reply. */
  otherwise?: string;
}

export const OUR_FAULT = "a fault in sdlc-bot itself";

/** `next` is everything that a person can do about it. */
export function explainStop(stop: Stop, state: State, config: Config): Explanation & { next: string } {
  const explanation = explain(stop, state, config);
  return { ...explanation, next: sentences(explanation.otherwise, replyLine(state, config)) };
}

function explain(stop: Stop, state: State, config: Config): Explanation {
  const limits = limitsOf(state, config);
  const last = state.rounds.at(-1);
  const standing = last ? ` Last round: ${gateText(last)}.` : "";
  const [base, branch] = [code(state.base.branch), code(state.branch)];
  const push = `A fix that you push to ${branch} is verified by itself.`;
  switch (stop.cause) {
    case "cost":
      return { what: `The cost limit does not cover the next step. Spent: ${spending(state, config)}.` };
    case "iterations":
      return {
        what: `The iteration limit of ${count(limits.iterations, "round")} is reached.${standing}`,
        otherwise: push,
      };
    case "stalled":
      return {
        what: `The last ${count(limits.stalled_rounds, "round")} did not improve the change.${standing}`,
        otherwise: push,
      };
    case "unfixable":
      return {
        what: `The gate did not pass, and nothing that it found can be given to an agent.${standing}`,
        otherwise: push,
      };
    case "paused":
      return { what: "The pipeline is paused.", ...haltOfEpic(state) };
    case "cancelled":
      return { what: "The pipeline was cancelled. Its work is kept.", ...haltOfEpic(state) };
    case "implemented": {
      const places = (state.proposal?.spec?.already_implemented ?? []).map(({ path, line: at, note }) =>
        `${code(`${path}:${at}`)} ${line(note)}`.trim(),
      );
      return { what: `This is already implemented, so nothing was built: ${places.join("; ")}` };
    }
    case "unchanged":
      return { what: "No task changed anything, so there is no pull request." };
    case "ci":
      return {
        what: `The repository's own CI still fails (${stop.names.map(line).join(", ")}) after ${count(state.ci.fixes, "attempt")} to fix it.`,
        otherwise: "The pipeline goes on by itself once CI passes, on this commit or on one that you push.",
      };
    case "merge":
      return {
        ...quoting(`The branch conflicts with ${base}, and the bot cannot merge it.`, stop.message),
        otherwise: `Merge ${base} into ${branch} and push. The pipeline then goes on by itself.`,
      };
    case "branch_blocked":
      return { what: `Git cannot make the branch ${branch} while a branch named ${code(stop.by)} exists.` };
    case "base_missing":
      return missingBase(stop.branch, state);
    case "branch_deleted":
      return { what: `The branch ${branch} was deleted.` };
    case "job":
      return quoting(`Job ${code(stop.work)} failed.`, stop.message);
    case "refused":
      return quoting("A step was refused.", stop.message);
    case "crashed":
      return {
        ...quoting(`The pipeline met ${OUR_FAULT}, and its jobs were ended.`, stop.message),
        otherwise: "Please report it.",
      };
  }
}

function haltOfEpic({ phase }: State): Pick<Explanation, "otherwise"> {
  return phase?.halted ? { otherwise: `Its epic is ${phase.halted}, and is resumed on #${phase.epic}.` } : {};
}

function quoting(lead: string, message: string): Explanation {
  const [first = "", ...rest] = message.trim().split("\n");
  return { what: `${lead} ${line(first)}`, ...(rest.length > 0 && { detail: fenced(rest.join("\n")) }) };
}

function sentences(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}

/** Each follows the hold's first hint. */
export const AWAITED: Record<Subject, string> = {
  spec: "the spec",
  plan: "the plan",
  iteration: "the next round",
  baseline: "commands that already fail on the base",
  checks: "checks that prove nothing",
  suspicions: "doubts about the tests, or a change to something sensitive",
  questions: "the questions",
  split: "the proposed split",
  requests: "the reasons for not making a requested change",
  task_question: "a task's question",
  pick: "the variants",
  audit: "the audit's likely cost",
};

const MERGE_WAITS: Record<MergeWait, string> = {
  person: "only by a person, since a major finding is open or a review was hurried",
  ci: "once all of the repository's CI has passed",
  draft: "once it is no longer a draft",
  rules: "once the base branch's rules allow it, such as a required review",
  queue: "once a person adds it to the merge queue",
  grace: "shortly, unless CI starts or a maintainer halts it",
  github: "by GitHub, which has been asked to",
};

/** What the pipeline waits for, and from whom. */
export function waitingFor(state: State, config: Config, { withDetail = false } = {}): string {
  const { hold } = state;
  if (!hold) {
    const jobs = state.batches.flatMap(({ run, jobs }) =>
      jobs.map(({ id }) => (run?.url ? `[${code(id)}](${run.url})` : code(id))),
    );
    const next = state.batches
      .flatMap((batch) => batch.next ?? [])
      .map(({ id, work }) => (work.kind === "review" ? "review" : code(id)));
    const then = next.length > 0 ? `, and then ${[...new Set(next)].join(", ")}` : "";
    const { variants } = state;
    const which =
      variants && hasForked(state)
        ? `Building variant ${variants.built.length + 1} of ${variants.directions.length}. `
        : "";
    return `${which}${jobs.length > 0 ? `Running ${jobs.join(", ")}${then}` : "Waiting for GitHub to start the next jobs"}. Nothing is needed from you.`;
  }
  switch (hold.kind) {
    case "waiting": {
      const who = config.approvers.map(code).join(" or ") || "someone with write access";
      // Only the first, unless it takes words: then the quick way out is worth knowing.
      const hints = hintsFor(state, config);
      const replies = hints.slice(0, hints[0]?.words ? 2 : 1).map((hint) => `\`${typed(hint)}\``);
      return `Waiting for ${who} to reply ${replies.join(" or ")} to ${AWAITED[hold.subject]}.`;
    }
    case "stopped": {
      const { what, detail, next } = explainStop(hold.stop, state, config);
      return withDetail && detail ? `${what}\n\n${detail}\n\n${next}` : `${what} ${next}`;
    }
    case "phases":
      return sentences(state.epic && epicProgress(state.epic), replyLine(state, config));
    case "audited":
      return state.audit ? "The audit is finished." : noPipelineNotice("audit", config.label);
    case "ready":
      if (state.epic) return epicEnd(state.epic);
      return sentences("The gate passed.", afterTheGate(state), aboutCi(state, config));
    case "queued":
      if (hold.forEpic)
        return `Waiting for money from its epic, #${state.phase?.epic}, whose limit all the phases share. If that is used up, it says so there.`;
      return hold.notBefore === null
        ? `Waiting for its turn: ${count(config.limits.pipelines, "pipeline")} may work at once, within ${dollars(config.limits.daily_cost_usd)} a day. Nothing is needed from you.`
        : sentences(
            `The daily limit of ${dollars(config.limits.daily_cost_usd)} is used up. It goes on after midnight UTC.`,
            replyLine(state, config),
          );
    case "reviewed":
      return sentences(`The ${onlyProves(state) ? "proof" : "review"} is finished.`, replyLine(state, config));
    case "ended":
      return sentences(ending(state), state.pullEnded === "merged" && issueStaysOpen(state), replyLine(state, config));
  }
}

function afterTheGate({ pull, pullLink, branch, merge }: State): string {
  if (!pull && pullLink) return `Waiting for a maintainer to [open the pull request](<${pullLink}>).`;
  if (pull && merge) return `#${pull.number} will be merged ${MERGE_WAITS[merge.waitsFor]}.`;
  return `Waiting for a maintainer to review and merge ${pull ? `#${pull.number}` : `the branch ${code(branch)}`}.`;
}

function ending({ pullEnded, issueIs, id }: State): string {
  if (pullEnded === "merged") return "The pull request was merged.";
  if (issueIs === "gone")
    return `Issue ${id} was transferred or deleted, so the pipeline has ended, and its jobs with it. The work so far is kept here, to finish by hand or to close.`;
  return `The ${issueIs === "closed" ? "issue" : "pull request"} was closed.`;
}

/** What a ready pull request must own up to. */
export function aboutCi(state: State, config: Config): string {
  const excused = "The repository's own CI failed on it, and a maintainer let that pass.";
  const held =
    "The repository's own CI is held, because the author of the issue, or of one that it links to, has no write access.";
  return sentences(
    state.ci.excused === branchHead(state) ? excused : "",
    state.holdCi ? `${held} ${replyLine(state, config)}` : "",
  );
}
