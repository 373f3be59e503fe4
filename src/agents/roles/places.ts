import type { Workspace } from "../../workspace/checkout/workspace.ts";
import { bullets, fence } from "../text.ts";

const MAX_TEXT = 14_000;
const MAX_RANGE = 8000;
/** A larger file that is named without lines is left to the agent, who will want only a part of it. */
const MAX_WHOLE_FILE = 4000;
const MAX_FILES = 30;
const PLACE = /^(.*?)(?::L?(\d+)(?:\s*[-–]\s*L?(\d+))?)?$/s;
/** What is shown around a place that names one line. */
const [LINES_BEFORE, LINES_AFTER] = [10, 20];

type Range = [from: number, to: number];

export function pathOf(place: string): string {
  return PLACE.exec(place)?.[1] ?? place;
}

/**
 * The variables of `parts/places.md`: the numbered text of each `path` or `path:from-to` while there is room, and the
 * names of the rest. A model wrote the places, so one that is not in the commit is passed over.
 */
export async function describePlaces(
  workspace: Pick<Workspace, "readFile">,
  commit: string,
  places: readonly string[],
): Promise<Record<"places" | "placesLeft", string>> {
  const shown: string[] = [];
  const left: string[] = [];
  let room = MAX_TEXT;
  for (const path of [...new Set(places.map(pathOf))].slice(0, MAX_FILES)) {
    const text = await workspace.readFile(commit, path);
    if (!text || text.includes("\0")) continue;
    const lines = text.replace(/\r?\n$/, "").split(/\r?\n/);
    const named = places.filter((place) => pathOf(place) === path).flatMap((place) => rangeOf(place, lines.length));
    for (const [from, to] of named.length > 0 ? joined(named) : [[1, lines.length] satisfies Range]) {
      const name = `${path}:${from}-${to} of ${lines.length} lines`;
      const part = lines.slice(from - 1, to);
      const numbered = [name, ...part.map((line, index) => `${from + index}\t${line}`)].join("\n");
      const fits = numbered.length <= Math.min(room, named.length > 0 ? MAX_RANGE : MAX_WHOLE_FILE);
      if (fits) room -= numbered.length;
      (fits ? shown : left).push(fits ? numbered : name);
    }
  }
  return { places: fence(shown.join("\n\n")), placesLeft: fence(bullets(left)) };
}

function rangeOf(place: string, length: number): Range[] {
  const [, , first, last] = PLACE.exec(place) ?? [];
  if (!first) return [];
  const from = Math.max(Number(first) - (last ? 0 : LINES_BEFORE), 1);
  const to = Math.min(last ? Number(last) : Number(first) + LINES_AFTER, length);
  return from <= to ? [[from, to]] : [];
}

function joined(ranges: readonly Range[]): Range[] {
  const result: Range[] = [];
  for (const [from, to] of ranges.toSorted(([a], [b]) => a - b)) {
    const last = result.at(-1);
    if (last && from <= last[1] + 1) last[1] = Math.max(last[1], to);
    else result.push([from, to]);
  }
  return result;
}
