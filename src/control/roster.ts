import { spent } from "../core/money.ts";
import { rosterEntry } from "../core/pipeline/jobs/admission.ts";
import type { State } from "../core/pipeline/state.ts";
import { sameJson } from "../core/revision.ts";
import {
  DAY_MS,
  EMPTY_ROSTER,
  isEmpty,
  ROSTER_FILE,
  type Roster,
  rosterRef,
  rosterSchema,
  withEntry,
} from "../core/roster.ts";
import type { Pass } from "./context.ts";
import { Refusal, type RefWrite } from "./host.ts";
import { parseJson } from "./state-file.ts";

export interface StoredRoster {
  revision: string | null;
  roster: Roster;
}

type Reader = Pick<Pass, "host" | "config">;

export async function loadRoster({ host, config }: Reader): Promise<StoredRoster> {
  const ref = rosterRef(config.ref_prefix);
  const file = await host.store.read(ref, ROSTER_FILE);
  const roster = file ? rosterSchema.safeParse(parseJson(file.text)).data : EMPTY_ROSTER;
  if (!roster) throw new Refusal(`The index in ${ref} cannot be read. Upgrade sdlc-bot, or delete the ref.`);
  return { revision: file?.revision ?? null, roster };
}

export function rosterWrite({ config }: Reader, parent: string | null, roster: Roster): RefWrite {
  return { ref: rosterRef(config.ref_prefix), parent, files: { [ROSTER_FILE]: JSON.stringify(roster, null, 1) } };
}

/** The roster that goes with `after`, if it changes. `known` is the one that the decision was based on. */
export async function rosterChange(
  pass: Pass,
  before: State | null,
  after: State,
  known: StoredRoster | undefined,
): Promise<{ write: RefWrite; roster: Roster; isFirstEntry: boolean } | null> {
  const entry = rosterEntry(after);
  // Sweeps give up on an entry that has rested for a day, so one that stirs has its time renewed.
  const stirred = entry?.status === "resting" && before !== null && halfDayOf(before) !== halfDayOf(after);
  if (!pass.host.sharesLimits || (!stirred && sameJson(before && rosterEntry(before), entry))) return null;
  const { revision, roster: old } = known ?? (await loadRoster(pass));
  const now = pass.clock.now();
  const used = before?.place ? spent(after.ledger).usd - before.place.spentBefore : 0;
  const roster = withEntry(old, pass.id, entry && { ...entry, since: now }, used, now);
  return { write: rosterWrite(pass, revision, roster), roster, isFirstEntry: isEmpty(old) && !isEmpty(roster) };
}

function halfDayOf({ updatedAt }: State): number {
  return Math.floor(updatedAt / (DAY_MS / 2));
}

/** Nothing says what it spent, so it is charged all that it was allowed. */
export async function unlist(pass: Pass): Promise<void> {
  const { revision, roster } = await loadRoster(pass);
  const entry = roster.pipelines[pass.id];
  if (!entry) return;
  const without = withEntry(roster, pass.id, null, entry.allowanceUsd, pass.clock.now());
  await pass.host.store.write({
    refs: [rosterWrite(pass, revision, without)],
    message: `pipeline ${pass.id} is gone`,
    moves: [],
  });
}
