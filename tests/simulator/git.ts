import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { type GitObject, isOid, readLooseObject, writeLooseObject, ZERO_OID } from "./git-files.ts";
import { isPlainName, type RefUpdate, readRef, readRefs, writeRefs } from "./git-ref-files.ts";
import { type ChangedPaths, type FileChange, type TreeEntry, Trees } from "./git-trees.ts";

export { type FileChange, type TreeEntry, ZERO_OID };

/** Keeps the developer's own git settings (signing, hooks, templates) out of the simulator. */
export const GIT_ENV = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };

export interface Identity {
  name: string;
  email: string;
  date?: string;
}

export interface Commit {
  sha: string;
  tree: string;
  parents: string[];
  message: string;
  author: Identity;
  committer: Identity;
  signature?: string;
}

type NewCommit = Omit<Commit, "sha" | "committer"> & { committer?: Identity };

interface RunOptions {
  input?: string | Buffer;
  env?: Record<string, string | undefined>;
  /** The exit codes that are no failure. */
  success?: (number | null)[];
}

export class GitError extends Error {}

/**
 * Plumbing over one bare repository. Calls are synchronous, which makes each API request atomic.
 * Plain cases are answered from the repository's files, and all others by git.
 */
export class Git {
  readonly dir: string;
  /** An object never changes, and nothing prunes. */
  private readonly known = new Map<string, GitObject>();
  private readonly merges = new Map<string, string | undefined>();
  private readonly trees = new Trees({
    read: (type, sha) => this.content(type, sha),
    write: (object) => this.write(object),
  });

  constructor(dir: string) {
    this.dir = dir;
  }

  bytes(args: string[], { input, env, success = [0] }: RunOptions = {}): Buffer {
    const options = { input, cwd: this.dir, env: { ...GIT_ENV, GIT_DIR: this.dir, ...env }, maxBuffer: 2 ** 28 };
    const result = spawnSync("git", args, options);
    if (result.error && result.status === null) throw result.error;
    if (!success.includes(result.status)) throw new GitError(`git ${args[0]}: ${result.stderr.toString().trim()}`);
    return result.stdout;
  }

  run(args: string[], options?: RunOptions): string {
    return this.bytes(args, options).toString().trimEnd();
  }

  /** The output, or undefined where git says no. */
  attempt(args: string[], options?: RunOptions): string | undefined {
    try {
      return this.run(args, options);
    } catch (error) {
      if (error instanceof GitError) return undefined;
      throw error;
    }
  }

  object(expression: string): { sha: string; type: string; size: number } | undefined {
    const id = this.resolve(expression);
    if (id === null) return undefined;
    const loose = id && this.loose(id);
    if (loose) return { sha: id, type: loose.type, size: loose.content.length };
    const line = this.attempt(["cat-file", "--batch-check"], { input: `${expression}\n` });
    const [, sha, type, size] = /^([0-9a-f]{40}) (\w+) (\d+)$/.exec(line ?? "") ?? [];
    return sha && type ? { sha, type, size: Number(size) } : undefined;
  }

  commitOf(revision: string): string | undefined {
    if (revision.startsWith("refs/heads/") && !isPlainName(revision)) return this.refs().get(revision);
    return this.object(`${revision}^{commit}`)?.sha;
  }

  blob(expression: string): Buffer {
    return this.content("blob", expression);
  }

  /** Every ref by its full name. */
  refs(): Map<string, string> {
    return readRefs(this.dir);
  }

  /** Moves all of the refs or none. */
  updateRefs(updates: RefUpdate[]): boolean {
    const isPlain = ({ ref, after }: RefUpdate) => isPlainName(ref) && this.loose(after)?.type === "commit";
    if (updates.every(isPlain) && writeRefs(this.dir, updates)) return true;
    const input = updates.map(({ ref, before, after }) => `update ${ref} ${after}${before ? ` ${before}` : ""}\n`);
    return this.attempt(["update-ref", "--stdin"], { input: input.join("") }) !== undefined;
  }

  setRef(ref: string, after: string): void {
    if (!this.updateRefs([{ ref, after }])) throw new GitError(`${ref} could not be set`);
  }

  isAncestor(ancestor: string, descendant: string): boolean {
    if (this.lineFrom(ancestor, descendant)) return true;
    if (this.lineFrom(descendant, ancestor)) return false;
    return this.attempt(["merge-base", "--is-ancestor", ancestor, descendant]) !== undefined;
  }

  mergeBase(one: string, other: string): string | undefined {
    if (this.lineFrom(one, other)) return one;
    return this.lineFrom(other, one) ? other : this.attempt(["merge-base", one, other]);
  }

  /** The tree has conflict markers in the files that `conflicts` names. */
  merge(commits: string[]): { tree: string; conflicts: string[] } {
    const args = ["merge-tree", "--write-tree", "--name-only", "--no-messages", "-z", ...commits];
    const [tree, ...conflicts] = this.run(args, { success: [0, 1] })
      .split("\0")
      .filter(Boolean);
    if (!tree) throw new GitError(`${commits.join(" and ")} cannot be merged`);
    return { tree, conflicts };
  }

  /** The tree that merging two commits gives, or undefined when they conflict. */
  mergedTree(base: string, head: string): string | undefined {
    const key = `${base} ${head}`;
    if (!this.merges.has(key)) {
      const merge = () => this.attempt(["merge-tree", "--write-tree", base, head]);
      this.merges.set(key, this.lineFrom(base, head) ? this.treeOf(head) : merge());
    }
    return this.merges.get(key);
  }

  /** The commits of `base..head`, oldest first. */
  range(base: string, head: string): string[] {
    const line = this.lineFrom(base, head) ?? (this.lineFrom(head, base) && []);
    return (
      line ??
      this.run(["rev-list", "--reverse", `${base}..${head}`])
        .split("\n")
        .filter(Boolean)
    );
  }

  /** As `git ls-tree -l`, with the flags -r and -t. A path that ends in a slash lists that folder's contents. */
  entries(treeish: string, flags: ("-r" | "-t")[] = [], paths: string[] = []): TreeEntry[] {
    const [tree, recursive] = [this.treeOf(treeish), flags.includes("-r")];
    const at = (path: string) => {
      const entry = this.trees.find(tree, path.replace(/\/$/, ""));
      if (entry?.type !== "tree") return entry && !path.endsWith("/") ? [entry] : [];
      return recursive || path.endsWith("/") ? this.trees.list(entry.sha, `${entry.path}/`, recursive) : [entry];
    };
    return (paths.length > 0 ? paths.flatMap(at) : this.trees.list(tree, "", recursive))
      .filter(({ type }) => type !== "tree" || !recursive || flags.includes("-t"))
      .map((entry) => ({ ...entry, size: entry.type === "blob" ? this.blob(entry.sha).length : undefined }));
  }

  /** With no `from`, every file is new. */
  changedPaths(from: string | undefined, to: string): ChangedPaths {
    return this.trees.compare(from && this.treeOf(from), this.treeOf(to));
  }

  writeBlob(content: string | Buffer): string {
    return this.write({ type: "blob", content: Buffer.from(content) });
  }

  writeTree(base: string | undefined, changes: FileChange[]): string {
    return this.trees.edit(base && this.treeOf(base), changes);
  }

  /** Stores a directory as `git add` would, so its .gitignore counts. */
  importDirectory(directory: string): string {
    const env = { GIT_INDEX_FILE: join(this.dir, `index-${randomUUID()}`) };
    try {
      this.run(["-C", resolve(directory), "--work-tree=.", "add", "--all"], { env });
      return this.run(["write-tree"], { env });
    } finally {
      rmSync(env.GIT_INDEX_FILE, { force: true });
    }
  }

  writeCommit({ tree, parents, message, author, committer = author, signature }: NewCommit): string {
    const identity = ({ name, email, date = new Date().toISOString() }: Identity) =>
      `${name} <${email}> ${Math.floor(Date.parse(date) / 1000)} +0000`;
    const headers = [
      `tree ${isOid(tree) ? tree : this.treeOf(tree)}`,
      ...parents.map((parent) => `parent ${parent}`),
      `author ${identity(author)}`,
      `committer ${identity(committer)}`,
      ...(signature ? [`gpgsig ${signature.replaceAll("\n", "\n ")}`] : []),
    ];
    return this.write({ type: "commit", content: Buffer.from(`${headers.join("\n")}\n\n${message}`) });
  }

  readCommit(sha: string): Commit {
    const raw = this.content("commit", sha).toString().trimEnd();
    const [headers = "", ...paragraphs] = raw.split("\n\n");
    const values = (name: string) =>
      [...headers.matchAll(new RegExp(`^${name} (.*)`, "gm"))].map(([, value = ""]) => value);
    const identity = (header: string): Identity => {
      const [, name = "", email = "", seconds] = /^(.*) <(.*)> (\d+)/.exec(values(header)[0] ?? "") ?? [];
      return { name, email, date: new Date(Number(seconds) * 1000).toISOString().replace(".000", "") };
    };
    return {
      sha,
      tree: values("tree")[0] ?? "",
      parents: values("parent"),
      message: paragraphs.join("\n\n"),
      author: identity("author"),
      committer: identity("committer"),
      signature: values("gpgsig")[0],
    };
  }

  /** The id for `name`, `name^{commit}`, `name^{tree}` or `name:path`. Null if there is none; undefined if git must say. */
  private resolve(expression: string): string | null | undefined {
    const [, name = "", peel, path] = /^([^:^]+)(?:\^\{(commit|tree)\}|:([^\n]+))?$/.exec(expression) ?? [];
    const id = isOid(name) ? name : this.resolveName(name);
    if (!id || !(peel || path)) return id;
    const type = this.loose(id)?.type;
    if (type === peel && peel) return id;
    if (type !== "commit" || (path && /(^|\/)\.{0,2}(\/|$)/.test(path))) return undefined;
    const { tree } = this.readCommit(id);
    return path ? (this.trees.find(tree, path)?.sha ?? null) : tree;
  }

  private resolveName(name: string): string | null | undefined {
    if (!isPlainName(name)) return undefined;
    const places = [...(name.startsWith("refs/") ? [""] : []), "refs/", "refs/tags/", "refs/heads/"];
    const id = places.map((place) => readRef(this.dir, place + name)).find(Boolean);
    return id ?? (name.startsWith("refs/") ? null : undefined);
  }

  private treeOf(treeish: string): string {
    const expression = treeish.endsWith("^{tree}") ? treeish : `${treeish}^{tree}`;
    return this.resolve(expression) ?? this.run(["rev-parse", "--verify", expression]);
  }

  /** The commits after `base` up to `head`, if they form one line with no merge in it. */
  private lineFrom(base: string, head: string): string[] | undefined {
    const line: string[] = [];
    for (let sha = head; this.loose(sha)?.type === "commit"; ) {
      if (sha === base) return line.reverse();
      const { parents } = this.readCommit(sha);
      if (parents.length > 1) break;
      line.push(sha);
      sha = parents[0] ?? "";
    }
    return undefined;
  }

  private content(type: string, expression: string): Buffer {
    const loose = this.loose(expression);
    return loose?.type === type ? loose.content : this.bytes(["cat-file", type, expression]);
  }

  private loose(sha: string): GitObject | undefined {
    const object = this.known.get(sha) ?? readLooseObject(this.dir, sha);
    if (object) this.known.set(sha, object);
    return object;
  }

  private write(object: GitObject): string {
    const sha = writeLooseObject(this.dir, object);
    this.known.set(sha, object);
    return sha;
  }
}
