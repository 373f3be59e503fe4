import type { Checkout } from "./checkout/checkout.ts";
import { isCache } from "./checkout/leftovers.ts";
import type { RawPath } from "./checkout/scan.ts";
import { SYSTEM_PATH } from "./folders.ts";
import type { Sandbox } from "./sandbox/index.ts";

/** So that the command stays under the limit for one argument. */
const PATHS_AT_ONCE = 100;

/** What tests leave in the tree. A later run must not meet it, since the run that it is compared with did not. */
export class Litter {
  readonly #checkout: Checkout;
  readonly #sandbox: Sandbox;
  /** What was there before tests ran. Null while none has. */
  #before: ReadonlySet<RawPath> | null = null;

  constructor(checkout: Checkout, sandbox: Sandbox) {
    this.#checkout = checkout;
    this.#sandbox = sandbox;
  }

  /** Call before tests run. */
  async expect(): Promise<void> {
    const before = this.#before;
    await this.sweep();
    this.#before = before ?? new Set(await this.#checkout.untracked());
  }

  async sweep(): Promise<void> {
    const before = this.#before;
    this.keep();
    const paths = before ? (await this.#checkout.untracked()).filter((path) => !before.has(path)) : [];
    await remove(
      this.#sandbox,
      paths.filter((path) => !isCache(path)),
    );
  }

  /** Takes all that lies in the tree now for its preparation. */
  keep(): void {
    this.#before = null;
  }
}

/** In the sandbox, where no link can lead out of the tree. */
export async function remove(sandbox: Sandbox, paths: readonly RawPath[]): Promise<void> {
  for (let from = 0; from < paths.length; from += PATHS_AT_ONCE) {
    const some = paths.slice(from, from + PATHS_AT_ONCE).map((path) => quoted(`./${path}`));
    const command = `PATH=${SYSTEM_PATH}; set -- ${some.join(" ")}; find "$@" -type d ! -perm -700 -exec chmod u+rwx {} \\;; rm -rf "$@"`;
    await sandbox.run(command, { maxOutput: 1000 });
  }
}

/** Byte by byte, since a name need not be UTF-8. */
export function quoted(path: RawPath): string {
  return `$'${path.replace(/[^\w./-]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`)}'`;
}
