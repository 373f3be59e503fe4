import { join, posix, relative } from "node:path";
import { isOverHttp } from "../../../git/fetch.ts";
import type { Git } from "../../../git/run.ts";
import { fromRaw, type RawPath, toRaw } from "../scan.ts";
import { forceCheckOut } from "../store.ts";
import { type Declaration, declarationsIn, whereaboutsOf } from "./gitmodules.ts";
import { LfsFiles, type LfsPlan } from "./lfs-files.ts";
import { clear, makeFolder, putText } from "./places.ts";
import { failureOf, inParallel, once, type Source, type Supply } from "./source.ts";
import { openSubmodule, register, type Submodule } from "./submodule.ts";

export const MAX_SUBMODULES = 200;

/** One repository as it is checked out. */
export interface Layer {
  source: Source;
  commit: string;
  lfs: LfsPlan;
}

interface Child {
  source: Submodule;
  tree: PinnedTree;
}
type Children = Map<RawPath, Child & { pin: string }>;

/** Checks out commits of one repository with their LFS files and, in turn, their submodules. */
export class PinnedTree {
  readonly #source: Source;
  readonly #supply: Supply;
  readonly #lfs: LfsFiles;
  readonly #inWorkTree: Git;
  readonly #plans = new Map<string, [LfsPlan, Children]>();
  /** By path and address. */
  readonly #known = new Map<string, Child>();
  readonly #registered = new Set<string>();
  #present: Children = new Map();
  #layer: Layer | null = null;
  readonly #onBase = once(async () => {
    const commits = await this.#source.trusted();
    return (await Promise.all(commits.map((commit) => declarationsIn(this.#source, commit)))).flat();
  });

  constructor(source: Source, supply: Supply) {
    this.#source = source;
    this.#supply = supply;
    this.#lfs = new LfsFiles(source, supply);
    const cwd = join(supply.store.dir, fromRaw(source.prefix));
    this.#inWorkTree = source.git.with({ cwd, variables: { GIT_WORK_TREE: "." } });
  }

  /** Each comes before those inside it. */
  layers(): Layer[] {
    const inner = [...this.#present.values()].flatMap(({ tree }) => tree.layers());
    return this.#layer ? [this.#layer, ...inner] : inner;
  }

  async checkOut(commit: string): Promise<void> {
    const [lfs, children] = this.#plans.get(commit) ?? [await this.#lfs.plan(commit), await this.#plan(commit)];
    this.#plans.set(commit, [lfs, children]);
    for (const [path, { source }] of this.#present) {
      // Git looks into a submodule's .git, which must not be what a command made of it.
      if (children.get(path)?.source === source) this.#link(source);
      else this.#remove(path);
    }
    await this.#lfs.release(lfs, this.#inWorkTree);
    await forceCheckOut(this.#inWorkTree, commit, this.#supply.store.options.signal);
    await this.#lfs.place(lfs, this.#inWorkTree);
    this.#layer = { source: this.#source, commit, lfs };
    // In turn: where names differ only by case, one's link could appear on the way to another's folder.
    for (const [path, child] of children) {
      this.#present.set(path, child);
      this.#link(child.source);
      const failure = await failureOf(this.#supply, () => child.tree.checkOut(child.pin));
      if (failure === null) continue;
      this.#miss(path, child.pin, failure);
      this.#remove(path);
      makeFolder(this.#supply.store.dir, child.source.prefix);
    }
  }

  /** The submodules of `commit` that could be had. */
  async #plan(commit: string): Promise<Children> {
    const children: Children = new Map();
    await inParallel(await declarationsIn(this.#source, commit), async (declaration) => {
      const { path, pin, name } = declaration;
      if (name && !this.#registered.has(name)) register(this.#source, name);
      if (name) this.#registered.add(name);
      const child = this.#childFor(declaration, await this.#onBase());
      if (typeof child === "string") return this.#miss(path, pin, child);
      const failure = await child.source.obtain(pin);
      const isLocal = !isOverHttp(this.#supply.store.options.remote);
      const remedy = isLocal ? "; run `git submodule update --init --recursive` in your repository" : "";
      if (failure === null) children.set(path, { ...child, pin });
      else this.#miss(path, pin, failure.trim() + remedy);
    });
    return children;
  }

  /** A string says why there can be none. */
  #childFor(declaration: Declaration, onBase: readonly Declaration[]): Child | string {
    const { left, home } = this.#supply;
    const prefix = `${this.#source.prefix}${declaration.path}/`;
    if (toRaw(fromRaw(prefix)) !== prefix) return "its path is not UTF-8";
    const where = whereaboutsOf(declaration, onBase, this.#source, home);
    const key = JSON.stringify([prefix, where.address, where.copies]);
    const known = this.#known.get(key);
    if (known) return known;
    if (left.submodules === 0) return `it is over the limit of ${MAX_SUBMODULES} submodules`;
    const source = openSubmodule(prefix, MAX_SUBMODULES - --left.submodules, where, this.#supply);
    const child = { source, tree: new PinnedTree(source, this.#supply) };
    this.#known.set(key, child);
    return child;
  }

  #link({ prefix, gitDir }: Source): void {
    const { dir } = this.#supply.store;
    makeFolder(dir, prefix);
    putText(dir, `${prefix}.git`, `gitdir: ${relative(join(dir, fromRaw(prefix)), gitDir)}\n`);
  }

  #remove(path: RawPath): void {
    const { dir } = this.#supply.store;
    makeFolder(dir, posix.dirname(this.#source.prefix + path));
    clear(dir, this.#source.prefix + path);
    this.#present.delete(path);
  }

  #miss(path: RawPath, pin: string, cause: string): void {
    this.#supply.miss(`The submodule ${fromRaw(this.#source.prefix + path)} at ${pin.slice(0, 7)}`, cause);
  }
}
