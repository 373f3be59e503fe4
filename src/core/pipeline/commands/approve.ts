import { type Answer, CHECKS } from "../effects.ts";
import type { GivenCommand } from "../facts.ts";
import { show, versionOf, waitFor } from "../stages/approval.ts";
import { settleMatter } from "../stages/propose.ts";
import { reopen } from "../stages/route-faults.ts";
import { emit, requestCommit, type Turn } from "../turn.ts";

export function approve(turn: Turn, { by, comment }: GivenCommand): Answer | null {
  const { state, facts, now } = turn;
  const { hold } = state;
  if (hold?.kind === "ready" && state.holdCi) return releaseCi(turn, by);
  if (hold?.kind !== "waiting" || hold.subject === "task_question") return { about: "not_now", command: "approve" };
  const { subject, shownIn, accepts } = hold;
  if (shownIn.length === 0 || !comment || comment.id < Math.max(...shownIn)) return { about: "approved_too_early" };
  if (!shownIn.every((id) => facts.comments.some((shown) => shown.id === id && !shown.edited))) {
    if (subject === "plan") show(turn, "spec");
    waitFor(turn, subject);
    return { about: "proposal_edited" };
  }
  state.approvals.push({ subject, version: versionOf(state, subject), by, at: now });
  state.accepted.push(...accepts.map((key) => ({ key, by })));
  if (subject === "questions" || subject === "split") settleMatter(turn, by, null);
  // The round waited for this decision, and is judged again rather than counted twice.
  if (subject === "suspicions" || subject === "requests") state.rounds.pop();
  state.hold = null;
  turn.reasons.push(`${subject} approved by ${by}`);
  return null;
}

export function answer(turn: Turn, by: string, text: string): Answer | null {
  const { state } = turn;
  const { hold } = state;
  if (hold?.kind !== "waiting" || (hold.subject !== "task_question" && hold.subject !== "questions")) {
    return { about: "not_now", command: "answer" };
  }
  if (!text) return { about: "needs_text" };
  if (hold.subject === "questions") settleMatter(turn, by, text);
  for (const task of state.tasks.filter(({ id }) => hold.accepts.includes(id))) {
    state.directions.push(`${task.id} asked: ${task.question?.text}\n${by} answered: ${text}`);
    const tester = state.tasks.find(({ id }) => id === task.question?.tester);
    if (tester) reopen(state, tester).notes.push("A maintainer has ruled on the disputed test. Make the tests agree.");
    task.question = null;
  }
  state.hold = null;
  turn.reasons.push(`answered by ${by}`);
  return null;
}

/** An empty commit starts the CI. Its tree is the one that was judged, so the verdict moves with it. */
function releaseCi(turn: Turn, by: string): null {
  const { state } = turn;
  state.holdCi = false;
  const sha = requestCommit(turn, { key: "release-ci", changes: [], title: "Run CI", body: `Released by ${by}.` });
  state.commits.push({ sha, task: null, files: [] });
  const round = state.rounds.at(-1);
  if (round) round.commit = sha;
  for (const name of CHECKS) emit(turn, { kind: "check", name });
  turn.reasons.push(`CI released by ${by}`);
  return null;
}
