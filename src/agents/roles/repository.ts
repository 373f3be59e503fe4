import type { JobContext } from "../job-context.ts";
import { bullets, cut, fence, oneLine } from "../text.ts";
import { describeGuidance } from "./guidance.ts";

const INSTALLED_ACTION = ".github/sdlc/";
const MAX_LISTING = 8000;
/** Enough to show the layout. Agents search for the rest. */
const MAX_LAYOUT = 3000;
/** The set-up that is detected ends in a long fallback. */
const MAX_SETUP = 160;

/**
 * The variables of `parts/repository.md`. `focus` holds the paths that the agent will work on. Only one that has yet
 * to find them gets a list of files.
 */
export async function describeRepository(
  { workspace, commands }: JobContext,
  { commit, base }: { commit: string; base: string },
  focus?: readonly string[],
  isTester = false,
): Promise<Record<"files" | "installedAction" | "guidance" | "commands", string>> {
  const files = await workspace.listFiles(commit);
  const own = files.filter((path) => !path.startsWith(INSTALLED_ACTION));
  // Set-up has run, and only a planner may propose another.
  const shown = Object.entries(commands).flatMap(([name, command]) =>
    name !== "setup" ? [[name, command]] : focus ? [] : [[name, oneLine(command, MAX_SETUP)]],
  );
  return {
    files: focus ? "" : fence(listFiles(own, MAX_LAYOUT)) || "None: the repository is empty.",
    installedAction: own.length < files.length ? INSTALLED_ACTION : "",
    // From the base, so that a change cannot rewrite the rules by which it is built and reviewed.
    guidance: await describeGuidance(workspace, base, focus ?? [], isTester),
    commands: fence(bullets(shown.map(([name, command]) => `${name}: ${command}`))),
  };
}

/** Every path if they fit; otherwise deeper folders are folded into a count, until they do. */
export function listFiles(paths: readonly string[], room = MAX_LISTING): string {
  let listing = paths.join("\n");
  for (let depth = 4; depth >= 1 && listing.length > room; depth--) {
    const counts = new Map<string, number>();
    for (const path of paths) {
      const parts = path.split("/");
      const entry = parts.length > depth ? `${parts.slice(0, depth).join("/")}/` : path;
      counts.set(entry, (counts.get(entry) ?? 0) + 1);
    }
    listing = [...counts]
      .map(([entry, count]) => (entry.endsWith("/") ? `${entry} (${count} files)` : entry))
      .join("\n");
  }
  return cut(listing, room);
}
