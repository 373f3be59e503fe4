import { COMMAND_NAMES, type CommandSettings } from "../../core/config/schema.ts";
import type { Workspace } from "../checkout/workspace.ts";
import { detectGo, detectGradle, detectMake, detectMaven, detectRust } from "./compiled.ts";
import { detectNode } from "./node.ts";
import type { Commands, Detector, Found, Project, Stack } from "./project.ts";
import { detectPython } from "./python.ts";

export type { Stack };

export interface Detection {
  stack: Stack | null;
  commands: Commands;
}

/** Python is last because test files alone, with no manifest, are enough to suggest it. */
const LANGUAGES: Detector[] = [detectNode, detectGo, detectRust, detectMaven, detectGradle, detectPython];

/** Finds the commands of the project at a repository's root. It reads only files that are in `files`. */
export async function detectCommands(
  files: readonly string[],
  readFile: (path: string) => Promise<string | null> | string | null,
): Promise<Detection> {
  const paths = new Set(files);
  const project: Project = {
    files,
    has: (path) => paths.has(path),
    read: async (path) => (paths.has(path) ? ((await readFile(path)) ?? "").replace(/^\uFEFF/, "") : ""),
  };
  const language = await detectLanguage(project);
  const make = language?.commands.test ? null : await detectMake(project);
  const commands = applySettings(make?.commands ?? {}, language?.commands ?? {});
  return { stack: (language ?? make)?.stack ?? null, commands };
}

/** The first stack with tests, since a package.json may be there only for a formatter. */
async function detectLanguage(project: Project): Promise<Found | null> {
  let first: Found | null = null;
  for (const detect of LANGUAGES) {
    const found = await detect(project);
    if (found?.commands.test) return found;
    first ??= found;
  }
  return first;
}

export function applySettings(detected: Commands, settings: CommandSettings): Commands {
  const commands = COMMAND_NAMES.map((name) => [name, settings[name] ?? detected[name]]);
  return Object.fromEntries(commands.filter(([, command]) => command));
}

/** Detection looks at the base, so that a change cannot drop the commands that it is judged by. */
export async function resolveCommands(
  workspace: Pick<Workspace, "listFiles" | "readFile">,
  order: { base: string; commit: string; commands: CommandSettings },
): Promise<Commands> {
  const detectAt = async (commit: string): Promise<Detection> =>
    detectCommands(await workspace.listFiles(commit), (path) => workspace.readFile(commit, path));
  const atBase = await detectAt(order.base);
  if (atBase.stack && atBase.commands.setup) return applySettings(atBase.commands, order.commands);
  const atHead = order.commit === order.base ? atBase : await detectAt(order.commit);
  // A project's first dependency brings a set-up command, and in Python a new interpreter for all the others.
  const needsSetup = atHead.stack === atBase.stack && atHead.commands.setup;
  const detected = !atBase.stack || needsSetup ? { ...atBase.commands, ...atHead.commands } : atBase.commands;
  return applySettings(detected, order.commands);
}
