import type { Workspace } from "../../workspace/checkout/workspace.ts";
import type { JobContext } from "../job-context.ts";
import { bullets, cut, fence } from "../text.ts";

const INSTALLED_ACTION = ".github/sdlc/";
const MAX_LISTING = 8000;
const MAX_GUIDANCE = 16_000;
const MAX_GUIDANCE_FILE = 8000;

/** Most useful first, since the last ones may not fit. */
const GUIDANCE_FILES = [
  "AGENTS.md",
  "CLAUDE.md",
  "GEMINI.md",
  ".github/copilot-instructions.md",
  ".cursorrules",
  "CONTRIBUTING.md",
  "CONTRIBUTING.rst",
  ".github/CONTRIBUTING.md",
  "docs/CONTRIBUTING.md",
];

/** The variables of `parts/repository.md`. `focus` holds the paths that the agent will work on. */
export async function describeRepository(
  { workspace, commands }: JobContext,
  { commit, base }: { commit: string; base: string },
  focus: readonly string[] = [],
): Promise<Record<"files" | "installedAction" | "guidance" | "commands", string>> {
  const listed = workspace.listFiles(commit);
  const [files, baseFiles] = await Promise.all([listed, base === commit ? listed : workspace.listFiles(base)]);
  const own = files.filter((path) => !path.startsWith(INSTALLED_ACTION));
  return {
    files: fence(listFiles(own)) || "None: the repository is empty.",
    installedAction: own.length < files.length ? INSTALLED_ACTION : "",
    // From the base, so that a change cannot rewrite the rules by which it is built and reviewed.
    guidance: await readGuidance(workspace, base, guidancePaths(baseFiles, focus)),
    commands: fence(bullets(Object.entries(commands).map(([name, command]) => `${name}: ${command}`))),
  };
}

/** Every path if they fit; otherwise deeper folders are folded into a count, until they do. */
export function listFiles(paths: readonly string[]): string {
  let listing = paths.join("\n");
  for (let depth = 4; depth >= 1 && listing.length > MAX_LISTING; depth--) {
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
  return cut(listing, MAX_LISTING);
}

function guidancePaths(files: readonly string[], focus: readonly string[]): string[] {
  const atRoot = GUIDANCE_FILES.flatMap((name) => files.filter((path) => path.toLowerCase() === name.toLowerCase()));
  const nested = files.filter((path) => {
    const folder = /^(.+\/)(AGENTS|CLAUDE)\.md$/.exec(path)?.[1];
    return folder && focus.some((focused) => focused.startsWith(folder));
  });
  return [...atRoot, ...nested.slice(0, 10)];
}

async function readGuidance(workspace: Workspace, base: string, paths: readonly string[]): Promise<string> {
  const texts = await Promise.all(paths.map((path) => workspace.readFile(base, path)));
  const sections: string[] = [];
  let room = MAX_GUIDANCE;
  for (const [index, text] of texts.entries()) {
    // CLAUDE.md is often a link to AGENTS.md.
    if (!text?.trim() || texts.indexOf(text) < index) continue;
    const shown = room > 500 ? cut(text, Math.min(room, MAX_GUIDANCE_FILE)) : "(Not shown; read it if you need it.)";
    room -= shown.length;
    sections.push(fence(`File: ${paths[index]}\n\n${shown.trim()}`));
  }
  return sections.join("\n\n");
}
