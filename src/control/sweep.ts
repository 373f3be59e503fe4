import type { Config } from "../core/config/schema.ts";
import { DAY_MS, isEmpty } from "../core/roster.ts";
import type { Control } from "./context.ts";
import type { StoreWrite } from "./host.ts";
import { loadRoster, rosterWrite } from "./roster.ts";

/** How long after its last activity an issue is looked at for a missed label, and a resting pipeline for a command. */
const MISSED_LABEL_MS = 7 * DAY_MS;
const MISSED_COMMAND_MS = DAY_MS;

/** The pipelines that may have missed an event. One that has ended costs nothing, being in no list. */
export async function pipelinesToSweep(
  { host, clock }: Control,
  config: Config,
): Promise<{ id: string; listed: boolean }[]> {
  const now = clock.now();
  const [{ roster }, labelled] = await Promise.all([
    loadRoster({ host, config }),
    host.recentlyLabelled(config.label, now - MISSED_LABEL_MS),
  ]);
  const listed = Object.entries(roster.pipelines).filter(([id, { status, since }]) => {
    const lastActive = Math.max(since, labelled.find((issue) => issue.id === id)?.updatedAt ?? 0);
    return status !== "resting" || now - lastActive < MISSED_COMMAND_MS;
  });
  // Working pipelines first, since they may free a place for those that are queued.
  listed.sort(([, a], [, b]) => Number(a.status === "queued") - Number(b.status === "queued") || a.since - b.since);
  return [
    ...listed.map(([id]) => ({ id, listed: true })),
    ...labelled.flatMap(({ id }) => (roster.pipelines[id] ? [] : { id, listed: false })),
  ];
}

/**
 * Has the frequent sweeps on while the roster lists a pipeline, or `always`.
 *
 * Whoever adds the first entry turns them on and then writes the roster. This turns them off and then writes it too,
 * so only one of the two writes can succeed. The loser, whichever it is, turns them on again.
 */
export async function paceSweeps({ host }: Control, config: Config, always: boolean): Promise<void> {
  const sweeps = host.frequentSweeps;
  const areOn = (await sweeps?.areOn()) ?? null;
  if (!sweeps || areOn === null) return;
  const { revision, roster } = await loadRoster({ host, config });
  const wanted = always || !isEmpty(roster);
  if (wanted === areOn) return;
  if (wanted) return sweeps.turn(true);
  let written: string | null = null;
  try {
    await sweeps.turn(false);
    const refs: StoreWrite["refs"] = [rosterWrite({ host, config }, revision, roster)];
    written = await host.store.write({ refs, message: "no pipeline is open, so sweeps are daily", moves: [] });
  } finally {
    if (!written) await sweeps.turn(true);
  }
}
