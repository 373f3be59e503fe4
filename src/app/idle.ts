import type { Clock } from "../control/context.ts";
import type { Glance } from "./survey.ts";

/** GitHub's times stop at seconds and its listings lag, so a mark this fresh may hide a change. */
const SETTLING_MS = 60_000;

/** Knows which repositories a sweep can pass over. Forgetting, as in a restart, costs one more look at those in use. */
export class IdleRepositories {
  readonly #marks = new Map<number, string>();
  readonly #clock: Clock;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Runs `look` if it could find something. It resolves to whether the repository had nothing left to do. */
  async unlessIdle(id: number, glance: Glance | undefined, look: () => Promise<boolean>): Promise<void> {
    if (glance && (!glance.inUse || this.#marks.get(id) === glance.mark)) return;
    const settled = glance && this.#clock.now() - glance.changedAt > SETTLING_MS;
    this.stirred(id);
    if ((await look()) && settled) this.#marks.set(id, glance.mark);
  }

  stirred(id: number): void {
    this.#marks.delete(id);
  }
}
