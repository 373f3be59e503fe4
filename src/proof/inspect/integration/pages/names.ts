import type { Check, Fault, Trees } from "../check.ts";
import { isPage, isScript, isStylesheet, isTest } from "../paths.ts";
import { perTree, type Tree } from "../tree.ts";
import { mayHaveUse, stylesOf } from "./classes.ts";
import { mayBeCreated } from "./elements.ts";
import { pageOf } from "./markup.ts";
import { siteOf } from "./site.ts";
import { readStyles } from "./styles.ts";
import { usageOf } from "./usage.ts";

const ID_IN_SOURCE = /\bid\s*[=:]\s*["'`]([\w-]+)/g;

/** Ids and classes that scripts look for and nothing creates, and classes that nothing styles. */
export const nameCheck: Check = {
  appliesTo: (path) => (isPage(path) || isScript(path)) && !isTest(path),
  async lostNames({ base, head }: Trees, path: string): Promise<string[]> {
    const kept = new Set(await namesProvided(head, path));
    return (await namesProvided(base, path))
      .filter((entry) => !kept.has(entry))
      .map((entry) => entry.replace(/^\w+ /, ""));
  },
  faultsIn: perTree(async (tree, path): Promise<Fault[]> => {
    const usage = await usageOf(tree, path);
    const site = usage && usage.lookups.length + usage.applied.length > 0 ? await siteOf(tree, path) : null;
    if (!usage || !site) return [];
    const faults: Fault[] = [];
    for (const { type, name, line } of usage.lookups) {
      if (await mayBeCreated(tree, site, { type, name })) continue;
      const title = `No page or script creates an element with the ${type} \`${name}\``;
      faults.push({ severity: "major", path, line, kind: "element", subject: name, title });
    }
    const seen = new Set<string>();
    for (const { text: name, line } of usage.applied) {
      if (seen.has(name)) continue;
      seen.add(name);
      if (await mayHaveUse(tree, path, name)) continue;
      const title = `No stylesheet defines the class \`${name}\``;
      faults.push({ severity: "minor", path, line, kind: "style", subject: name, title });
    }
    return faults;
  }),
};

/** What a file creates or styles, as `id menu`, `class open` or `style open`: losing one role is not hidden by another. */
async function namesProvided(tree: Tree, path: string): Promise<string[]> {
  if (!tree.has(path) || isTest(path)) return [];
  if (isStylesheet(path)) return [...(await stylesOf(tree, path)).classes].map((name) => `style ${name}`);
  if (!isPage(path) && !isScript(path)) return [];
  const inline = isPage(path) ? ((await pageOf(tree, path))?.styles ?? []) : [];
  const ids = [...((await tree.read(path)) ?? "").matchAll(ID_IN_SOURCE)];
  return [
    ...ids.map(([, name]) => `id ${name}`),
    ...((await usageOf(tree, path))?.applied ?? []).map(({ text }) => `class ${text}`),
    ...[...readStyles(inline.join("\n"), true).classes].map((name) => `style ${name}`),
  ];
}
