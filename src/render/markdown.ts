/** GitHub allows 65,536. The rest is room for a marker and for counting differently. */
export const MAX_BODY_BYTES = 60_000;

/** About five lines on GitHub. */
const MAX_LEAD = 600;

/** A piece of a document; anything falsy is left out. */
export type Block = string | null | undefined | false;

export function blocks(...parts: Block[]): string[] {
  return parts.filter((part): part is string => Boolean(part));
}

export function list(items: readonly string[]): string {
  return items.map((item) => `- ${item}`).join("\n");
}

export function titledList(title: string, items: readonly string[]): Block {
  return items.length > 0 && `**${title}**\n\n${list(items)}`;
}

/** Cells are one line of Markdown each. */
export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  // A pipe ends a cell even inside a code span.
  const row = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replace(/\\?\|/g, "\\|")).join(" | ")} |`;
  return [row(head), `|${"---|".repeat(head.length)}`, ...rows.map(row)].join("\n");
}

export function folded(summary: string, content: string): string {
  return `<details><summary>${summary}</summary>\n\n${content}\n\n</details>`;
}

/** Nothing, if there is nothing to fold. */
export function foldedBlocks(summary: string, ...parts: Block[]): Block {
  const content = blocks(...parts).join("\n\n");
  return content !== "" && folded(summary, content);
}

/** Splits prose that is too long for a first screen after a sentence or a line. The rest may be empty. */
export function leadOf(prose: string): [lead: string, rest: string] {
  if (prose.length <= MAX_LEAD) return [prose, ""];
  const ends = [...prose.matchAll(/`[^`\n]+`|[.!?](?=\s)|。|\n/g)].flatMap(({ 0: found, index }) =>
    found.length === 1 ? index + 1 : [],
  );
  const end = ends.findLast((at) => at <= MAX_LEAD) ?? ends[0] ?? prose.length;
  return [prose.slice(0, end), prose.slice(end)];
}

/** As many bodies as it takes to hold every block. */
export function pages(content: readonly string[]): string[] {
  const result: string[] = [];
  for (const piece of content.flatMap(splitToFit)) {
    const last = result.at(-1);
    if (last !== undefined && bytes(last) + bytes(piece) + 2 <= MAX_BODY_BYTES) {
      result[result.length - 1] = `${last}\n\n${piece}`;
    } else result.push(piece);
  }
  return result;
}

/** For places that hold one body only. `rest` says where the remainder can be read. */
export function onePage(content: readonly string[], rest: string): string {
  const [first = "", ...more] = pages(content);
  return more.length > 0 ? `${first}\n\n_Cut to fit. ${rest}_` : first;
}

function splitToFit(block: string): string[] {
  if (bytes(block) <= MAX_BODY_BYTES) return [block];
  const [, summary, content] = /^<details><summary>(.*)<\/summary>\n\n([\s\S]*)\n\n<\/details>$/.exec(block) ?? [];
  if (summary && content) return halves(content).flatMap((half) => splitToFit(folded(summary, half)));
  return halves(block).flatMap(splitToFit);
}

function halves(block: string): string[] {
  const middle = Math.floor(block.length / 2);
  const lineEnd = block.lastIndexOf("\n", middle);
  const cut = lineEnd > 0 ? lineEnd : middle;
  return [block.slice(0, cut), block.slice(cut)].map((half) => half.trim().toWellFormed());
}

function bytes(text: string): number {
  return Buffer.byteLength(text);
}
