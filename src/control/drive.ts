import type { State } from "../core/pipeline/state.ts";
import type { Control } from "./context.ts";
import { Refusal, TryLater } from "./host.ts";
import { reconcile } from "./reconcile.ts";
import { LostRace } from "./storage.ts";

/** Long enough to outlast a dead writer's lease. After that, the next sweep tries again. */
const PATIENCE_MS = 5 * 60_000;
const MAX_FAULTS = 6;

/** Reconciles until one pass gets through. */
export async function drive(control: Control, id: string): Promise<State | null> {
  const { clock } = control;
  const deadline = clock.now() + PATIENCE_MS;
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
