import { setImmediate as nextTurn } from "node:timers/promises";

/** Runs one task at a time for each key. Requests that come meanwhile are answered by one more run. */
export class KeyedQueue {
  readonly #running = new Map<string, { again: (() => Promise<void>) | null; done: Promise<void> }>();
  readonly #onError: (key: string, error: unknown) => void;

  constructor(onError: (key: string, error: unknown) => void) {
    this.#onError = onError;
  }

  /** Resolves when the key has nothing left to run. Never rejects. */
  request(key: string, task: () => Promise<void>): Promise<void> {
    const running = this.#running.get(key);
    if (running) {
      running.again = task;
      return running.done;
    }
    const entry = { again: task as (() => Promise<void>) | null, done: Promise.resolve() };
    this.#running.set(key, entry);
    entry.done = (async () => {
      // The webhook that asked is answered first.
      await nextTurn();
      for (let next = entry.again; next; next = entry.again) {
        entry.again = null;
        await next().catch((error: unknown) => this.#onError(key, error));
      }
      this.#running.delete(key);
    })();
    return entry.done;
  }

  async idle(): Promise<void> {
    while (this.#running.size > 0) await Promise.all([...this.#running.values()].map(({ done }) => done));
  }
}
