import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Checkout } from "../checkout/checkout.ts";
import { fromRaw } from "../checkout/scan.ts";
import type { Sandbox } from "../sandbox/index.ts";
import { pack } from "./archives.ts";
import { type Reads, type Versions, watchReads } from "./reads.ts";
import { newDraft, type PreparedRecord, type Shelf, shelve } from "./shelf.ts";

/** A prepared tree in the making. Open it before anything has run in the checkout. */
export class Draft {
  readonly #checkout: Checkout;
  readonly #sandbox: Sandbox;
  readonly #folder: string;
  readonly #reads: () => Reads;
  #setup: PreparedRecord["setup"] | null = null;
  #build: PreparedRecord["build"] = null;
  readonly #shelf: Shelf;
  readonly #key: string;

  constructor(checkout: Checkout, sandbox: Sandbox, place: { shelf: Shelf; key: string; versions: Versions }) {
    this.#checkout = checkout;
    this.#sandbox = sandbox;
    this.#shelf = place.shelf;
    this.#key = place.key;
    this.#folder = newDraft(place.shelf, place.key);
    this.#reads = watchReads(checkout.dir, join(checkout.dir, ".git"), place.versions);
  }

  async addSetup(): Promise<void> {
    const layer = { reads: this.#reads(), made: await this.#checkout.untracked() };
    if (await pack(this.#sandbox, this.#folder, "setup", layer.made)) this.#setup = layer;
  }

  async addBuild(): Promise<void> {
    const layer = { reads: this.#reads(), made: await this.#checkout.untracked() };
    // Cargo and others mark a folder whose content they check before they use it.
    const caches = layer.made.filter((path) => existsSync(join(this.#checkout.dir, fromRaw(path), "CACHEDIR.TAG")));
    const isPacked = this.#setup && (await pack(this.#sandbox, this.#folder, "build", layer.made));
    if (isPacked) this.#build = { ...layer, caches };
  }

  /** Shelves as much as was added. */
  async close(): Promise<void> {
    if (!this.#setup) return rmSync(this.#folder, { recursive: true, force: true });
    shelve(this.#shelf, this.#key, this.#folder, { setup: this.#setup, build: this.#build });
    if (this.#shelf.sends) await this.#shelf.remote?.send(this.#key);
  }
}
