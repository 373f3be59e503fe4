import picomatch from "picomatch";
import { COMMAND_NAMES, type CommandName, type CommandSettings } from "../../core/config/schema.ts";
import type { Workspace } from "../checkout/workspace.ts";
import { DECLARATIONS } from "./declarations/index.ts";
import { holds } from "./folders.ts";
import { choose, findPackages, foldersOf, type Package, type Source, touched } from "./packages.ts";
import type { Commands, Stack } from "./project.ts";
import { joined } from "./shell.ts";

export type { Stack };

export interface Detection {
  stack: Stack | null;
  commands: Commands;
  /** Every package, unless there is just one stack, at the root. */
  packages?: { folder: string; stack: Stack }[];
}

type Commits = Pick<Workspace, "listFiles" | "readFile">;

export const TOOLCHAIN_PROGRAMS: readonly string[] = [...new Set(DECLARATIONS.flatMap(({ programs }) => programs))];

const SETUP_INPUTS = [".tool-versions", "{.,}mise.toml", ...DECLARATIONS.flatMap((d) => [...d.manifests, ...d.inputs])];
const matchesInput = picomatch(
  SETUP_INPUTS.map((glob) => `**/${glob}`),
  { dot: true },
);

/** A manifest, a lock file, or the settings of a package manager or a toolchain. */
export function isSetupInput(path: string): boolean {
  return matchesInput(path);
}

/** The commands for a change that touches no package in particular. It reads only files that are in `files`. */
export async function detectCommands(files: readonly string[], read: Source["read"]): Promise<Detection> {
  const all = await findPackages({ files, read, skipsSetup: false });
  const chosen = choose(all, []);
  const isPlain = all.length < 2 && !all[0]?.folder;
  return {
    stack: chosen[0]?.stack ?? null,
    commands: commandsOf(chosen, {}),
    ...(!isPlain && { packages: all.map(({ folder, stack }) => ({ folder, stack })) }),
  };
}

/** The folders between which `touches` chooses, with "" for the root. Empty when there is nothing to choose. */
export async function packagesAt(workspace: Commits, commit: string): Promise<string[]> {
  return foldersOf(await findPackages(await sourceAt(workspace, commit, {})));
}

/** Detection looks at the base, so that a change can add to the commands that it is judged by, but not drop them. */
export async function resolveCommands(
  workspace: Commits,
  order: { base: string; commit: string; commands: CommandSettings; touches?: readonly string[] | undefined },
): Promise<Commands> {
  const { commands: settings, touches = [] } = order;
  const atBase = await findPackages(await sourceAt(workspace, order.base, settings));
  if (order.commit === order.base) return commandsOf(choose(atBase, touches), settings);

  const head = await sourceAt(workspace, order.commit, settings);
  const atHead = await findPackages(head);
  const remaining = atBase.filter(({ folder }) => head.files.some((path) => holds(folder, path)));
  if (remaining.length === 0) return commandsOf(choose(atHead, touches), settings);
  const old = choose(remaining, touches).map((each) => withFirstSetup(each, atHead));
  const added = touched(atHead, touches).filter(({ folder }) => !atBase.some((each) => each.folder === folder));
  return commandsOf([...old, ...added], settings);
}

export function applySettings(detected: Commands, settings: CommandSettings): Commands {
  const commands = COMMAND_NAMES.map((name) => [name, settings[name] ?? detected[name]]);
  return Object.fromEntries(commands.filter(([, command]) => command));
}

async function sourceAt(workspace: Commits, commit: string, { setup }: CommandSettings): Promise<Source> {
  const files = await workspace.listFiles(commit);
  return { files, read: (path) => workspace.readFile(commit, path), skipsSetup: setup !== undefined };
}

/** A package's first dependency brings a set-up command, and in Python a new interpreter for all the others. */
function withFirstSetup(old: Package, atHead: readonly Package[]): Package {
  const next = atHead.find(({ folder, stack }) => folder === old.folder && stack === old.stack);
  if (old.commands.setup || !next?.commands.setup) return old;
  return { ...old, commands: { ...old.commands, ...applySettings(next.commands, {}) } };
}

function commandsOf(packages: readonly Package[], settings: CommandSettings): Commands {
  // Settings that say how to set up and test have left nothing that a subfolder's build or linter could count on.
  const isTakenOver = settings.setup !== undefined && settings.test !== undefined;
  const own = packages
    .filter(({ folder }) => !folder || !isTakenOver)
    .map((each) => ({ folder: each.folder, commands: withoutRepeats(each, settings) }));
  const partsFor = (name: CommandName) =>
    own.flatMap(({ folder, commands: { [name]: command } }) => (command ? [{ folder, command }] : []));
  return applySettings(Object.fromEntries(COMMAND_NAMES.map((name) => [name, joined(partsFor(name))])), settings);
}

/** The build stays even when the tests repeat it, because a check needs it done. `afterBuild` spares the repeat. */
function withoutRepeats({ commands, includes }: Package, settings: CommandSettings): Commands {
  const kept = { ...commands };
  for (const inner of ["typecheck", "lint"] as const) {
    const runsIt = (outer: CommandName): boolean =>
      outer !== inner && Boolean(kept[outer]) && settings[outer] === undefined && Boolean(includes?.(outer, inner));
    if (kept[inner] && (["build", "lint", "typecheck", "test"] as const).some(runsIt)) delete kept[inner];
  }
  return kept;
}
