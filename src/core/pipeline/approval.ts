import { baselineKey } from "../baseline.ts";
import { sensitiveAreas } from "../objections.ts";
import type { Subject } from "./effects.ts";
import { checkKey, suspicionKey, undecidedBaseline, undecidedSuspicions, uselessTrials } from "./proof.ts";
import type { State } from "./state.ts";
import { say, type Turn } from "./turn.ts";

export function versionOf(state: State, subject: Subject): number {
  return subject === "spec" || subject === "plan" ? state.proposal : state.rounds.length;
}

export function needsApproval(
  { state, config }: Pick<Turn, "state" | "config">,
  subject: "spec" | "plan" | "iteration",
): boolean {
  const risky = state.changedAfterLabel || (state.plan !== null && sensitiveAreas(state.plan).length > 0);
  const required = config.approvals.includes(subject) || (subject === "plan" && risky);
  const version = versionOf(state, subject);
  return required && !state.approvals.some((given) => given.subject === subject && given.version === version);
}

/** Shows the subject and waits. A plan is approved together with the spec that is posted with it. */
export function waitFor(turn: Turn, subject: Subject): void {
  const { state } = turn;
  state.hold = { kind: "waiting", subject, shownIn: [], accepts: keysOf(state, subject) };
  turn.reasons.push(`waiting for a person: ${subject}`);
  const queued = state.outbox.some(({ effect }) => effect.kind === "comment" && effect.message.type === subject);
  if (!queued) say(turn, { type: subject });
}

/** Taken now, so that an approval covers what was shown and nothing that came later. */
function keysOf(state: State, subject: Subject): string[] {
  if (subject === "baseline") return undecidedBaseline(state).map(baselineKey);
  if (subject === "checks") return uselessTrials(state).map(({ check }) => checkKey(check));
  if (subject === "suspicions") return undecidedSuspicions(state).map(suspicionKey);
  return subject === "question" ? state.tasks.filter((task) => task.question).map(({ id }) => id) : [];
}
