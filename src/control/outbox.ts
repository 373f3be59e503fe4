import { settle } from "../core/pipeline/effect-outcomes.ts";
import { MAX_OUTAGE_MS, type Outcome, type PendingEffect } from "../core/pipeline/effects.ts";
import type { State } from "../core/pipeline/state.ts";
import type { Pass } from "./context.ts";
import { type Attempt, Refusal, TryLater } from "./host.ts";
import { perform } from "./perform.ts";
import { companionsOfStatus, showTogether } from "./progress.ts";
import { type Stored, save } from "./storage.ts";

const DEFAULT_LEASE_MS = 90_000;
/** No write starts in this last part of a lease. By default it is longer than a request may take. */
const LEASE_MARGIN = 1 / 3;
/** An effect that has failed this often, and for longer than an outage lasts, is not going to work. */
const MAX_TRIES = 10;

/** `earlier` is the lease under which the first effect was last tried, if it has been. */
export function leased(
  { writer, clock, leaseMs = DEFAULT_LEASE_MS }: Pass,
  state: State,
  earlier: State["lease"] = null,
): State {
  const now = clock.now();
  const tried = { tries: (earlier?.tries ?? 0) + 1, since: earlier?.since ?? now };
  return { ...state, lease: { holder: writer, until: now + leaseMs, ...tried } };
}

/** Takes over effects that an earlier writer left, which may or may not have happened. */
export async function resumeOutbox(pass: Pass, stored: Stored): Promise<Stored> {
  const { state } = stored;
  const { lease } = state;
  const contested = lease && lease.holder !== pass.writer && !pass.host.isGone?.(lease.holder);
  const wait = contested ? lease.until - pass.clock.now() : 0;
  // The holder is usually alive and nearly done, so look again well before its lease ends.
  if (wait > 0) throw new TryLater("Another writer is at work on this pipeline.", Math.min(wait, 2000));
  const taken = leased(pass, state, lease);
  return drainOutbox(pass, await save(pass, { from: stored, state: taken, reasons: ["took over the outbox"] }));
}

/** Carries out the stored effects under this writer's lease, then stores what they made. */
export async function drainOutbox(pass: Pass, stored: Stored): Promise<Stored> {
  let last = stored;
  let { state } = stored;
  const margin = (pass.leaseMs ?? DEFAULT_LEASE_MS) * LEASE_MARGIN;
  const { tries = 1, since = 0 } = state.lease ?? {};
  const mayExist = tries > 1;
  let lastTry = tries >= MAX_TRIES && pass.clock.now() - since > MAX_OUTAGE_MS;
  const reasons: string[] = [];
  const timeLeft = (): number => (state.lease?.until ?? 0) - margin - pass.clock.now();
  const guard = (): void => {
    if (timeLeft() < 0) throw new TryLater("The lease on the pipeline ran out.", 0);
  };
  const checkpoint = async (next: State): Promise<void> => {
    last = await save(pass, { from: last, state: next, reasons: reasons.splice(0) });
    ({ state } = last);
  };

  // A second try takes the effects one by one, so that the one that keeps failing can be given up.
  let companions = mayExist ? [] : companionsOfStatus(pass, state);
  const next = (): PendingEffect | undefined =>
    state.outbox.find(({ key }) => !companions.some((waiting) => waiting.key === key));

  for (let pending = next(); pending; pending = next()) {
    let outcomes: [PendingEffect, Outcome][];
    try {
      if (pending.effect.kind === "status" && companions.length > 0) {
        const shown = await showTogether(pass, state, companions, { key: pending.key, mayExist, guard });
        outcomes = shown ? [...companions, pending].map((each) => [each, { kind: "done" }]) : [];
        companions = [];
      } else outcomes = [[pending, await attempt(pass, state, pending, { mayExist, lastTry, guard })]];
    } catch (error) {
      // Progress is kept. The lease is too, in case the failed request is still on its way.
      if (reasons.length > 0) await checkpoint(leased(pass, state));
      throw error;
    }
    lastTry = false;
    const effectsBefore = state.counters.effect;
    for (const [done, outcome] of outcomes) {
      const settled = settle(state, done, outcome, pass.config);
      state = settled.state;
      reasons.push(`done: ${done.effect.kind}`, ...settled.reasons);
    }
    // Effects that settling added are stored before they are done, like any others.
    const mustStore = state.counters.effect > effectsBefore || timeLeft() < margin;
    if (mustStore && state.outbox.length > 0) await checkpoint(leased(pass, state));
  }
  await checkpoint({ ...state, lease: null });
  return last;
}

async function attempt(
  pass: Pass,
  state: State,
  { key, effect }: PendingEffect,
  { lastTry, ...once }: Omit<Attempt, "key"> & { lastTry: boolean },
): Promise<Outcome> {
  try {
    // The start time keeps keys unique when a state ref is deleted and the pipeline starts again.
    return await perform(pass, state, effect, { key: `${state.started.at}-${key}`, ...once });
  } catch (error) {
    const hopeless = error instanceof Refusal || (lastTry && !(error instanceof TryLater));
    if (!hopeless || !(error instanceof Error)) throw error;
    pass.log(pass.id, `${effect.kind} refused: ${error.message}`);
    return { kind: "refused", message: error.message };
  }
}
