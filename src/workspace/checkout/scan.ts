import {
  type BigIntStats,
  chmodSync,
  constants,
  copyFileSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { join, posix } from "node:path";
import { type Git, splitRecords } from "../../git/run.ts";

/** A path with one character per byte, so that names which are not UTF-8 stay intact. */
export type RawPath = string;

export const toRaw = (path: string): RawPath => Buffer.from(path).toString("latin1");
export const fromRaw = (path: RawPath): string => Buffer.from(path, "latin1").toString();
export const toRecords = (paths: readonly RawPath[]): Buffer =>
  Buffer.from(paths.map((path) => `${path}\0`).join(""), "latin1");

export interface Entry {
  kind: "file" | "symlink" | "folder" | "submodule";
  size: number;
  /** Differs whenever the content may. */
  stamp: string;
}
export type Snapshot = Map<RawPath, Entry>;

export interface WorkTree {
  dir: string;
  /** Holds the harness's own copies, out of the sandbox's sight. */
  scratch: string;
  git: Git;
  /** The mode of each tracked path, those in submodules too. A folder that holds one is listed as `folder/`. */
  tracked: ReadonlyMap<RawPath, string>;
}

export const SUBMODULE_MODE = "160000";
const MAX_IGNORE_FILE_BYTES = 1_000_000;

/**
 * Lists what is tracked or not ignored, entering the folders that `enters` accepts.
 * Git never walks the work tree itself: a FIFO named .gitignore or a nested .git would hang or mislead it.
 * It judges ignore rules in a skeleton that holds only folders and copies of the ignore files.
 */
export async function scan(tree: WorkTree, enters: (folder: RawPath) => boolean): Promise<Snapshot> {
  const skeleton = join(tree.scratch, "skeleton");
  rmSync(skeleton, { recursive: true, force: true });
  const snapshot: Snapshot = new Map();
  const uncopied: [RawPath, Entry][] = [];
  let hasRules = false;
  for (let folders = [""]; folders.length > 0; ) {
    const level = folders.flatMap((folder) => readFolder(tree, folder));
    const untracked = level.filter(([path, entry]) => !isTracked(tree, path, entry));
    for (const item of level) if (isIgnoreFile(...item)) uncopied.push(item);
    hasRules ||= uncopied.length > 0;
    let ignored = new Set<RawPath>();
    if (hasRules && untracked.length > 0) {
      mkdirSync(skeleton, { recursive: true });
      const needed = [...uncopied.splice(0), ...untracked.filter(([, { kind }]) => kind === "folder")];
      for (const [path, entry] of needed) copyEntry(path, entry, tree.dir, skeleton);
      ignored = await ignoredAmong(tree.git, skeleton, untracked);
    }
    const kept = level.filter(([path]) => !ignored.has(path));
    for (const [path, entry] of kept) snapshot.set(path, entry);
    folders = kept
      .filter(([path, { kind }]) => kind === "submodule" || (kind === "folder" && enters(path)))
      .map(([path]) => path);
  }
  return snapshot;
}

/** The top-most paths that are not tracked as what they are: a link in a tracked folder's place is one. */
export function untrackedIn(tree: WorkTree, folder: RawPath = ""): RawPath[] {
  return readdirSync(locate(tree.dir, folder), "latin1").flatMap((name) => {
    const path = folder + name;
    if (path === ".git") return [];
    const mode = tree.tracked.get(path);
    if (!lstatSync(locate(tree.dir, path)).isDirectory()) return mode && mode !== SUBMODULE_MODE ? [] : [path];
    if (mode === SUBMODULE_MODE) return [];
    return tree.tracked.has(`${path}/`) ? untrackedIn(tree, `${path}/`) : [path];
  });
}

export function copyEntry(path: RawPath, { kind }: Entry, fromDir: string, toDir: string): void {
  const [from, to] = [locate(fromDir, path), locate(toDir, path)];
  mkdirSync(kind === "folder" ? to : locate(toDir, posix.dirname(path)), { recursive: true });
  if (kind === "symlink") symlinkSync(readlinkSync(from, "buffer"), to);
  if (kind === "file") copyFileSync(from, to, constants.COPYFILE_FICLONE);
}

export function locate(dir: string, path: RawPath): Buffer {
  return Buffer.from(`${toRaw(dir)}/${path}`, "latin1");
}

export function isTracked({ tracked }: WorkTree, path: RawPath, { kind }: Entry): boolean {
  return tracked.has(kind === "folder" ? `${path}/` : path);
}

function isIgnoreFile(path: RawPath, { kind, size }: Entry): boolean {
  return posix.basename(path) === ".gitignore" && kind === "file" && size <= MAX_IGNORE_FILE_BYTES;
}

function readFolder(tree: WorkTree, folder: RawPath): [RawPath, Entry][] {
  return readdirSync(locate(tree.dir, folder), "latin1").flatMap((name): [RawPath, Entry][] => {
    const path = folder ? `${folder}/${name}` : name;
    const entry = name.toLowerCase() === ".git" ? null : describe(tree, path);
    return entry ? [[path, entry]] : [];
  });
}

/** Null for what git cannot store, such as a FIFO or a socket. */
function describe(tree: WorkTree, path: RawPath): Entry | null {
  const location = locate(tree.dir, path);
  const stats = lstatSync(location, { bigint: true });
  if (stats.isSymbolicLink()) return { kind: "symlink", size: Number(stats.size), stamp: stampOf(stats) };
  if (!stats.isFile() && !stats.isDirectory()) return null;
  // A command may have taken away its own right to read, which git does not record.
  const access = stats.isFile() ? 0o400 : 0o500;
  if ((Number(stats.mode) & access) !== access) chmodSync(location, Number(stats.mode) | access);
  if (stats.isFile()) return { kind: "file", size: Number(stats.size), stamp: stampOf(stats) };
  if (tree.tracked.get(path) !== SUBMODULE_MODE) return { kind: "folder", size: 0, stamp: "folder" };
  return { kind: "submodule", size: 0, stamp: "submodule" };
}

export function stampOf({ mode, size, ino, mtimeNs, ctimeNs }: BigIntStats): string {
  return [mode, size, ino, mtimeNs, ctimeNs].join();
}

async function ignoredAmong(git: Git, skeleton: string, entries: [RawPath, Entry][]): Promise<Set<RawPath>> {
  // Without the "./", a name that starts with a colon would be read as pathspec magic.
  const input = toRecords(entries.map(([path]) => `./${path}`));
  const inSkeleton = git.with({ cwd: skeleton, variables: { GIT_WORK_TREE: "." } });
  const output = await inSkeleton(["check-ignore", "--no-index", "--stdin", "-z"], { input, alsoSuccess: 1 });
  return new Set(splitRecords(output, "latin1").map((path) => path.slice(2)));
}
