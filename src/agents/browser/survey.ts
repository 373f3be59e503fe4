import { type BrowserSettings, sizeOf } from "../../core/config/browser.ts";
import { bullets, cut } from "../text.ts";
import type { Picture } from "../tools/tool.ts";
import { addressOf } from "./script.ts";
import { reasonOf, type Tab } from "./tab.ts";

/** With the first message. Pages beyond it are given as their accessibility tree. */
export const MAX_OPENING_IMAGES = 12;
const MAX_TREES = 60_000;
const MAX_PROBLEMS = 1500;

export type Side = "before" | "after";

/** One page at one size. */
export interface View {
  file: string;
  caption: string;
  /** Null when the page could not be loaded. */
  seen: { png: Buffer; tree: string } | null;
  works: boolean;
  problems: string[];
}

export async function survey(tab: Tab, side: Side, settings: BrowserSettings): Promise<View[]> {
  const { pathname, search, hash } = addressOf(settings);
  const views: View[] = [];
  for (const [index, path] of (settings.pages ?? [pathname + search + hash]).entries()) {
    for (const viewport of settings.viewports) {
      const names = {
        file: `${side}-${index + 1}-${viewport}.png`,
        caption: `${path} at ${viewport}, ${side} the change`,
      };
      try {
        await tab.inTime(tab.page.setViewportSize(sizeOf(viewport)));
        const status = await tab.visit(path);
        const seen = { png: await tab.screenshot(), tree: await tab.tree() };
        views.push({ ...names, seen, works: status < 400, problems: tab.problems });
      } catch (error) {
        views.push({
          ...names,
          seen: null,
          works: false,
          problems: [`did not load: ${reasonOf(error)}`, ...tab.problems],
        });
      }
    }
  }
  return views;
}

export function describeProblems(views: readonly View[]): string {
  return views
    .filter(({ problems }) => problems.length > 0)
    .map(({ caption, problems }) => `${caption}:\n${cut(bullets(problems), MAX_PROBLEMS)}`)
    .join("\n\n");
}

/** Pairs in order, with the images going first to the pages that changed. An unchanged page is shown once. */
export function picturesOf(before: readonly View[], after: readonly View[]): Picture[] {
  const wanted = after.flatMap((view, index) => {
    const old = before[index];
    if (view.seen && old?.seen?.png.equals(view.seen.png) && old.seen.tree === view.seen.tree) {
      return [{ ...view, caption: `${view.caption} (the same as before)`, changed: false }];
    }
    return [...(old ? [old] : []), view].map((side) => ({ ...side, changed: true }));
  });
  const visible = wanted.flatMap(({ seen, ...view }) => (seen ? [{ ...view, ...seen }] : []));
  const shown = visible.toSorted((a, b) => Number(b.changed) - Number(a.changed)).slice(0, MAX_OPENING_IMAGES);
  return visible.map((view) => ({
    caption: view.caption,
    png: shown.includes(view) ? view.png : null,
    text: cut(view.tree, Math.floor(MAX_TREES / visible.length)),
  }));
}
