import { MAX_NOTES, type Suspicion } from "../../../core/jobs/evidence.ts";
import { type Comparable, withDiffs } from "./diffs.ts";
import { findScriptChanges } from "./scripts.ts";
import { findTestChanges } from "./tests.ts";
import { clip } from "./wording.ts";

const MAX_MESSAGE = 600;

/** What a change takes away from the tests, which no run of it can show. `commands` include the plan's checks. */
export async function findSuspicions(change: Comparable, commands: string[]): Promise<Suspicion[]> {
  const found = [...(await findScriptChanges(change, commands)), ...(await findTestChanges(change))];
  const distinct = [...new Map(found.map((one) => [one.message, one])).values()];
  const listed = capped(distinct).map((one) => ({ ...one, message: clip(one.message, MAX_MESSAGE) }));
  return withDiffs(change, listed);
}

function capped(all: Suspicion[]): Suspicion[] {
  const rest = all.slice(MAX_NOTES - 1);
  const [first] = rest;
  if (!first || rest.length === 1) return all;
  const paths = [...new Set(rest.map(({ path }) => path))].join(", ");
  const message = `${rest.length} more changes like these are not listed. They are in ${paths}.`;
  return [...all.slice(0, MAX_NOTES - 1), { kind: first.kind, path: null, line: null, message }];
}
