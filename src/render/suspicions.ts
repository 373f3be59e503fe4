import type { Suspicion } from "../core/jobs/evidence.ts";
import { code, fenced, line, place } from "./text.ts";

/** One line for each thing that is said, with every place that it is said of. */
export function suspicionLines(
  suspicions: readonly Suspicion[],
  remark: (suspicion: Suspicion) => string = () => "",
): string[] {
  const places = new Map<string, string[]>();
  for (const suspicion of suspicions) {
    const { path, line: at, message } = suspicion;
    const said = `${line(message)} ${remark(suspicion)}`.trim();
    places.set(said, [...(places.get(said) ?? []), ...(path ? [place({ path, line: at })] : [])]);
  }
  return [...places].map(([said, where]) => (where.length > 0 ? `${where.join(", ")}: ${said}` : said));
}

/** Each changed file once. */
export function suspicionDiffs(suspicions: readonly Suspicion[]): string[] {
  const diffs = new Map(suspicions.flatMap(({ path, diff }) => (path && diff ? [[path, diff] as const] : [])));
  return [...diffs].map(([path, diff]) => `${code(path)}\n\n${fenced(diff, "diff")}`);
}
