import type { Clock } from "../control/context.ts";

/**
 * Lets one piece of work go on at a time for each key. It only saves effort, and nothing relies on it: so a turn is
 * given up while its holder sleeps, and lapses after `maxMs`.
 */
export class Turns {
  readonly #last = new Map<number, Promise<void>>();
  readonly #clock: Clock;
  readonly #maxMs: number;

  constructor(clock: Clock, maxMs: number) {
    this.#clock = clock;
    this.#maxMs = maxMs;
  }

  /** `work` must sleep by the clock that it is given. */
  async take<T>(key: number, work: (clock: Clock) => Promise<T>): Promise<T> {
    let release = await this.#wait(key);
    const sleep = async (ms: number): Promise<void> => {
      release();
      await this.#clock.sleep(ms);
      release = await this.#wait(key);
    };
    try {
      return await work({ now: () => this.#clock.now(), sleep });
    } finally {
      release();
    }
  }

  async #wait(key: number): Promise<() => void> {
    const previous = this.#last.get(key);
    let pass = (): void => {};
    const turn = new Promise<void>((resolve) => {
      pass = resolve;
    });
    this.#last.set(key, turn);
    await previous;
    const release = (): void => {
      clearTimeout(lapse);
      if (this.#last.get(key) === turn) this.#last.delete(key);
      pass();
    };
    const lapse = setTimeout(release, this.#maxMs);
    return release;
  }
}
