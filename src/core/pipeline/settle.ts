import type { Outcome, PendingEffect } from "./effects.ts";
import type { State } from "./state.ts";
import { type Draft, emit, say, stop } from "./turn.ts";

/** Takes a finished effect out of the outbox and records what it made. A refusal may add effects that report it. */
export function settle(stored: State, { key, effect }: PendingEffect, outcome: Outcome): Draft {
  const state = structuredClone(stored);
  const draft: Draft = { state, reasons: [] };
  state.outbox = state.outbox.filter((pending) => pending.key !== key);

  if (outcome.kind === "refused") refuse(draft, effect, outcome.message);
  else if (outcome.kind === "pull") state.pull = outcome.pull;
  else if (outcome.kind === "pull_forbidden") {
    if (!state.pullLink) say(draft, { type: "open_pull" });
    state.pullLink = outcome.link;
  } else if (outcome.kind === "dispatched" && effect.kind === "dispatch") {
    for (const batch of state.batches) if (batch.id === effect.batch) batch.run = outcome.run;
  } else if (outcome.kind === "posted" && effect.kind === "status") {
    state.statusComment = outcome.comments[0] ?? null;
  } else if (outcome.kind === "posted" && effect.kind === "comment" && state.hold?.kind === "waiting") {
    const { type } = effect.message;
    if (type === state.hold.subject || type === "spec") state.hold.shownIn.push(...outcome.comments);
  }
  return draft;
}

function refuse(draft: Draft, effect: PendingEffect["effect"], message: string): void {
  const { state } = draft;
  draft.reasons.push(`${effect.kind} refused`);
  if (effect.kind === "dispatch") state.batches = state.batches.filter(({ id }) => id !== effect.batch);
  // The pipeline can do without these, and a stop that cannot be reported must not report itself again.
  const dispensable = effect.kind === "react" || effect.kind === "cancel" || effect.kind === "status";
  if (dispensable || state.hold?.kind === "stopped" || state.hold?.kind === "ended") return;
  stop(draft, { cause: "refused", message });
  emit(draft, { kind: "status" });
}
