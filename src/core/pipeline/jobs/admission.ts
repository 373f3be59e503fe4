import { spent } from "../../money.ts";
import { admit, DAY_MS, type RosterEntry } from "../../roster.ts";
import type { State } from "../state.ts";
import type { Turn } from "../turn.ts";
import { limitsOf } from "../view.ts";

// A pipeline starts jobs only while it holds one of the repository's places, and with it a part of the day's budget.

/** False, with the pipeline queued, when it must wait. */
export function takePlace(turn: Turn): boolean {
  const { state, facts, config, now } = turn;
  if (facts.roster === null || (state.place && state.hold?.kind !== "queued")) return true;
  // The old place must be given up, and what it spent counted, before a new one is taken.
  if (state.place) return false;
  if (facts.roster === undefined) {
    turn.needsRoster = true;
    return false;
  }
  const spentUsd = spent(state.ledger).usd;
  const wantedUsd = Math.max(0, limitsOf(state, config).cost_usd - spentUsd);
  const admission = admit(facts.roster, { id: state.id, wantedUsd, now }, config.limits);
  if ("waitsFor" in admission) {
    queue(turn, admission.waitsFor);
    return false;
  }
  state.place = {
    spentBefore: spentUsd,
    allowanceUsd: admission.allowanceUsd,
    short: admission.allowanceUsd < wantedUsd,
  };
  if (state.hold?.kind === "queued") {
    state.hold = null;
    turn.reasons.push("its turn came");
  }
  return true;
}

export function queue({ state, now, reasons }: Turn, waitsFor: "place" | "tomorrow"): void {
  const notBefore = waitsFor === "tomorrow" ? (Math.floor(now / DAY_MS) + 1) * DAY_MS : null;
  if (state.hold?.kind === "queued" && state.hold.notBefore === notBefore) return;
  state.hold = { kind: "queued", notBefore };
  reasons.push(`queued for ${waitsFor}`);
}

export function leavePlace(state: State): void {
  if (state.hold && state.batches.length === 0) state.place = null;
}

/** How the repository's roster lists the pipeline, apart from since when. */
export function rosterEntry({ place, hold, outbox }: State): Omit<RosterEntry, "since"> | null {
  if (place) return { status: "working", allowanceUsd: place.allowanceUsd };
  // Until its last effects are done, a sweep must be able to find it.
  if ((hold?.kind === "ended" || hold?.kind === "reviewed") && outbox.length === 0) return null;
  if (hold?.kind === "queued") return { status: hold.notBefore === null ? "queued" : "deferred", allowanceUsd: 0 };
  return { status: hold?.kind === "ready" ? "ready" : "resting", allowanceUsd: 0 };
}
