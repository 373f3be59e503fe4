import type { Config } from "../core/config/schema.ts";
import { spent } from "../core/money.ts";
import type { Subject } from "../core/pipeline/effects.ts";
import type { State, Stop } from "../core/pipeline/state.ts";
import { limitsOf } from "../core/pipeline/view.ts";
import { dollars, spending } from "./cost.ts";
import { code, count, fenced, line } from "./text.ts";
import { gateText } from "./verdict.ts";

export interface Explanation {
  /** What happened, in a sentence or two. */
  what: string;
  /** Output to quote, as a block. */
  detail?: string;
  /** The exact reply that continues. */
  next: string;
}

export function explainStop(stop: Stop, state: State, config: Config): Explanation {
  const limits = limitsOf(state, config);
  const last = state.rounds.at(-1);
  const standing = last ? ` Last round: ${gateText(last)}.` : "";
  switch (stop.cause) {
    case "cost": {
      const used = spent(state.ledger);
      const unpriced = state.ledger.usage.some(({ costUsd }) => costUsd === null);
      const raises = [`cost=${limits.cost_usd * 2}`];
      if (unpriced || (used.usd === 0 && limits.unpriced_tokens < 1e6))
        raises.push(`tokens=${limits.unpriced_tokens * 2}`);
      return {
        what: `The cost limit does not cover the next step. Spent: ${spending(state, config)}.`,
        next: `Reply \`/resume ${raises.join(" ")}\` to raise the limit and go on.`,
      };
    }
    case "iterations":
      return {
        what: `The iteration limit of ${count(limits.iterations, "round")} is reached.${standing}`,
        next: `Reply \`/resume iterations=${state.rounds.length + 2}\` to allow two more.`,
      };
    case "stalled":
      return {
        what: `The last ${count(limits.stalled_rounds, "round")} did not improve the change.${standing}`,
        next: `Push a fix to ${code(state.branch)} if you have one, then reply \`/resume\`.`,
      };
    case "paused":
      return { what: "The pipeline is paused.", next: "Reply `/resume` to go on." };
    case "implemented": {
      const places = (state.proposal?.spec?.already_implemented ?? []).map(({ path, line: at, note }) =>
        `${code(`${path}:${at}`)} ${line(note)}`.trim(),
      );
      return {
        what: `This is already implemented, so nothing was built: ${places.join("; ")}`,
        next: "If something is missing, reply `/revise` and say what.",
      };
    }
    case "ci":
      return {
        what: `The repository's own CI still fails (${stop.names.map(line).join(", ")}) after ${count(state.ci.fixes, "attempt")} to fix it.`,
        next: "Push a fix, reply `/fix` with a hint, or reply `/resume` to finish regardless.",
      };
    case "merge":
      return {
        ...quoting(`The branch conflicts with ${code(state.base.branch)}, and the bot cannot merge it.`, stop.message),
        next: `Merge ${code(state.base.branch)} into ${code(state.branch)} and push. The pipeline then goes on by itself.`,
      };
    case "cancelled":
      return { what: "The pipeline was cancelled. Its work is kept.", next: "Reply `/resume` to go on." };
    case "branch_deleted":
      return {
        what: `The branch ${code(state.branch)} was deleted.`,
        next: "Reply `/resume` to put it back and go on.",
      };
    case "job":
      return { ...quoting(`Job ${code(stop.work)} failed.`, stop.message), next: "Reply `/resume` to try it again." };
    case "refused":
      return { ...quoting("A step was refused.", stop.message), next: "When that is mended, reply `/resume`." };
  }
}

function quoting(lead: string, message: string): Pick<Explanation, "what" | "detail"> {
  const [first = "", ...rest] = message.trim().split("\n");
  return { what: `${lead} ${line(first)}`, ...(rest.length > 0 && { detail: fenced(rest.join("\n")) }) };
}

const AWAITED: Record<Subject, string> = {
  spec: "reply `/approve` to the spec",
  plan: "reply `/approve` to the plan",
  iteration: "reply `/approve` to the next round",
  baseline: "accept, with `/approve`, commands that already fail on the base",
  checks: "accept, with `/approve`, checks that prove nothing",
  suspicions: "accept, with `/approve`, changes to the tests or to what the commands run",
  questions: "reply `/answer …` to the questions, or `/approve` to take the recommendations",
  split: "reply `/revise …` or `/approve` to the proposed split",
  requests: "accept, with `/approve`, the reasons for not making a requested change",
  task_question: "reply `/answer …` to a task's question",
};

/** What the pipeline waits for, and from whom. */
export function waitingFor(state: State, config: Config, { withDetail = false } = {}): string {
  const { hold } = state;
  if (!hold) {
    const jobs = state.batches.flatMap(({ run, jobs }) =>
      jobs.map(({ id }) => (run?.url ? `[${code(id)}](${run.url})` : code(id))),
    );
    return `Running ${jobs.join(", ")}. Nothing is needed from you.`;
  }
  switch (hold.kind) {
    case "waiting":
      return `Waiting for ${config.approvers.map(code).join(" or ") || "someone with write access"} to ${AWAITED[hold.subject]}.`;
    case "stopped": {
      const { what, detail, next } = explainStop(hold.stop, state, config);
      return withDetail && detail ? `${what}\n\n${detail}\n\n${next}` : `${what} ${next}`;
    }
    case "ready": {
      if (!state.pull && state.pullLink) {
        return `The gate passed. Waiting for a maintainer to [open the pull request](<${state.pullLink}>).`;
      }
      const change = state.pull ? `#${state.pull.number}` : `the branch ${code(state.branch)}`;
      return `The gate passed. Waiting for a maintainer to review and merge ${change}.${heldCi(state)}`;
    }
    case "queued":
      return hold.notBefore === null
        ? `Waiting for its turn: ${count(config.limits.pipelines, "pipeline")} may work at once, within ${dollars(config.limits.daily_cost_usd)} a day. Nothing is needed from you.`
        : `The daily limit of ${dollars(config.limits.daily_cost_usd)} is used up. It goes on after midnight UTC; to go on now, raise \`limits.daily_cost_usd\` and reply \`/resume\`.`;
    case "reviewed":
      return "The review is finished. Reply `/review` for another.";
    case "ended":
      return hold.how === "merged" ? "The pull request was merged." : "The issue or its pull request was closed.";
  }
}

export function heldCi({ holdCi }: State): string {
  if (!holdCi) return "";
  return " The repository's own CI is held, because the issue's author has no write access: read the change, then reply `/approve` to start it.";
}
