import { cut } from "../text.ts";

export const MAX_DIFF = 80_000;

/** Puts its line number before each added line, which spares a reviewer a call to find what to cite. */
export function numbered(diff: string): string {
  let next: number | null = null;
  return diff.replace(/[^\n]*\n?/g, (line) => {
    const start = /^@@ -\S+ \+(\d+)/.exec(line)?.[1];
    if (start || line.startsWith("diff --git ")) next = start ? Number(start) : null;
    if (next === null || !/^[ +]/.test(line)) return line;
    const number = next++;
    return line.startsWith("+") ? `${number}${line}` : line;
  });
}

/** Of a fix, what the whole diff beside it does not show: where it was, and the lines that it removed. */
export function placesAndRemovals(diff: string): string {
  return diff.match(/^(diff --git .*|@@ .*? @@|-(?!-- (a\/|\/dev\/null)).*)/gm)?.join("\n") ?? "";
}

/** Small files are shown whole and large ones share the rest, so that a lock file cannot crowd out the code. */
export function fitDiff(diff: string): string {
  if (diff.length <= MAX_DIFF) return diff;
  const files = diff.split(/^(?=diff --git )/m).map((text) => ({ text }));
  let room = MAX_DIFF;
  for (const [done, file] of files.toSorted((a, b) => a.text.length - b.text.length).entries()) {
    // With very many files, some readable diffs are worth more than a scrap of each.
    const share = Math.max(Math.floor(room / (files.length - done)), 1000);
    file.text = share <= room ? cut(file.text, share) : "";
    room -= file.text.length;
  }
  return files.map(({ text }) => text).join("");
}
