import type { Outcome, PendingEffect } from "../core/pipeline/effects.ts";
import { settle } from "../core/pipeline/settle.ts";
import type { State } from "../core/pipeline/state.ts";
import type { Pass } from "./context.ts";
import { Refusal, TryLater } from "./host.ts";
import { perform } from "./perform.ts";
import { type Stored, save } from "./storage.ts";

const LEASE_MS = 90_000;
/** Longer than a request may take, so that no write of ours lands after another writer has taken over. */
const LEASE_MARGIN_MS = 30_000;
/** An effect that has failed this often, while state could be stored, is not going to work. */
const MAX_TRIES = 10;

export function leased({ writer, clock }: Pass, state: State, tries: number): State {
  return { ...state, lease: { holder: writer, until: clock.now() + LEASE_MS, tries } };
}

/** Takes over effects that an earlier writer left, which may or may not have happened. */
export async function resumeOutbox(pass: Pass, { revision, state }: Stored): Promise<Stored> {
  const { lease } = state;
  const contested = lease && lease.holder !== pass.writer && !pass.host.isGone?.(lease.holder);
  const wait = contested ? lease.until - pass.clock.now() : 0;
  // The holder is usually alive and nearly done, so look again well before its lease ends.
  if (wait > 0) throw new TryLater("Another writer is at work on this pipeline.", Math.min(wait, 2000));
  const taken = leased(pass, state, (lease?.tries ?? 0) + 1);
  return drainOutbox(pass, await save(pass, { parent: revision, state: taken, reasons: ["took over the outbox"] }));
}

/** Carries out the stored effects under this writer's lease, then stores what they made. */
export async function drainOutbox(pass: Pass, stored: Stored): Promise<Stored> {
  let { revision, state } = stored;
  const tries = state.lease?.tries ?? 1;
  const reasons: string[] = [];
  const timeLeft = (): number => (state.lease?.until ?? 0) - LEASE_MARGIN_MS - pass.clock.now();
  const guard = (): void => {
    if (timeLeft() < 0) throw new TryLater("The lease on the pipeline ran out.", 0);
  };
  const checkpoint = async (next: State): Promise<void> => {
    ({ revision, state } = await save(pass, { parent: revision, state: next, reasons: reasons.splice(0) }));
  };

  for (let pending = state.outbox[0]; pending; pending = state.outbox[0]) {
    let outcome: Outcome;
    try {
      outcome = await attempt(pass, state, pending, { tries, guard });
    } catch (error) {
      // Progress is kept. The lease is too, in case the failed request is still on its way.
      if (reasons.length > 0) await checkpoint(state);
      throw error;
    }
    const effectsBefore = state.counters.effect;
    const settled = settle(state, pending, outcome, pass.config);
    state = settled.state;
    reasons.push(`done: ${pending.effect.kind}`, ...settled.reasons);
    // Effects that settling added are stored before they are done, like any others.
    const mustStore = state.counters.effect > effectsBefore || timeLeft() < LEASE_MARGIN_MS;
    if (mustStore && state.outbox.length > 0) await checkpoint(leased(pass, state, tries));
  }
  await checkpoint({ ...state, lease: null });
  return { revision, state };
}

async function attempt(
  pass: Pass,
  state: State,
  { key, effect }: PendingEffect,
  { tries, guard }: { tries: number; guard(): void },
): Promise<Outcome> {
  try {
    // The start time keeps keys unique when a state ref is deleted and the pipeline starts again.
    return await perform(pass, state, effect, { key: `${state.started.at}-${key}`, mayExist: tries > 1, guard });
  } catch (error) {
    const hopeless = error instanceof Refusal || (tries >= MAX_TRIES && !(error instanceof TryLater));
    if (!hopeless || !(error instanceof Error)) throw error;
    pass.log(pass.id, `${effect.kind} refused: ${error.message}`);
    return { kind: "refused", message: error.message };
  }
}
