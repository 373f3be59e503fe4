import { fromMarkdown } from "mdast-util-from-markdown";
import { between, type Section } from "./description.ts";

// The repository's pull request template is filled in once, and is people's from then on.

export interface Template {
  filename: string;
  body: string;
}

const MAX_TEMPLATE = 20_000;
const ABOUT_THE_CHANGE = /descri|summary|overview|\bwhat\b|\bchanges\b|purpose/i;
const ABOUT_TESTS = /\btest(s|ing|ed)?\b|verif/i;
const ABOUT_THE_ISSUE = /\bissues?\b|\btickets?\b/i;
const ABOUT_BOXES = /check ?list|\b(type|kind)s?\b|breaking/i;
const TICKED = /^([ \t>]*(?:[-*+]|\d+[.)]) +)\[x\]/gim;
/** Such as `Fixes # (issue)`. An example's number would close somebody's issue. */
const CLOSING_BLANK = /\b((?:fix|close|resolve)(?:e?[sd])?:? +)#(?: ?\([^()\n]*\)| ?<[^<>!\n]*>|\w*)/gi;

/** The one that GitHub would offer or, from a folder of them, the one for this kind of work. */
export function chooseTemplate(templates: readonly Template[], kind: string): string {
  const named = (start: string): Template | undefined =>
    templates.find(({ filename }) => filename.toLowerCase().startsWith(start));
  const chosen = named("pull_request_template.") ?? named(kind) ?? named("default");
  return chosen && chosen.body.length <= MAX_TEMPLATE ? chosen.body : "";
}

/** The section goes under the heading that asks what changed, or else first. No box is left ticked. */
export function firstDescription(template: string, section: Section, issue: string): string {
  const text = template.replaceAll("\r\n", "\n").replace(TICKED, "$1[ ]").replace(CLOSING_BLANK, `$1#${issue}`);
  const parts = partsOf(text).filter(({ heading, hasBoxes }) => !hasBoxes && !ABOUT_BOXES.test(heading));
  const tests = parts.find(({ heading }) => ABOUT_TESTS.test(heading));
  const home = parts.find((part) => part !== tests && ABOUT_THE_CHANGE.test(part.heading));
  const link = parts.find((part) => part !== home && part !== tests && ABOUT_THE_ISSUE.test(part.heading));
  const homeAt = home?.end ?? 0;
  const answers = [
    tests && { at: tests.end, words: `See the evidence ${tests.end > homeAt ? "above" : "below"}.` },
    link && !text.includes(`#${issue}`) && { at: link.end, words: `#${issue}` },
  ].flatMap((answer) => answer || []);
  const filled = (from: number, to: number): string =>
    answers
      .filter(({ at }) => at > from && at <= to)
      .sort((a, b) => b.at - a.at)
      .reduce(
        (all, { at, words }) => `${all.slice(0, at - from)}\n\n${words}${all.slice(at - from)}`,
        text.slice(from, to),
      );
  return between(filled(0, homeAt), section, filled(homeAt, text.length));
}

/** Each heading, with where the text under it ends. */
function partsOf(text: string): { heading: string; end: number; hasBoxes: boolean }[] {
  const parts: ReturnType<typeof partsOf> = [];
  for (const { type, position } of fromMarkdown(text).children) {
    const end = position?.end.offset ?? 0;
    const source = text.slice(position?.start.offset, end);
    const last = parts.at(-1);
    if (type === "heading" || /^\*\*[^*\n]+\*\*:?$/.test(source)) parts.push({ heading: source, end, hasBoxes: false });
    else if (last && type === "list" && source.includes("[ ]")) last.hasBoxes = true;
    // What follows a comment or a fence that is never closed would be hidden by it.
    else if (last && type !== "code" && (type !== "html" || /^<!--[\s\S]*-->$/.test(source))) last.end = end;
  }
  return parts;
}
