import type { Config } from "../config/schema.ts";
import type { Outcome, PendingEffect } from "./effects.ts";
import { leavePlace } from "./jobs/admission.ts";
import { showProgress } from "./stage-label.ts";
import type { State } from "./state.ts";
import { type Draft, say, stop } from "./turn.ts";

/** Takes a finished effect out of the outbox and records what it made. A refusal may add effects that report it. */
export function settle(stored: State, { key, effect }: PendingEffect, outcome: Outcome, config: Config): Draft {
  const state = structuredClone(stored);
  const draft: Draft = { state, reasons: [] };
  state.outbox = state.outbox.filter((pending) => pending.key !== key);

  if (outcome.kind === "refused") refuse(draft, effect, outcome.message, config);
  else if (outcome.kind === "merged") {
    // No event follows a merge by GITHUB_TOKEN.
    state.hold = { kind: "ended", how: "merged" };
    showProgress(draft, config);
  } else if (outcome.kind === "pull") state.pull = outcome.pull;
  else if (outcome.kind === "pull_forbidden") {
    if (!state.pullLink) say(draft, { type: "open_pull" });
    state.pullLink = outcome.link;
  } else if (outcome.kind === "dispatched" && effect.kind === "dispatch") {
    for (const batch of state.batches) if (batch.id === effect.batch) batch.run = outcome.run;
  } else if (outcome.kind === "posted" && effect.kind === "status") {
    state.statusComment = outcome.comments[0] ?? null;
  } else if (outcome.kind === "posted" && effect.kind === "comment") {
    const { type } = effect.message;
    if (type === "spec" || type === "plan") state.shown[type] = outcome.comments;
    const awaited = state.hold?.kind === "waiting" ? state.hold : null;
    if (type === awaited?.subject || type === "spec") awaited?.shownIn.push(...outcome.comments);
  }
  leavePlace(state);
  return draft;
}

function refuse(draft: Draft, effect: PendingEffect["effect"], message: string, config: Config): void {
  const { state } = draft;
  draft.reasons.push(`${effect.kind} refused`);
  if (effect.kind === "dispatch") state.batches = state.batches.filter(({ id }) => id !== effect.batch);
  // The pipeline can do without these, and a stop that cannot be reported must not report itself again.
  const dispensable = ["react", "cancel", "status", "label", "fold", "reply"].includes(effect.kind);
  if (dispensable || state.hold?.kind === "stopped" || state.hold?.kind === "ended") return;
  stop(draft, { cause: "refused", message });
  showProgress(draft, config);
}
