import type { PhaseReport } from "../core/epic.ts";
import { mandateFor, phasesToRead, relativesToWake, reportOf } from "../core/pipeline/epic/mandate.ts";
import type { Facts, Observation } from "../core/pipeline/facts.ts";
import type { State } from "../core/pipeline/state.ts";
import { LAG_MS, type Pass } from "./context.ts";
import { Refusal } from "./host.ts";
import { load } from "./storage.ts";

/** What the pipeline's epic has for it, and how its own phases stand. */
export async function readFamily(
  pass: Pass,
  state: State | null,
  seen: Observation,
): Promise<Pick<Facts, "mandate" | "phases">> {
  const phases = new Map<string, PhaseReport>();
  for (const id of state ? phasesToRead(state) : []) {
    const phase = await stateOf(pass, id);
    if (phase?.mode === "build") phases.set(id, reportOf(phase));
  }
  // An epic is nobody's phase.
  const id = state?.epic ? undefined : (state?.phase?.epic ?? seen.parent);
  const parent = id ? await stateOf(pass, id) : undefined;
  return { phases, ...(parent !== undefined && { mandate: parent && mandateFor(parent, pass.id) }) };
}

/** One that cannot be used says so on its own issue. */
export async function stateOf(pass: Pass, id: string): Promise<State | null> {
  try {
    return (await load({ ...pass, id }))?.state ?? null;
  } catch (error) {
    if (error instanceof Refusal) return null;
    throw error;
  }
}

export async function wakeFamily({ wake, clock }: Pass, before: State | null, after: State): Promise<void> {
  const relatives = relativesToWake(before, after);
  if (!wake || relatives.length === 0) return;
  // They must find what has just been stored.
  if (after !== before) await clock.sleep(LAG_MS);
  for (const id of relatives) wake(id);
}
