/** Forgets the least recently used values once their weights add up to more than `capacity`. */
export class Cache<T> {
  readonly #entries = new Map<string, { value: T; weight: number }>();
  readonly #capacity: number;
  #weight = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(key: string): T | undefined {
    const entry = this.#entries.get(key);
    return entry && this.set(key, entry.value, entry.weight);
  }

  set(key: string, value: T, weight = 1): T {
    this.#delete(key);
    this.#entries.set(key, { value, weight });
    this.#weight += weight;
    for (const oldest of this.#entries.keys()) {
      if (this.#weight <= this.#capacity) break;
      this.#delete(oldest);
    }
    return value;
  }

  #delete(key: string): void {
    this.#weight -= this.#entries.get(key)?.weight ?? 0;
    this.#entries.delete(key);
  }
}

/** Callers share one answer while it is being fetched, and for `ms` afterwards unless it failed. */
export function shared<T>(ms: number, fetch: () => Promise<T>): () => Promise<T> {
  let answer: Promise<T> | undefined;
  let until = 0;
  return () => {
    if (!answer || Date.now() >= until) {
      until = Number.POSITIVE_INFINITY;
      answer = fetch();
      const keepFor = (span: number) => (): void => {
        until = Date.now() + span;
      };
      answer.then(keepFor(ms), keepFor(0));
    }
    return answer;
  };
}
