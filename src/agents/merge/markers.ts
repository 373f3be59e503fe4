const MARKER = /^(?:([<>|])\1{6,}(?: .*)?|={7,8})$/;

/**
 * The number of the first line that is a conflict marker, or null.
 * A heading's underline or a test's fixture can look like one, so as many as the two sides held are let through.
 */
export function leftoverMarker(text: string, sides: readonly string[]): number | null {
  const allowed = new Map<string, number>();
  for (const line of sides.flatMap(linesOf)) if (MARKER.test(line)) allowed.set(line, (allowed.get(line) ?? 0) + 1);
  for (const [index, line] of linesOf(text).entries()) {
    if (!MARKER.test(line)) continue;
    const left = allowed.get(line) ?? 0;
    if (left === 0) return index + 1;
    allowed.set(line, left - 1);
  }
  return null;
}

function linesOf(text: string): string[] {
  return text.split(/\r?\n/);
}
