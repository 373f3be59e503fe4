import { MAX_BODY_BYTES } from "./markdown.ts";

// A pull request's description belongs to people, apart from one marked section.

const BEGIN = "<!-- sdlc:begin The bot rewrites this section. Write above or below it. -->";
const END = "<!-- sdlc:end -->";
const MARKER = /^<!-- sdlc:(begin|end)\b[^\n]*?-->[^\S\r\n]*(?=\r?$)/gm;
const CUT = "_Cut to fit. Every finding is an annotation of the review check._";
/** How a text of the bot's ends. */
const LAST_BLOCK = /<details><summary>Estimated cost: [\s\S]*?<\/details>|_Cut to fit\. [^\n]*_/;

export interface Section {
  /** The most important first. */
  blocks: string[];
  /** What the bot's text begins with where it has no markers, as in the first release. The fullest form first. */
  openings: string[];
}

/** Puts the section in the place of the bot's earlier text or, where there is none, at the end. */
export function withSection(description: string, section: Section): string {
  const [before, after] = aroundMarkers(description) ?? aroundUnmarked(description, section) ?? [description, ""];
  return between(before, section, after);
}

export function between(before: string, { blocks }: Section, after: string): string {
  let room = MAX_BODY_BYTES - Buffer.byteLength(before + after);
  // Whole blocks only, since half of a fold would swallow what people wrote below.
  const kept = blocks.filter((block) => {
    const size = Buffer.byteLength(block) + 2;
    if (size > room) return false;
    room -= size;
    return true;
  });
  const content = [...kept, ...(kept.length < blocks.length ? [CUT] : [])].join("\n\n");
  const above = before.trim() === "" ? "" : /\n\r?\n$/.test(before) ? before : `${before.trimEnd()}\n\n`;
  const below = after.trim() === "" ? "" : /^\r?\n\r?\n/.test(after) ? after : `\n\n${after.replace(/^\r?\n/, "")}`;
  return `${above}${BEGIN}\n\n${content.replaceAll("<!-- sdlc:", "<!-- \u200bsdlc:")}\n\n${END}${below}`;
}

/** A marker without its partner encloses nothing, so that no word of a person's is taken for ours. */
function aroundMarkers(description: string): [string, string] | null {
  const markers = [...description.matchAll(MARKER)];
  const at = markers.findIndex(([, kind], index) => kind === "begin" && markers[index + 1]?.[1] === "end");
  const [begin, end] = [markers[at], markers[at + 1]];
  return begin && end ? [description.slice(0, begin.index), description.slice(end.index + end[0].length)] : null;
}

function aroundUnmarked(description: string, { openings }: Section): [string, string] | null {
  // GitHub's editor saves with carriage returns.
  const text = description.replaceAll("\r\n", "\n").replace(MARKER, "");
  const start = openings.map((opening) => `\n${text}`.indexOf(`\n${opening}\n`)).find((at) => at >= 0);
  const last = start === undefined ? null : LAST_BLOCK.exec(text.slice(start));
  return start !== undefined && last ? [text.slice(0, start), text.slice(start + last.index + last[0].length)] : null;
}
