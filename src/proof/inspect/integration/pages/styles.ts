import postcss from "postcss";
import parser from "postcss-selector-parser";
import { isParsable } from "../paths.ts";

export interface SelectorName {
  type: "id" | "class";
  name: string;
}

export interface Styles {
  classes: Set<string>;
  /** What it imports, as written. */
  imports: string[];
  /** It may style classes that it does not spell out. */
  open: boolean;
}

const GENERATES_CLASSES = /@(tailwind|apply|unocss|windi)\b|\[\s*class\s*[*^$|~]?=|[.&][\w-]*[#@]\{/;
const IMPORT = /@(?:import|use|forward)\s+(?:url\(\s*)?["']?([^"'\s)]+)/g;

/** The ids and classes that an element must have for the selector to match. None for a list of alternatives. */
export function namesRequiredBy(selector: string): SelectorName[] {
  try {
    const [only, ...others] = parser().astSync(selector).nodes;
    if (!only || others.length > 0) return [];
    return only.nodes.flatMap(({ type, value }) => (type === "id" || type === "class" ? [{ type, name: value }] : []));
  } catch {
    return [];
  }
}

/** Sass and Less are only scanned for anything that looks like a class. */
export function readStyles(text: string | null, isCss: boolean): Styles {
  if (!isParsable(text)) return { classes: new Set(), imports: [], open: true };
  const imports = [...text.matchAll(IMPORT)].map(([, url = ""]) => url);
  const styles: Styles = { classes: new Set(), imports, open: GENERATES_CLASSES.test(text) };
  // `&-title` is kept as `-title`: the end of a name whose start is not worked out.
  for (const [, ending = ""] of text.matchAll(/&([_-][\w-]+)/g)) styles.classes.add(ending);
  if (!isCss) {
    for (const [, name = ""] of text.matchAll(/\.([a-z_][\w-]*)/gi)) styles.classes.add(name);
    return styles;
  }
  const collect = (selector: string): void => {
    parser()
      .astSync(selector)
      .walkClasses(({ value }) => void styles.classes.add(value));
  };
  try {
    // Without `prev: false`, a source map comment would make postcss read the disk.
    const root = postcss.parse(text, { map: { prev: false } });
    root.walkRules(({ selector }) => collect(selector));
    root.walkAtRules("scope", ({ params }) => collect(params.replace(/[()]/g, " ")));
  } catch {
    styles.open = true;
  }
  return styles;
}
