import { chmodSync, constants, copyFileSync, lstatSync } from "node:fs";
import { join, posix } from "node:path";
import { MAX_POINTER_BYTES, objectPath, type Pointer, parsePointer } from "../../../git/lfs.ts";
import { readBlobs } from "../../../git/objects.ts";
import { type Git, splitRecords } from "../../../git/run.ts";
import { fromRaw, locate, type RawPath, stampOf, toRecords } from "../scan.ts";
import { isAttributesFile, MENTIONS_LFS } from "./detect.ts";
import { LfsObjects, MAX_LFS_BYTES, OVER_LIMIT } from "./lfs-objects.ts";
import { clear, makeFolder } from "./places.ts";
import type { Source, Supply } from "./source.ts";

export interface LfsFile {
  pointer: Pointer;
  mode: string;
  /** The pointer's blob. */
  id: string;
}
export type LfsPlan = Map<RawPath, LfsFile>;

/** Keeps one repository's LFS files in the work tree. Git is told to skip them, so it never puts a pointer back. */
export class LfsFiles {
  readonly #source: Source;
  readonly #supply: Supply;
  readonly #objects: LfsObjects;
  readonly #mentionsLfs = new Map<string, boolean>();
  readonly #placed = new Map<RawPath, LfsFile & { stamp: string | undefined }>();

  constructor(source: Source, supply: Supply) {
    this.#source = source;
    this.#supply = supply;
    this.#objects = new LfsObjects(source, supply);
  }

  /** The LFS files of `commit` whose content could be had. */
  async plan(commit: string): Promise<LfsPlan> {
    const files = await this.#find(commit);
    await this.#objects.obtain(files.map(([, { pointer }]) => pointer));
    // Any number of paths can name one object.
    let room = MAX_LFS_BYTES;
    const plan: LfsPlan = new Map();
    for (const [path, file] of files) {
      const cause = this.#objects.whyMissing(file.pointer) ?? (file.pointer.size > room ? OVER_LIMIT : null);
      if (cause === null) {
        room -= file.pointer.size;
        plan.set(path, file);
      } else this.#supply.miss(`The LFS file ${fromRaw(this.#source.prefix + path)}`, cause);
    }
    return plan;
  }

  /** Before git checks a commit out: hands back to it the files that are to differ. */
  async release(plan: LfsPlan, inWorkTree: Git): Promise<void> {
    const stale = [...this.#placed]
      .filter(([path, { id, mode }]) => plan.get(path)?.id !== id || plan.get(path)?.mode !== mode)
      .map(([path]) => path);
    await mark(inWorkTree, "--no-skip-worktree", stale);
    for (const path of stale) this.#placed.delete(path);
  }

  /** After git has: writes the files that are not as they were left. */
  async place(plan: LfsPlan, inWorkTree: Git): Promise<void> {
    const { gitDir, prefix } = this.#source;
    const { dir } = this.#supply.store;
    const added = [...plan.keys()].filter((path) => !this.#placed.has(path));
    await mark(inWorkTree, "--skip-worktree", added);
    for (const [path, file] of plan) {
      makeFolder(dir, posix.dirname(prefix + path));
      const stamp = this.#placed.get(path)?.stamp;
      if (stamp !== undefined && stamp === this.#stampOf(path)) continue;
      clear(dir, prefix + path);
      const location = locate(dir, prefix + path);
      copyFileSync(objectPath(gitDir, file.pointer), location, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
      chmodSync(location, file.mode === "100755" ? 0o755 : 0o644);
      this.#placed.set(path, { ...file, stamp: this.#stampOf(path) });
    }
  }

  #stampOf(path: RawPath): string | undefined {
    const location = locate(this.#supply.store.dir, this.#source.prefix + path);
    const stats = lstatSync(location, { bigint: true, throwIfNoEntry: false });
    return stats && stampOf(stats);
  }

  async #find(commit: string): Promise<[RawPath, LfsFile][]> {
    const { git, gitDir, entries } = this.#source;
    const files = [...(await entries(commit)).values()].filter(({ mode }) => mode.startsWith("100"));
    if (!(await this.#anyMentionsLfs(files.filter(isAttributesFile).map(({ id }) => id)))) return [];
    const variables = { GIT_INDEX_FILE: join(gitDir, "attributes.index") };
    await git(["read-tree", commit], { variables });
    const input = toRecords(files.map(({ path }) => path));
    const filters = splitRecords(
      await git(["check-attr", "--cached", "-z", "--stdin", "filter"], { variables, input }),
    );
    const marked = files.filter((_, index) => filters[index * 3 + 2] === "lfs");
    // A file that was committed whole, in spite of its attribute, is no pointer and may be large.
    const sizes = await git(["cat-file", "--batch-check=%(objectsize)"], {
      input: marked.map(({ id }) => `${id}\n`).join(""),
    }).then((output) => output.toString().split("\n"));
    const small = marked.filter((_, index) => Number(sizes[index]) < MAX_POINTER_BYTES);
    const texts = await readBlobs(
      git,
      small.map(({ id }) => id),
    );
    return small.flatMap(({ path, mode, id }, index): [RawPath, LfsFile][] => {
      const pointer = parsePointer(texts[index]?.toString() ?? "");
      return pointer ? [[path, { pointer, mode, id }]] : [];
    });
  }

  async #anyMentionsLfs(blobs: readonly string[]): Promise<boolean> {
    const unread = blobs.filter((id) => !this.#mentionsLfs.has(id));
    const texts = await readBlobs(this.#source.git, unread);
    for (const [index, id] of unread.entries())
      this.#mentionsLfs.set(id, texts[index]?.includes(MENTIONS_LFS) ?? false);
    return blobs.some((id) => this.#mentionsLfs.get(id));
  }
}

async function mark(git: Git, flag: string, paths: readonly RawPath[]): Promise<void> {
  if (paths.length > 0) await git(["update-index", flag, "-z", "--stdin"], { input: toRecords(paths) });
}
