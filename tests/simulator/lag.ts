type Kind = "runs" | "refs" | "pulls";

/** GitHub's replicas, which answer with the old value for a while after a write. Counted in reads, not in time. */
export class Lag {
  /** How many reads miss a dispatched run, a ref's move or a new pull request. Set it before the write. */
  readonly reads: Record<Kind, number> = { runs: 0, refs: 0, pulls: 0 };
  private readonly behind = new Map<string, { old: unknown; readsLeft: number }>();

  wrote(kind: Kind, key: string | number, old?: unknown): void {
    this.behind.set(`${kind} ${key}`, { old, readsLeft: this.reads[kind] });
  }

  read<T>(kind: Kind, key: string | number, current: T): T | undefined {
    const write = this.behind.get(`${kind} ${key}`);
    return write && write.readsLeft-- > 0 ? (write.old as T | undefined) : current;
  }

  /** Those of `items` that a listing shows. */
  listed<T extends { id: number }>(kind: Kind, items: T[]): T[] {
    return items.filter((item) => this.read(kind, item.id, item));
  }
}
