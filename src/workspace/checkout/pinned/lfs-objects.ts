import { createReadStream, existsSync } from "node:fs";
import { webAddress } from "../../../git/address.ts";
import { objectPath, type Pointer, storeObject } from "../../../git/lfs.ts";
import { BATCH_SIZE, locateObjects } from "../../../git/lfs-server.ts";
import { createGit } from "../../../git/run.ts";
import { failureOf, inParallel, once, type Source, type Supply, settingsIn } from "./source.ts";

export const MAX_LFS_BYTES = 2_000_000_000;
export const OVER_LIMIT = `it is over the limit of ${MAX_LFS_BYTES / 1e9} GB in all`;

/** Brings one repository's LFS objects into its git folder. Each is tried once. */
export class LfsObjects {
  readonly #source: Source;
  readonly #supply: Supply;
  /** Null for an object that is at hand, and otherwise why it is not. */
  readonly #failures = new Map<string, string | null>();
  readonly #endpoint = once(() => this.#findEndpoint());
  readonly #storages = once(() => Promise.all(this.#source.copies.map((copy) => this.#storageOf(copy))));

  constructor(source: Source, supply: Supply) {
    this.#source = source;
    this.#supply = supply;
  }

  /** After `obtain`: null when the object is at hand. */
  whyMissing(pointer: Pointer): string | null {
    return this.#failures.get(keyOf(pointer)) ?? null;
  }

  async obtain(pointers: readonly Pointer[]): Promise<void> {
    const { left } = this.#supply;
    const wanted: Pointer[] = [];
    for (const pointer of pointers.toSorted((a, b) => a.size - b.size)) {
      if (this.#failures.has(keyOf(pointer))) continue;
      const fits = pointer.size <= left.lfsBytes;
      this.#failures.set(keyOf(pointer), fits ? null : OVER_LIMIT);
      if (!fits) continue;
      left.lfsBytes -= pointer.size;
      if (!(await this.#copy(pointer))) wanted.push(pointer);
    }
    let failure: string | null = null;
    for (let start = 0; start < wanted.length; start += BATCH_SIZE) {
      const batch = wanted.slice(start, start + BATCH_SIZE);
      // A server that turns one batch away is not asked for the next.
      failure ??= await failureOf(this.#supply, () => this.#download(batch));
      if (failure !== null) for (const pointer of batch) this.#fail(pointer, failure);
    }
  }

  async #copy(pointer: Pointer): Promise<boolean> {
    const { gitDir, copies } = this.#source;
    const storages = await this.#storages();
    const paths = copies.map((copy, index) => objectPath(copy, pointer, storages[index]));
    for (const path of paths.filter((each) => existsSync(each))) {
      const failure = await failureOf(this.#supply, () => storeObject(gitDir, pointer, createReadStream(path)));
      if (failure === null) return true;
    }
    return false;
  }

  /** A git folder that cannot be read, as a pruned work tree's, has the default. */
  async #storageOf(copy: string): Promise<string | undefined> {
    const git = createGit({ cwd: copy, env: this.#supply.store.options.env, variables: { GIT_DIR: copy } });
    const setting = await git(["config", "--get", "lfs.storage"], { alsoSuccess: 1 }).catch(() => "");
    return setting.toString().trim() || undefined;
  }

  async #download(batch: readonly Pointer[]): Promise<void> {
    const download = await locateObjects(await this.#endpoint(), batch, this.#supply.store.options);
    await inParallel(batch, async (pointer) => {
      const keep = (content: AsyncIterable<Uint8Array>): Promise<void> =>
        storeObject(this.#source.gitDir, pointer, content);
      const failure = await failureOf(this.#supply, () => download(pointer, keep));
      if (failure !== null) this.#fail(pointer, failure);
    });
  }

  #fail(pointer: Pointer, cause: string): void {
    // A plain fetch brings only the objects of the commit that is checked out, and so not the base's.
    const remedy = this.#source.copies.length > 0 ? "; run `git lfs fetch --all` in your repository" : "";
    this.#failures.set(keyOf(pointer), cause + remedy);
  }

  async #findEndpoint(): Promise<string> {
    const { address, trusted } = this.#source;
    const base = (await trusted()).at(-1);
    const settings = base === undefined ? null : await settingsIn(this.#source, base, ".lfsconfig");
    const named = settings?.get("lfs.url") ?? settings?.get("remote.origin.lfsurl");
    const usual = address && `${address.replace(/(\.git)?$/, ".git")}/info/lfs`;
    const endpoint = named ? webAddress(named, null, this.#supply.home) : usual;
    if (!endpoint) throw new Error(named ? "the address in .lfsconfig is not a server's" : "no LFS server is known");
    return endpoint.replace(/\/$/, "");
  }
}

function keyOf({ oid, size }: Pointer): string {
  return `${oid} ${size}`;
}
