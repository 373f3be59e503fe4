import { z } from "zod";

export const ROSTER_FILE = "index.json";

const entrySchema = z.object({
  /** `working` pipelines hold a place. `queued` ones wait for one, `deferred` ones for tomorrow or another pipeline, `resting` ones for a person. */
  status: z.enum(["working", "queued", "deferred", "resting", "ready"]),
  since: z.number(),
  /** What it may spend while it holds its place. */
  allowanceUsd: z.number(),
});
export type RosterEntry = z.infer<typeof entrySchema>;

export const rosterSchema = z.object({
  version: z.literal(1),
  /** Every pipeline that has not ended. */
  pipelines: z.record(z.string(), entrySchema),
  /** By pipelines that have given up their place. `day` counts UTC days since the epoch. */
  spent: z.object({ day: z.int(), usd: z.number() }),
});
/** One for each repository, stored in the same atomic write as any state that changes it. */
export type Roster = z.infer<typeof rosterSchema>;

export const EMPTY_ROSTER: Roster = { version: 1, pipelines: {}, spent: { day: 0, usd: 0 } };
export const DAY_MS = 86_400_000;

export function rosterRef(refPrefix: string): string {
  return `${refPrefix}index`;
}

export function isEmpty({ pipelines }: Roster): boolean {
  return Object.keys(pipelines).length === 0;
}

function spentToday({ spent }: Roster, now: number): number {
  return spent.day === Math.floor(now / DAY_MS) ? spent.usd : 0;
}

export function withEntry(
  roster: Roster,
  id: string,
  entry: RosterEntry | null,
  spentUsd: number,
  now: number,
): Roster {
  const { [id]: _, ...others } = roster.pipelines;
  const spent = { day: Math.floor(now / DAY_MS), usd: spentToday(roster, now) + spentUsd };
  return { ...roster, pipelines: entry ? { ...others, [id]: entry } : others, spent };
}

/** Longest waiting first. */
export function queueOf({ pipelines }: Roster): string[] {
  const queued = Object.entries(pipelines).filter(([, { status }]) => status === "queued");
  return queued.sort(([, a], [, b]) => a.since - b.since).map(([id]) => id);
}

export type Admission = { allowanceUsd: number } | { waitsFor: "place" | "tomorrow" };

/** Each working pipeline has all that it may spend set aside, so that together they cannot pass the daily cap. */
export function admit(
  roster: Roster,
  { id, wantedUsd, now }: { id: string; wantedUsd: number; now: number },
  limits: { pipelines: number; daily_cost_usd: number },
): Admission {
  const working = Object.entries(roster.pipelines).filter(
    ([other, { status }]) => other !== id && status === "working",
  );
  const queue = queueOf(roster);
  const ahead = queue.includes(id) ? queue.indexOf(id) : queue.length;
  const setAside = working.reduce((sum, [, { allowanceUsd }]) => sum + allowanceUsd, 0);
  const left = limits.daily_cost_usd - spentToday(roster, now) - setAside;
  // What the others do not spend comes back, so it is worth waiting for rather than starting short.
  if (working.length + ahead >= limits.pipelines || (left < wantedUsd && working.length > 0))
    return { waitsFor: "place" };
  return left > 0 ? { allowanceUsd: Math.min(left, wantedUsd) } : { waitsFor: "tomorrow" };
}
