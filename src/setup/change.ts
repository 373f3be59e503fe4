import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { BadInput } from "../core/bad-input.ts";
import { GitError, splitRecords } from "../git/run.ts";
import { GENERATED_FOLDER } from "./paths.ts";
import type { Project } from "./project.ts";

/** What becomes of one file. `kept` and `conflict` leave the user's version as it is. */
export type FileChange = { path: string; note?: string } & (
  | { outcome: "created" | "updated" | "merged"; content: string | Uint8Array }
  | { outcome: "removed" | "unchanged" | "kept" | "conflict" }
);

export function writeChange(project: Project, path: string, content: string | Uint8Array): FileChange {
  const present = project.read(path);
  if (present?.equals(Buffer.from(content))) return { path, outcome: "unchanged" };
  return { path, outcome: present ? "updated" : "created", content };
}

export function altersFile(change: FileChange): boolean {
  return "content" in change || change.outcome === "removed";
}

export function applyChanges(root: string, changes: readonly FileChange[]): void {
  for (const change of changes.filter(altersFile)) {
    const path = join(root, change.path);
    try {
      if ("content" in change) {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, change.content);
      } else rmSync(path);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw new BadInput(`${change.path} cannot be changed (${code}). Fix that and run \`sdlc init\` again.`);
    }
  }
}

/** The files that `git add` would pass over. */
export async function ignoredPaths({ git }: Project, changes: readonly FileChange[]): Promise<string[]> {
  const paths = changes.flatMap(({ path, outcome }) => (outcome === "removed" ? [] : path));
  // The generated folder's own .gitignore overrules every rule but one that hides the folder itself.
  const decidedBy = (path: string): string => (path.startsWith(`${GENERATED_FOLDER}/`) ? `${GENERATED_FOLDER}/` : path);
  const input = [...new Set(paths.map(decidedBy))].map((path) => `${path}\0`).join("");
  try {
    const hidden = splitRecords(await git(["check-ignore", "-z", "--stdin"], { input }));
    return paths.filter((path) => hidden.includes(decidedBy(path)));
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    if (error.exitCode === 1) return [];
    throw new BadInput(`Git cannot track the bot's files here (${error.stderr.trim()}).`);
  }
}
