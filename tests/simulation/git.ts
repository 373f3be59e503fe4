export type Tree = Record<string, string>;

export interface Commit {
  sha: string;
  tree: string;
  parents: string[];
  message: string;
}

export interface Move {
  /** Empty when the ref was deleted. */
  sha: string;
  at: number;
  by: string;
  /** For the bot's: the moment that GitHub had last shown to the process that wrote it. */
  seenAt?: number;
}

/** The objects and refs of one repository. Nothing in the maps is changed once it is there. */
export class Git {
  trees = new Map<string, Tree>();
  commits = new Map<string, Commit>();
  refs = new Map<string, Move[]>();
  lastId = 100;

  nextId(): number {
    return ++this.lastId;
  }

  addTree(files: Tree): string {
    const sha = this.#nextSha();
    this.trees.set(sha, files);
    return sha;
  }

  addCommit(commit: Omit<Commit, "sha">): string {
    const sha = this.#nextSha();
    this.commits.set(sha, { ...commit, sha });
    return sha;
  }

  move(ref: string, move: Move): void {
    this.refs.set(ref, [...this.moves(ref), move]);
  }

  /** With `merged`, a merge commit. */
  push(ref: string, files: Tree, { at, by }: Omit<Move, "sha">, merged?: string): void {
    const parent = this.tip(ref);
    const tree = this.addTree({ ...this.files(parent), ...files });
    const parents = [parent ?? [], merged ?? []].flat();
    this.move(ref, { sha: this.addCommit({ tree, parents, message: `Pushed at ${at}` }), at, by });
  }

  moves(ref: string): Move[] {
    return this.refs.get(ref) ?? [];
  }

  tip(ref: string, asOf = Infinity): string | null {
    return this.refs.get(ref)?.findLast(({ at }) => at <= asOf)?.sha || null;
  }

  files(commit: string | null): Tree {
    return this.trees.get(this.commits.get(commit ?? "")?.tree ?? "") ?? {};
  }

  /** The commit and all its ancestors, newest first. */
  history(commit: string | null): Commit[] {
    const shas = new Set(commit ? [commit] : []);
    for (const sha of shas) for (const parent of this.commits.get(sha)?.parents ?? []) shas.add(parent);
    return [...shas]
      .sort()
      .reverse()
      .flatMap((sha) => this.commits.get(sha) ?? []);
  }

  mergeBase(one: string | null, other: string | null): string | null {
    const theirs = this.history(other);
    return this.history(one).find((commit) => theirs.includes(commit))?.sha ?? null;
  }

  changed(from: string | null, to: string | null): string[] {
    const [before, after] = [this.files(from), this.files(to)];
    return Object.keys({ ...before, ...after }).filter((path) => before[path] !== after[path]);
  }

  /** The files that `head` has changed since it left `base`. */
  ownFiles(base: string | null, head: string | null): Tree {
    const files = this.files(head);
    return Object.fromEntries(this.changed(this.mergeBase(base, head), head).map((path) => [path, files[path] ?? ""]));
  }

  conflict(base: string | null, head: string | null): boolean {
    const ours = this.ownFiles(base, head);
    return Object.entries(this.ownFiles(head, base)).some(([path, text]) => path in ours && ours[path] !== text);
  }

  /** They sort by age, and differ in their first seven digits. */
  #nextSha(): string {
    return String(this.nextId()).padStart(6, "0").padEnd(40, "a");
  }
}
