import type { Readable } from "node:stream";

const MAX_STDERR = 8000;

/** Watches what one git process prints, and keeps it within bounds. */
export class Output {
  /** Aborts when git is to be stopped: it was cancelled, or has printed enough. */
  readonly stop: AbortSignal;
  /** The end of it. */
  stderr = "";
  readonly #enough = new AbortController();
  readonly #maxBytes: number;
  #size = 0;

  constructor(maxBytes: number, signal: AbortSignal | undefined) {
    this.#maxBytes = maxBytes;
    this.stop = AbortSignal.any(signal ? [signal, this.#enough.signal] : [this.#enough.signal]);
  }

  get isCut(): boolean {
    return this.#enough.signal.aborted;
  }

  watch(stdout: Readable, stderr: Readable): void {
    stdout.on("data", (chunk: Buffer) => {
      this.#size += chunk.length;
      if (this.#size >= this.#maxBytes) this.#enough.abort();
    });
    // After a command that printed nothing, simple-git waits 50 ms for late output. None can follow the end.
    stdout.once("end", () => stdout.emit("data", Buffer.alloc(0)));
    // simple-git would keep all of it, however much a server or a repository makes git say.
    stderr.removeAllListeners("data");
    stderr.setEncoding("utf8").on("data", (text: string) => {
      this.stderr = (this.stderr + text).slice(-MAX_STDERR);
    });
    // A helper of git's, such as one stuck on the network, can outlive it and hold the pipes open.
    const letGo = (): void => {
      stdout.destroy();
      stderr.destroy();
    };
    this.stop.addEventListener("abort", letGo);
    stderr.once("close", () => this.stop.removeEventListener("abort", letGo));
  }
}
