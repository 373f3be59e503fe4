import type { Config } from "../core/config/schema.ts";
import { DAY_MS } from "../core/roster.ts";
import type { Control } from "./context.ts";
import { loadRoster } from "./roster.ts";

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
