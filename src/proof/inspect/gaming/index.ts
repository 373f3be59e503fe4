import { MAX_NOTES, type Suspicion } from "../../../core/jobs/evidence.ts";
import type { Snapshot } from "../../../workspace/checkout/snapshot.ts";
import type { ChangeView } from "../change.ts";
import { findScriptChanges } from "./scripts.ts";
import { findTestChanges } from "./tests.ts";
import { clip } from "./wording.ts";

const MAX_MESSAGE = 600;

/** What a change takes away from the tests, which no run of it can show. `commands` include the plan's checks. */
export async function findSuspicions(change: ChangeView, commands: string[]): Promise<Suspicion[]> {
  const view = { base: plain(change.base), head: plain(change.head), changed: [...new Set(change.changed)].sort() };
  const found = [...(await findScriptChanges(view, commands)), ...(await findTestChanges(view))];
  const distinct = [...new Map(found.map((one) => [one.message, one])).values()];
  return capped(distinct).map((one) => ({ ...one, message: clip(one.message, MAX_MESSAGE) }));
}

function capped(all: Suspicion[]): Suspicion[] {
  const rest = all.slice(MAX_NOTES - 1);
  const [first] = rest;
  if (!first || rest.length === 1) return all;
  const paths = [...new Set(rest.map(({ path }) => path))].join(", ");
  const message = `${rest.length} more changes like these are not listed. They are in ${paths}.`;
  return [...all.slice(0, MAX_NOTES - 1), { kind: first.kind, path: null, line: null, message }];
}

function plain(snapshot: Snapshot): Snapshot {
  const tracked = new Set(snapshot.files);
  const read = async (path: string): Promise<string | null> =>
    (tracked.has(path) ? await snapshot.read(path) : null)?.replace(/^\uFEFF/, "").replaceAll("\r\n", "\n") ?? null;
  return { files: snapshot.files, read };
}
