import { setImmediate as nextTurn } from "node:timers/promises";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
/** What control is allowed to assume: a write lands within this long of being sent, or never, */
export const MAX_LANDING_MS = 10 * SECOND;
/** and a read shows all that is older than this. */
export const MAX_LAG_MS = 2 * SECOND;
const MAX_STEPS = 20_000;

/** The only source of chance and of time. Whatever is due first goes next, and runs until it waits again. */
export class Scheduler {
  now = Date.UTC(2026, 0, 1);
  /** Set by whoever has put something off until the event loop's next turn, as the App's queue does. */
  deferred = false;
  #state: number;
  readonly #due: { at: number; act(): void }[] = [];

  constructor(seed: number) {
    this.#state = seed;
  }

  /** In [0, 1): a Weyl sequence through MurmurHash3's finaliser. */
  random(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.random() < probability;
  }

  between(low: number, high: number): number {
    return low + Math.floor(this.random() * (high - low + 1));
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)] as T;
  }

  after(delay: number, act: () => void): void {
    const at = this.now + delay;
    this.#due.splice(this.#due.findLastIndex((other) => other.at > at) + 1, 0, { at, act });
  }

  sleep(delay: number): Promise<void> {
    return new Promise((resolve) => this.after(delay, resolve));
  }

  /** Until nothing is due, or `enough`. False if things are still happening after `MAX_STEPS`. */
  async runUntilIdle(enough?: () => boolean): Promise<boolean> {
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      do {
        this.deferred = false;
        await nextTurn();
      } while (this.deferred);
      const next = enough?.() ? undefined : this.#due.pop();
      if (!next) return true;
      this.now = next.at;
      next.act();
    }
    return false;
  }
}
