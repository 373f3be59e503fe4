import type { Hold, State } from "./state.ts";
import { say, type Turn } from "./turn.ts";

export type Subject = Extract<Hold, { kind: "approval" }>["subject"];

export function versionOf(state: State, subject: Subject): number {
  return subject === "iteration" ? state.rounds.length : state.proposal;
}

export function needsApproval({ state, config }: Pick<Turn, "state" | "config">, subject: Subject): boolean {
  const required = config.approvals.includes(subject) || (subject === "plan" && state.changedAfterLabel);
  const version = versionOf(state, subject);
  return required && !state.approvals.some((given) => given.subject === subject && given.version === version);
}

/** Shows the subject and waits. A plan is approved together with the spec that is posted with it. */
export function askApproval(turn: Turn, subject: Subject): void {
  const { state } = turn;
  state.hold = { kind: "approval", subject, shownIn: [] };
  turn.reasons.push(`waiting for approval of the ${subject}`);
  const queued = state.outbox.some(({ effect }) => effect.kind === "comment" && effect.message.type === subject);
  if (!queued) say(turn, { type: subject });
}
