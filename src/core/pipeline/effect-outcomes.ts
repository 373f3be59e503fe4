import type { Config } from "../config/schema.ts";
import { type Effect, MAX_OUTAGE_MS, type Outcome, type PendingEffect } from "./effects.ts";
import { announceHold, decidedHold } from "./holds.ts";
import { leavePlace } from "./jobs/admission.ts";
import { showProgress } from "./stage-label.ts";
import type { State } from "./state.ts";
import { type Draft, say } from "./turn.ts";

/** Takes a finished effect out of the outbox and records what it made. A refusal may add effects that report it. */
export function settle(stored: State, { key, effect }: PendingEffect, outcome: Outcome, config: Config): Draft {
  const state = structuredClone(stored);
  const draft: Draft = { state, reasons: [] };
  state.outbox = state.outbox.filter((pending) => pending.key !== key);

  if (outcome.kind === "refused") refuse(draft, effect, outcome.message, config);
  else if (outcome.kind === "merged") {
    // No event follows a merge by GITHUB_TOKEN.
    Object.assign(state, { pullEnded: "merged", halted: "cancelled", mergeTried: null, merge: null });
    showDecidedHold(draft, config);
  } else if (outcome.kind === "lapsed" && effect.kind === "dispatch") {
    dropBatch(draft, effect, config);
  } else if (outcome.kind === "lapsed") {
    state.mergeTried = null;
    state.merge = { waitsFor: "grace", graceMs: config.limits.merge_grace_seconds * 1000 };
  } else if (outcome.kind === "opened" && effect.kind === "open_phase") {
    Object.assign(state.epic?.phases[effect.phase] ?? {}, { issue: outcome.issue, nodeId: outcome.nodeId });
  } else if (outcome.kind === "pull") {
    state.pull = outcome.pull;
    state.pullMissed = outcome.closed ?? false;
  } else if (outcome.kind === "pull_forbidden") {
    if (!state.pullLink) say(draft, { type: "open_pull" });
    state.pullLink = outcome.link;
  } else if (outcome.kind === "dispatched" && effect.kind === "dispatch") {
    for (const batch of state.batches) if (batch.id === effect.batch) batch.run = outcome.run;
    state.dispatchFailsSince = null;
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

/** The next turn orders the work again, unless that has gone on for longer than an outage does. */
function dropBatch(draft: Draft, effect: Extract<Effect, { kind: "dispatch" }>, config: Config): void {
  const { state } = draft;
  const at = state.batches.find(({ id }) => id === effect.batch)?.at ?? 0;
  state.batches = state.batches.filter(({ id }) => id !== effect.batch);
  state.dispatchFailsSince ??= at;
  if (at - state.dispatchFailsSince <= MAX_OUTAGE_MS) return;
  refuse(draft, effect, `For hours, GitHub has failed to start ${config.workflow}. Try running it by hand.`, config);
}

function refuse(draft: Draft, effect: Effect, message: string, config: Config): void {
  const { state } = draft;
  draft.reasons.push(`${effect.kind} refused`);
  if (effect.kind === "dispatch") {
    state.batches = state.batches.filter(({ id }) => id !== effect.batch);
    // The workflow may have been put back to an older one.
    delete state.runners;
  }
  if (effect.kind === "merge") state.mergeTried = null;
  if (effect.kind === "close" && state.epic) state.epic.isFinished = false;
  // Later phases would lack their links to this one. All are opened once a person resumes.
  if (effect.kind === "open_phase") state.outbox = state.outbox.filter(({ effect }) => !isAboutNewPhases(effect));
  // The pipeline can do without these, and a stop that cannot be reported must not report itself again.
  const dispensable = ["react", "cancel", "status", "label", "fold", "reply", "delete_branch"].includes(effect.kind);
  if (dispensable || state.hold?.kind === "stopped" || state.hold?.kind === "ended") return;
  state.fault = { cause: "refused", message };
  state.merge = null;
  showDecidedHold(draft, config);
}

function isAboutNewPhases(effect: Effect): boolean {
  return effect.kind === "open_phase" || (effect.kind === "comment" && effect.message.type === "phases");
}

function showDecidedHold(draft: Draft, config: Config): void {
  draft.state.hold = decidedHold(draft.state);
  announceHold(draft, null);
  showProgress(draft, config);
}
