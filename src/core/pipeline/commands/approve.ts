import { parseLimits } from "../../commands.ts";
import type { Answer } from "../effects.ts";
import { announceHold, show } from "../holds.ts";
import { CI_RELEASE, versionOf } from "../stages/approval.ts";
import { finishTask } from "../stages/land-task.ts";
import { settleMatter } from "../stages/propose.ts";
import { reopen } from "../stages/route-faults.ts";
import type { Hold, State } from "../state.ts";
import { judgeAgain, type Turn } from "../turn.ts";
import type { Said } from "./said.ts";

function questionOf({ hold }: State): Extract<Hold, { kind: "waiting" }> {
  if (hold?.kind !== "waiting") throw new Error("The table let a reply through, and nothing was asked.");
  return hold;
}

/** A reply counts only for what its writer can have seen. */
export function whyUnseen(turn: Turn, { comment }: Said): Answer | null {
  const { state, facts } = turn;
  const question = questionOf(state);
  const { subject, shownIn } = question;
  if (shownIn.length === 0 || !comment || comment.id < Math.max(...shownIn)) return { about: "approved_too_early" };
  if (!shownIn.every((id) => facts.comments.some((shown) => shown.id === id && !shown.edited))) {
    if (subject === "plan") show(turn, "spec");
    question.shownIn = [];
    announceHold(turn, null);
    return { about: "proposal_edited" };
  }
  return null;
}

export function approve(turn: Turn, said: Said): Answer | null {
  const { state, now } = turn;
  const { by, text } = said;
  const { subject, accepts } = questionOf(state);
  const refusal = whyUnseen(turn, said);
  if (refusal) return refusal;
  // An audit's cost is known before it is approved, and may be above the limit.
  const limits = subject === "audit" ? parseLimits(text) : {};
  if (!limits) return { about: "bad_limits" };
  Object.assign(state.raised, limits);
  state.approvals.push({ subject, version: versionOf(state, subject), by, at: now });
  if (subject === "task_question") letTasksGo(turn, by, accepts);
  else state.accepted.push(...accepts.map((key) => ({ key, by })));
  if (subject === "questions" || subject === "split") settleMatter(turn, by, null);
  judgeAgain(state);
  turn.reasons.push(`${subject} approved by ${by}`);
  return null;
}

/** They count as done as they stand. The gate still judges the result. */
function letTasksGo(turn: Turn, by: string, ids: readonly string[]): void {
  for (const task of turn.state.tasks.filter(({ id }) => ids.includes(id))) {
    const summary = `Let go as it stands by ${by}. ${task.question?.text}`;
    finishTask(turn, task, { status: "done_with_concerns", summary, responses: [] });
  }
}

export function answer(turn: Turn, { by, text }: Said): Answer | null {
  const { state } = turn;
  const { subject, accepts } = questionOf(state);
  if (!text) return { about: "needs_text" };
  if (subject === "questions") settleMatter(turn, by, text);
  for (const task of state.tasks.filter(({ id }) => accepts.includes(id))) {
    state.directions.push(`${task.id} asked: ${task.question?.text}\n${by} answered: ${text}`);
    const tester = state.tasks.find(({ id }) => id === task.question?.tester);
    if (tester) reopen(state, tester).notes.push("A maintainer has ruled on the disputed test. Make the tests agree.");
    task.question = null;
  }
  return null;
}

export function releaseCi({ state, now }: Turn, { by }: Said): null {
  state.approvals.push({ subject: CI_RELEASE, version: 0, by, at: now });
  return null;
}
