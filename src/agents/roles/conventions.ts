/** A shorter file costs less than the risk of losing a rule. */
const SHORT = 800;

const CONVENTION =
  /^(?!commit).*(style|convention|standards|cod(e|ing) guide|naming|format|\blint|change ?(log|set)|docstring|(writ|add)\w* (\w+ )?(test|doc))|^(test(s|ing)|documentation)\b/i;
const ONBOARDING =
  /install|set(ting)?[ -]?up|getting (started|help)|quick ?start|prerequisite|\bfork|\bclon(e|ing)|conduct|licen[cs]|\bcla\b|\bdco\b|report|feature request|communit|sponsor|thank|welcome|releas(e|es|ing)\b|publish|deploy|\bcommit(s|ting)?\b|pull request|\bprs?\b/i;
const TOUR =
  /overview|introduction|architecture|(project|repo\w*|directory|folder|file) (structure|layout)|key (files|directories)|tech stack/i;
/** A rule that is worth keeping wherever it stands, as in a checklist for pull requests. */
const RULE =
  /change ?(log|set)|\bCHANGES\.|release note|news (entry|fragment|file)|docstring|(code|coding) (style|convention|standard)|style guide|\b(add|include|write|update)\b[^.\n]{0,30}\b(tests?|docs|documentation)\b/i;

/** In a guide for agents, a tour of the code may hold orders too. */
const ORDER = /\b(must|never|always|do not|don't|avoid)\b/i;

const OF_TESTS = /test|\bspecs?\b|fixture|mock|assert|snapshot/i;

/** A fenced block, whose comments are no headings; `# Title`; or a title with an underline, as reStructuredText has. */
const LANDMARK = /^ *```[\s\S]*?^ *```|^(#{1,6}) +(.+)|^(\w.*)\n([=~^-])\4{2,} *$/gm;

interface Section {
  depth: number;
  title: string;
  heading: string;
  start: number;
}

/**
 * A guide without what an agent cannot use: a tour of the code, or how to install, report, commit or release. A section
 * goes by its heading, or else by the one above it. One that neither decides stays if the guide was written for agents.
 * Of that, `testers` get only the orders and what speaks of tests.
 */
export function conventionsIn(guide: string, readers: "agents" | "testers" | "people"): string {
  const text = guide.replace(/<!--[\s\S]*?-->/g, "").trim();
  if (text.length <= SHORT) return text;
  const sections = sectionsOf(text);
  const above: { depth: number; stays: boolean }[] = [];
  const kept = sections.map(({ depth, title, heading, start }, index) => {
    while ((above.at(-1)?.depth ?? -1) >= depth) above.pop();
    const inherited = above.at(-1)?.stays ?? readers === "agents";
    const stays = CONVENTION.test(title) || (inherited && !ONBOARDING.test(title) && !TOUR.test(title));
    // The document's own title says nothing of its sections.
    const isTitle = index < 2 && sections.every((other, at) => at <= index || other.depth > depth);
    if (heading && !isTitle) above.push({ depth, stays });
    const section = text.slice(start, sections[index + 1]?.start);
    if (stays || (isTitle && inherited)) return section.trim();
    const items = section.slice(heading.length).split(/\n\n|\n(?=(?:[-*]|\d+\.) )/);
    const isOfUse = (item: string): boolean =>
      ORDER.test(item) || (readers === "testers" && !TOUR.test(title) && OF_TESTS.test(item));
    const rules = items
      .filter((item) => RULE.test(item) || (readers !== "people" && !ONBOARDING.test(title) && isOfUse(item)))
      .map((item) => item.trim());
    return rules.length > 0 ? [heading, ...rules].join("\n").trim() : "";
  });
  return kept.filter(Boolean).join("\n\n");
}

function sectionsOf(text: string): Section[] {
  const sections: Section[] = [{ depth: 0, title: "", heading: "", start: 0 }];
  for (const { 0: heading, 1: hashes, 2: title, 3: underlined, 4: line = "", index: start } of text.matchAll(
    LANDMARK,
  )) {
    const depth = hashes?.length ?? "=-~^".indexOf(line) + 1;
    if (hashes || line) sections.push({ depth, title: (title ?? underlined ?? "").trim(), heading, start });
  }
  return sections;
}
