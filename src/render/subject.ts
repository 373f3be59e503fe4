import type { Config } from "../core/config/schema.ts";
import type { Spec } from "../core/spec.ts";
import { inert, shorten } from "./text.ts";

// Titles and commit subjects, in the form that the repository's own have.

export interface Style {
  /** `type` is `fix: …` or `fix(cart): …`. `area` is `cart: …`, and `tag` is `[cart] …`. */
  prefix: "type" | "area" | "tag" | null;
  /** The scopes or areas in use. */
  areas: string[];
  /** Nearly every subject names one, so a check may insist on it. */
  needsArea: boolean;
  lowerCase: boolean;
}

export interface Subject {
  /** Untrusted. */
  text: string;
  type: string;
  /** The files that it is about. */
  paths: readonly string[];
}

export const TYPES: Record<Spec["kind"], string> = { feature: "feat", bug: "fix", refactor: "refactor", docs: "docs" };

/** What title checks and commitlint usually allow. */
const MAX_STYLED = 100;
const MIN_EXAMPLES = 2;
const PLAIN: Style = { prefix: null, areas: [], needsArea: false, lowerCase: false };
const PREFIXES = {
  type: /^(?:build|chore|ci|docs|feat|fix|perf|refactor|revert|style|test)(?:\(([\w./-]+)\)|\([^()]+\))?!?: +/,
  area: /^([\w./-]+): +/,
  tag: /^\[([\w./-]+)\] +/,
};
/** Git, GitHub and release tools write these, whatever the style. */
const AUTOMATIC = /^(Merge |Revert "|Bump |Initial commit|v?\d+\.\d+)/;
/** What an issue form puts before a title. */
const ISSUE_LABEL = /^(?:\[(?:bug|feat|feature|feature request)\]:?|(?:bug|feat|feature|feature request|fix):) +/i;

/** From the first list of subjects that has a style. More than half of a list must agree. */
export function styleOf(setting: Config["commit_style"], ...lists: (readonly string[])[]): Style {
  if (setting === "plain") return PLAIN;
  const styles = lists.map((subjects) => sharedStyle(subjects.filter((subject) => !AUTOMATIC.test(subject))));
  if (setting === "conventional")
    return styles.find(({ prefix }) => prefix === "type") ?? { ...PLAIN, prefix: "type", lowerCase: true };
  return styles.find(({ prefix }) => prefix) ?? styles.find(({ lowerCase }) => lowerCase) ?? PLAIN;
}

function sharedStyle(subjects: readonly string[]): Style {
  const most = (found: readonly unknown[], among = subjects): boolean =>
    found.length >= MIN_EXAMPLES && found.length * 2 > among.length;
  const matching = (pattern: RegExp): string[] => subjects.filter((subject) => pattern.test(subject));
  const prefix = (["type", "area", "tag"] as const).find((name) => most(matching(PREFIXES[name]))) ?? null;
  const pattern = prefix ? PREFIXES[prefix] : /^/;
  const examples = matching(pattern);
  const areas = examples.flatMap((subject) => pattern.exec(subject)?.[1] ?? []);
  const lowered = examples.filter((subject) => /^\p{Ll}/u.test(subject.replace(pattern, "")));
  // Ticket numbers look like areas, and the bot has none to give.
  if (
    prefix !== "type" &&
    most(
      areas.filter((area) => /^[A-Z]+-\d+$|^gh-\d+$/.test(area)),
      areas,
    )
  )
    return PLAIN;
  const needsArea = prefix !== "type" || areas.length >= examples.length * 0.9;
  return { prefix, areas, needsArea, lowerCase: most(lowered, examples) };
}

/** On one line, and unable to mention anyone or to close an issue. */
export function styled({ text, type, paths }: Subject, style: Style, maxLength: number): string {
  const given = inert(text).replace(/\s+/g, " ").trim();
  if (!style.prefix) return shorten(cased(given, style), maxLength);
  const area = areaOf(paths, style);
  const prefix = { type: `${type}${area && `(${area})`}: `, area: area && `${area}: `, tag: area && `[${area}] ` };
  // A title that has the form already keeps its own prefix.
  const own = PREFIXES[style.prefix].exec(style.prefix === "type" ? given : given.replace(ISSUE_LABEL, ""))?.[0];
  const bare = own ? given.slice(given.indexOf(own) + own.length) : given.replace(ISSUE_LABEL, "");
  const words = style.prefix === "type" && !own ? bare.replace(new RegExp(`^${type} `, "i"), "") : bare;
  return shorten(`${own ?? prefix[style.prefix]}${cased(words, style).replace(/\.+$/, "")}`, MAX_STYLED);
}

/** A name such as `API` or `GitHub` keeps its capital. */
function cased(text: string, { lowerCase }: Style): string {
  return lowerCase ? text.replace(/^\p{Lu}(?=[\p{Ll}'’-]*(?:[\s:,.]|$))/u, (first) => first.toLowerCase()) : text;
}

/** One in use that names a folder or file of the change. Failing that, where one is needed, the first file's place. */
function areaOf(paths: readonly string[], { areas, needsArea }: Style): string {
  const places = paths.map((path) => `/${path.replace(/\.[^/]*$/, "")}/`.toLowerCase());
  const known = places.flatMap((place) =>
    areas.filter((area) => place.includes(`/${area.toLowerCase()}/`)).sort((a, b) => b.length - a.length),
  );
  const parts = (places[0] ?? "").split("/").filter((part) => /^[\w.-]+$/.test(part) && !/^(src|lib)$/.test(part));
  return known[0] ?? ((needsArea && (parts.at(-2) ?? parts.at(-1))) || "");
}
