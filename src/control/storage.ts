import { ORDERS_FILE } from "../core/jobs/order.ts";
import type { BranchMove } from "../core/pipeline/decide.ts";
import { orderBook } from "../core/pipeline/orders.ts";
import { STATE_FILE, type State } from "../core/pipeline/state.ts";
import { inert } from "../render/text.ts";
import { type Pass, stateRef } from "./context.ts";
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

export async function save(
  pass: Pass,
  change: { parent: string | null; state: State; reasons: readonly string[]; move?: BranchMove | null },
): Promise<Stored> {
  const { host, config, id, signer, clock } = pass;
  const state = { ...change.state, updatedAt: clock.now() };
  const revision = await host.store.write({
    ref: stateRef(config, id),
    parent: change.parent,
    files: { [STATE_FILE]: encodeState(state, signer), [ORDERS_FILE]: JSON.stringify(orderBook(state, config)) },
    message: inert(change.reasons.join("\n")),
    move: change.move ?? null,
  });
  if (!revision) throw new LostRace(`Pipeline ${id} changed while it was being reconciled.`);
  return { revision, state };
}
