import { spent } from "../../money.ts";
import { admit, DAY_MS, type RosterEntry } from "../../roster.ts";
import type { State } from "../state.ts";
import { act, held, type Step, WAIT } from "../step.ts";
import type { Turn } from "../turn.ts";
import { limitsOf } from "../view.ts";

// A pipeline starts jobs only while it holds one of the repository's places, and with it a part of the day's budget.

/** Null when it holds a place, or needs none. */
export function placeStep(turn: Turn): Step | null {
  const { state, facts, config, now } = turn;
  if (facts.roster === null || state.place) return null;
  if (facts.roster === undefined) {
    turn.lacks ??= { kind: "roster" };
    return WAIT;
  }
  const spentBefore = spent(state.ledger).usd;
  const wantedUsd = Math.max(0, limitsOf(state, config).cost_usd - spentBefore);
  const admission = admit(facts.roster, { id: state.id, wantedUsd, now }, config.limits);
  if ("waitsFor" in admission) {
    return held({ kind: "queued", notBefore: admission.waitsFor === "tomorrow" ? midnightAfter(now) : null });
  }
  return act("took a place", () => {
    state.place = { spentBefore, allowanceUsd: admission.allowanceUsd, short: admission.allowanceUsd < wantedUsd };
  });
}

/** For a pipeline that has used up what the day had left for it. */
export function deferStep({ state, now }: Turn): Step {
  return act("the day's budget is used up", () => {
    state.setbacks = [];
    state.deferredUntil = midnightAfter(now);
  });
}

export function deferredStep({ state: { deferredUntil }, now }: Turn): Step | null {
  return deferredUntil !== null && now < deferredUntil ? held({ kind: "queued", notBefore: deferredUntil }) : null;
}

function midnightAfter(now: number): number {
  return (Math.floor(now / DAY_MS) + 1) * DAY_MS;
}

export function leavePlace(state: State): void {
  if (state.hold && state.batches.length === 0) state.place = null;
}

/** How the repository's roster lists the pipeline, apart from since when. */
export function rosterEntry({ place, hold, outbox, epic, halted }: State): Omit<RosterEntry, "since"> | null {
  if (place) return { status: "working", allowanceUsd: place.allowanceUsd };
  // Until its last effects are done, a sweep must be able to find it.
  if (["ended", "reviewed", "audited"].includes(hold?.kind ?? "") && outbox.length === 0) return null;
  // An epic's phases go on whatever its hold, and sweeps must not give up on it.
  if (epic && !halted && hold?.kind !== "ready") return { status: "deferred", allowanceUsd: 0 };
  if (hold?.kind === "queued")
    return { status: hold.notBefore === null && !hold.forEpic ? "queued" : "deferred", allowanceUsd: 0 };
  return { status: hold?.kind === "ready" ? "ready" : "resting", allowanceUsd: 0 };
}
