import { parseLimits } from "../commands.ts";
import { versionOf, waitFor } from "./approval.ts";
import { type Answer, CHECKS } from "./effects.ts";
import type { GivenCommand } from "./facts.ts";
import { resume } from "./resume.ts";
import { reopen } from "./routing.ts";
import { emit, requestCommit, say, type Turn } from "./turn.ts";

/** Carries out each unread command, or answers why not. */
export function obeyCommands(turn: Turn): void {
  const { state, facts } = turn;
  for (const given of facts.commands.filter(({ comment }) => comment.id > state.readUpTo)) {
    const answer = obey(turn, given);
    if (answer) {
      turn.reasons.push(`answered ${given.by}: ${answer.about}`);
      say(turn, { type: "answer", answer });
    } else {
      emit(turn, { kind: "react", comment: given.comment.id });
    }
  }
  markRead(turn);
}

export function markRead({ state, facts }: Turn): void {
  state.readUpTo = Math.max(state.readUpTo, facts.comments.at(-1)?.id ?? 0);
}

function obey(turn: Turn, given: GivenCommand): Answer | null {
  const { command } = given;
  // Anyone with write access can edit anyone's comment, so an edited one has no known author.
  if (given.comment.edited) return { about: "edited_command" };
  switch (command.name) {
    case "approve":
      return approve(turn, given);
    case "answer":
      return answerQuestion(turn, given.by, command.text);
    case "resume":
      return resumeWithLimits(turn, given.by, command.text);
    case "unknown":
      return { about: "unknown_command", meant: command.meant };
  }
}

function approve(turn: Turn, { by, comment }: GivenCommand): Answer | null {
  const { state, facts, now } = turn;
  const { hold } = state;
  if (hold?.kind === "ready" && state.holdCi) return releaseCi(turn, by);
  if (hold?.kind !== "waiting" || hold.subject === "question") return { about: "not_now", command: "approve" };
  if (hold.shownIn.length === 0 || comment.id < Math.max(...hold.shownIn)) return { about: "approved_too_early" };
  const intact = hold.shownIn.every((id) => facts.comments.some((shown) => shown.id === id && !shown.edited));
  if (!intact) {
    if (hold.subject === "plan") say(turn, { type: "spec" });
    waitFor(turn, hold.subject);
    return { about: "proposal_edited" };
  }
  state.approvals.push({ subject: hold.subject, version: versionOf(state, hold.subject), by, at: now });
  state.accepted.push(...hold.accepts.map((key) => ({ key, by })));
  // The round waited for this decision, and is judged again rather than counted twice.
  if (hold.subject === "suspicions") state.rounds.pop();
  state.hold = null;
  // The default branch may have moved while the plan waited.
  if (hold.subject === "plan" && state.commits.length === 0 && facts.base) state.base = facts.base;
  turn.reasons.push(`${hold.subject} approved by ${by}`);
  return null;
}

function answerQuestion(turn: Turn, by: string, text: string): Answer | null {
  const { state } = turn;
  const { hold } = state;
  if (hold?.kind !== "waiting" || hold.subject !== "question") return { about: "not_now", command: "answer" };
  if (!text) return { about: "needs_text" };
  for (const task of state.tasks.filter(({ id }) => hold.accepts.includes(id))) {
    state.directions.push(`${task.id} asked: ${task.question?.text}\n${by} answered: ${text}`);
    const tester = state.tasks.find(({ id }) => id === task.question?.tester);
    if (tester)
      reopen(state, tester).notes.push(
        "A maintainer has ruled on the disputed test. Make the tests agree with the ruling.",
      );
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

function resumeWithLimits(turn: Turn, by: string, text: string): Answer | null {
  const { state, facts } = turn;
  if (state.hold?.kind === "waiting" && state.hold.subject === "baseline") {
    if (state.commits.length === 0 && facts.base) state.base = facts.base;
    state.baseline = null;
  } else if (state.hold?.kind !== "stopped") return { about: "not_now", command: "resume" };
  const limits = parseLimits(text);
  if (!limits) return { about: "bad_limits" };
  Object.assign(turn.state.raised, limits);
  resume(turn, by);
  return null;
}
