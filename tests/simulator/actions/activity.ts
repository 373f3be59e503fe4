import { setImmediate as nextTurn } from "node:timers/promises";

/** Knows whether anything can still happen unprompted. Waiting, for a group or for a test, is not activity. */
export class Activity {
  readonly #work = new Set<Promise<unknown>>();
  readonly #failures: unknown[] = [];

  get busy(): boolean {
    return this.#work.size > 0;
  }

  /** The work counts for one turn after it ends, by which time whatever it woke is being tracked in its place. */
  track<T>(work: Promise<T>): Promise<T> {
    const tracked: Promise<unknown> = Promise.allSettled([work])
      .then(() => nextTurn())
      .then(() => this.#work.delete(tracked));
    this.#work.add(tracked);
    return work;
  }

  /** Call after waking something that was waiting. */
  wake(): void {
    this.track(Promise.resolve());
  }

  /** For work that nobody awaits: a bug in it surfaces from `idle()`. */
  watch(work: Promise<unknown>): void {
    work.catch((error) => this.#failures.push(error));
    this.wake();
  }

  async idle(): Promise<void> {
    while (this.busy) await Promise.all(this.#work);
    if (this.#failures.length > 0) throw this.#failures.shift();
  }
}

/** Resolves when `work` does, or as soon as the signal is aborted. */
export function untilAborted(work: Promise<unknown>, signal: AbortSignal): Promise<unknown> {
  if (signal.aborted) return Promise.resolve();
  return Promise.race([work, new Promise((resolve) => signal.addEventListener("abort", resolve, { once: true }))]);
}
