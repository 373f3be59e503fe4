import { nextLook } from "../core/pipeline/stages/auto-merge.ts";
import type { State } from "../core/pipeline/state.ts";
import type { Control } from "./context.ts";
import { Refusal, TryLater } from "./host.ts";
import { reconcile } from "./reconcile.ts";
import { LostRace } from "./storage.ts";

/** Long enough to outlast a dead writer's lease. After that, the next sweep tries again. */
const PATIENCE_MS = 5 * 60_000;
const MAX_FAULTS = 6;

/** A merge that is still in doubt after this many readings is left to the next wake. */
const MAX_LOOKS = 3;
const MIN_LOOK_INTERVAL_MS = 1000;

/** Reconciles until one pass gets through, and again when a merge is due that no event would announce. */
export async function drive(control: Control, id: string): Promise<State | null> {
  let state = await reconcileOnce(control, id);
  for (let looks = 0; looks < MAX_LOOKS; looks++) {
    const at = state && nextLook(state);
    if (!at) break;
    await control.clock.sleep(Math.max(at - control.clock.now(), MIN_LOOK_INTERVAL_MS));
    state = await reconcileOnce(control, id);
  }
  return state;
}

async function reconcileOnce(control: Control, id: string): Promise<State | null> {
  const { clock } = control;
  const deadline = clock.now() + (control.patienceMs ?? PATIENCE_MS);
  for (let faults = 0; ; ) {
    try {
      return await reconcile(control, id);
    } catch (error) {
      const expected = error instanceof TryLater || error instanceof LostRace;
      const delay = error instanceof TryLater ? error.delayMs : expected ? 200 : 250 * 2 ** faults++;
      if (error instanceof Refusal || faults > MAX_FAULTS || clock.now() + delay > deadline) throw error;
      if (!expected) control.log(id, `trying again after: ${error instanceof Error ? error.message : error}`);
      await clock.sleep(delay);
    }
  }
}
