/** Patterns never see more of a line than this, which bounds their backtracking. */
const MAX_LINE = 1000;
/** Pnpm and Turborepo interleave the output of packages, and label each line. */
const PACKAGE_LABEL = /^[\w@./-]{1,100}[ :](?:test|lint|build|typecheck)(?::[\w-]{1,40})?:(?: |$)/;

export interface Section {
  heading: RegExpExecArray;
  body: string[];
}

/** Makes paths in the work tree relative, so that nothing depends on where it was checked out. */
export function withoutFolder(text: string, dir: string): string {
  return text.replaceAll(`file://${encodeURI(dir)}/`, "").replaceAll(`${dir}/`, "");
}

export function toLines(text: string): string[] {
  const byPackage = new Map<string, string[]>();
  for (const line of text.split("\n")) {
    const label = PACKAGE_LABEL.exec(line)?.[0] ?? "";
    const lines = byPackage.get(label.trim()) ?? [];
    byPackage.set(label.trim(), lines);
    lines.push(line.slice(label.length, MAX_LINE).trimEnd());
  }
  return [...byPackage.values()].flat();
}

/** Each line that matches, with the lines after it up to the next one or to `end`. */
export function sectionsAfter(lines: readonly string[], heading: RegExp, end?: RegExp): Section[] {
  const sections: Section[] = [];
  let body: string[] | null = null;
  for (const line of lines) {
    const match = heading.exec(line);
    if (match) {
      body = [];
      sections.push({ heading: match, body });
    } else if (end?.test(line)) body = null;
    else body?.push(line);
  }
  return sections;
}

/** Each line that matches, with the lines before it back to the previous one. */
export function sectionsBefore(lines: readonly string[], summary: RegExp): Section[] {
  return sectionsAfter(lines.toReversed(), summary)
    .map(({ heading, body }) => ({ heading, body: body.reverse() }))
    .reverse();
}

export function matchesIn(lines: readonly string[], pattern: RegExp): RegExpExecArray[] {
  return lines.map((line) => pattern.exec(line)).filter((match) => match !== null);
}

export function indentOf(line: string): number {
  return line.length - line.trimStart().length;
}

export function clip(text: string, maxLength: number): string {
  return (text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text).toWellFormed();
}
