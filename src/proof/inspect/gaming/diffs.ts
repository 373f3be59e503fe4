import { MAX_DOUBT_DIFF, type Suspicion } from "../../../core/jobs/evidence.ts";
import type { ChangeView, Diff } from "../../../workspace/checkout/change.ts";
import type { Hunk } from "../../../workspace/checkout/history.ts";

const MAX_FILES = 10;
const MAX_LINE = 200;

export type Comparable = ChangeView & Partial<Pick<Diff, "hunks">>;

/** Gives the first place in each changed file the diff of that file, so that a person sees what they are to accept. */
export async function withDiffs<Place extends Pick<Suspicion, "path" | "line" | "diff">>(
  change: Comparable,
  places: readonly Place[],
): Promise<Place[]> {
  const paths = [...new Set(places.flatMap(({ path }) => (path && change.changed.includes(path) ? path : [])))];
  const diffs = new Map<Place | undefined, string>();
  for (const path of paths.slice(0, MAX_FILES)) {
    const first = places.find((place) => place.path === path);
    diffs.set(first, await diffOf(change, path, first?.line ?? 1));
  }
  return places.map((place) => (diffs.get(place) ? { ...place, diff: diffs.get(place) } : place));
}

/** If it does not fit, it starts at the hunk that reaches `line`. */
async function diffOf({ base, head, hunks }: Comparable, path: string, line: number): Promise<string> {
  const all = (await hunks?.(path)) ?? [];
  const [before = [], after = []] = [await base.read(path), await head.read(path)].map((text) => text?.split(/\r?\n/));
  const side = (sign: string, lines: string[], { start, count }: Hunk["to"]): string[] =>
    lines.slice(start - 1, start - 1 + count).map((text) => sign + text.slice(0, MAX_LINE));
  const textOf = (some: readonly Hunk[]): string =>
    some
      .flatMap(({ from, to }) => [`@@ line ${to.start} @@`, ...side("-", before, from), ...side("+", after, to)])
      .join("\n");
  const whole = textOf(all);
  if (whole.length <= MAX_DOUBT_DIFF) return whole.toWellFormed();
  const notice = "\n… cut to fit";
  const part = textOf(all.filter(({ to }) => to.start + to.count >= line)) || whole;
  return part.slice(0, MAX_DOUBT_DIFF - notice.length).toWellFormed() + notice;
}
