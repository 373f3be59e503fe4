import type { ChildProcessWithoutNullStreams } from "node:child_process";
import type { Socket } from "node:net";
import type { Git } from "./run.ts";

export interface GitObject {
  id: string;
  type: string;
  content: Buffer;
}

interface Request {
  maxBytes: number;
  resolve(object: GitObject | null): void;
  reject(error: unknown): void;
}

/** An answer whose header has arrived. `left` counts the newline that ends it. */
interface Arriving {
  id: string;
  type: string;
  size: number;
  left: number;
  chunks: Buffer[];
}

const IDLE_MS = 5000;
const readers = new WeakMap<Git, Reader>();

/**
 * Reads an object by any name that git knows, as it is now. Null when there is none.
 * Starting a process costs far more than a read, so reads share one for as long as they keep coming.
 */
export function readObject(git: Git, name: string, maxBytes = Number.POSITIVE_INFINITY): Promise<GitObject | null> {
  // Git would take it for two names, and every later answer would go to the wrong reader.
  if (name.includes("\n")) return Promise.resolve(null);
  const open = readers.get(git);
  const reader = open && !open.closed ? open : new Reader(git);
  readers.set(git, reader);
  return reader.read(name, maxBytes);
}

class Reader {
  closed = false;
  readonly #waiting: Request[] = [];
  #child: ChildProcessWithoutNullStreams | undefined;
  #idle: NodeJS.Timeout | undefined;
  #header = "";
  #arriving: Arriving | null = null;

  constructor(git: Git) {
    const converse = (child: ChildProcessWithoutNullStreams): void => {
      this.#child = child;
      child.stdout.on("data", (chunk: Buffer) => this.#receive(chunk));
    };
    git(["cat-file", "--batch"], { converse }).then(
      () => this.#fail(new Error("git cat-file ended before it had answered.")),
      (error) => this.#fail(error),
    );
  }

  read(name: string, maxBytes: number): Promise<GitObject | null> {
    return new Promise((resolve, reject) => {
      if (this.#waiting.push({ maxBytes, resolve, reject }) === 1) this.#setBusy(true);
      this.#child?.stdin.write(`${name}\n`);
    });
  }

  #receive(chunk: Buffer): void {
    for (let rest = chunk; rest.length > 0; ) {
      rest = rest.subarray(this.#arriving ? this.#takeContent(rest, this.#arriving) : this.#takeHeader(rest));
    }
  }

  /** Gives the number of bytes taken. */
  #takeHeader(bytes: Buffer): number {
    const taken = bytes.indexOf("\n") + 1 || bytes.length;
    this.#header += bytes.toString("latin1", 0, taken);
    if (!this.#header.endsWith("\n")) return taken;
    const [, id, type, size] = /^([0-9a-f]+) (\w+) (\d+)\n$/.exec(this.#header) ?? [];
    this.#header = "";
    if (id && type) this.#arriving = { id, type, size: Number(size), left: Number(size) + 1, chunks: [] };
    else this.#answer(null);
    return taken;
  }

  #takeContent(bytes: Buffer, arriving: Arriving): number {
    const { id, type, size, left, chunks } = arriving;
    const wanted = Math.min(size, this.#waiting[0]?.maxBytes ?? 0);
    const taken = Math.min(left, bytes.length);
    if (size + 1 - left < wanted) chunks.push(bytes.subarray(0, taken));
    arriving.left -= taken;
    if (arriving.left === 0) this.#answer({ id, type, content: Buffer.concat(chunks, wanted) });
    return taken;
  }

  #answer(object: GitObject | null): void {
    this.#arriving = null;
    this.#waiting.shift()?.resolve(object);
    if (this.#waiting.length === 0) this.#setBusy(false);
  }

  /** An idle reader does not keep our process alive, and git ends when its input does. */
  #setBusy(busy: boolean): void {
    const child = this.#child;
    const handles = child ? [child, child.stdin as Socket, child.stdout as Socket, child.stderr as Socket] : [];
    for (const handle of handles) handle[busy ? "ref" : "unref"]();
    clearTimeout(this.#idle);
    if (busy) return;
    this.#idle = setTimeout(() => {
      this.closed = true;
      child?.stdin.end();
    }, IDLE_MS).unref();
  }

  #fail(error: unknown): void {
    this.closed = true;
    for (const { reject } of this.#waiting.splice(0)) reject(error);
  }
}
