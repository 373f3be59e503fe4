import { ORDERS_FILE, STATE_FILE } from "../core/jobs/order.ts";
import { orderBook } from "../core/pipeline/jobs/orders.ts";
import type { State } from "../core/pipeline/state.ts";
import type { BranchMove } from "../core/pipeline/turn.ts";
import { queueOf } from "../core/roster.ts";
import { inert } from "../render/text.ts";
import { type Pass, stateRef } from "./context.ts";
import { rosterChange, type StoredRoster } from "./roster.ts";
import { decodeState, encodeState } from "./state-file.ts";

export interface Stored {
  revision: string;
  state: State;
}

/** Another writer got there first; what was read is out of date. */
export class LostRace extends Error {}

export async function load({ host, config, id, signer }: Pass): Promise<Stored | null> {
  const ref = stateRef(config, id);
  const file = await host.store.read(ref, STATE_FILE);
  return file && { revision: file.revision, state: decodeState(file.text, ref, signer) };
}

export interface StateChange {
  /** Null for a new pipeline. */
  from: Stored | null;
  state: State;
  reasons: readonly string[];
  moves?: readonly BranchMove[];
  /** The roster that the change was decided on, if it was read. */
  roster?: StoredRoster | undefined;
}

export async function save(pass: Pass, change: StateChange): Promise<Stored> {
  const { host, config, id, signer, clock } = pass;
  const { from, reasons, moves = [] } = change;
  const state = { ...change.state, updatedAt: clock.now() };
  const files = { [STATE_FILE]: encodeState(state, signer), [ORDERS_FILE]: JSON.stringify(orderBook(state, config)) };
  const listing = await rosterChange(pass, from?.state ?? null, state, change.roster);
  // First, so that a writer that dies just after storing is swept up after. See `paceSweeps`.
  if (listing?.isFirstEntry) await host.frequentSweeps?.turn(true);
  const revision = await host.store.write({
    refs: [{ ref: stateRef(config, id), parent: from?.revision ?? null, files }, ...(listing ? [listing.write] : [])],
    message: inert(reasons.join("\n")),
    moves,
  });
  if (!revision) throw new LostRace(`Pipeline ${id} changed while it was being reconciled.`);
  // Each pipeline that leaves the queue or a place wakes the next.
  const next = listing && queueOf(listing.roster)[0];
  if (next && next !== id && from) pass.wake?.(next);
  return { revision, state };
}
