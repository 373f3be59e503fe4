import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { isOid, readLooseObject, readRefs, writeLooseObject } from "./git-files.ts";

export const ZERO_OID = "0".repeat(40);

/** Keeps the developer's own git settings (signing, hooks, templates) out of the simulator. */
export const GIT_ENV = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };

export interface TreeEntry {
  mode: string;
  type: string;
  sha: string;
  size?: number;
  path: string;
}

/** A null `sha` deletes. */
export interface FileChange {
  path: string;
  mode: string;
  sha: string | null;
}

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
}

export class GitError extends Error {}

/** Plumbing over one bare repository. Calls are synchronous, which makes each API request atomic. */
export class Git {
  readonly dir: string;

  constructor(dir: string) {
    this.dir = dir;
  }

  bytes(args: string[], { input, env }: RunOptions = {}): Buffer {
    const options = { input, cwd: this.dir, env: { ...GIT_ENV, GIT_DIR: this.dir, ...env }, maxBuffer: 2 ** 28 };
    const result = spawnSync("git", args, options);
    if (result.error && result.status === null) throw result.error;
    if (result.status !== 0) throw new GitError(`git ${args[0]}: ${result.stderr.toString().trim()}`);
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
    const loose = readLooseObject(this.dir, expression);
    if (loose) return { sha: expression, type: loose.type, size: loose.content.length };
    const line = this.attempt(["cat-file", "--batch-check"], { input: `${expression}\n` });
    const [, sha, type, size] = /^([0-9a-f]{40}) (\w+) (\d+)$/.exec(line ?? "") ?? [];
    return sha && type ? { sha, type, size: Number(size) } : undefined;
  }

  commitOf(revision: string): string | undefined {
    if (revision.startsWith("refs/heads/")) return this.refs().get(revision);
    if (readLooseObject(this.dir, revision)?.type === "commit") return revision;
    return this.object(`${revision}^{commit}`)?.sha;
  }

  blob(expression: string): Buffer {
    return this.content("blob", expression);
  }

  /** Every ref by its full name. */
  refs(): Map<string, string> {
    return readRefs(this.dir);
  }

  isAncestor(ancestor: string, descendant: string): boolean {
    const isCommit = readLooseObject(this.dir, descendant)?.type === "commit";
    if (isCommit && this.readCommit(descendant).parents.includes(ancestor)) return true;
    return this.attempt(["merge-base", "--is-ancestor", ancestor, descendant]) !== undefined;
  }

  entries(tree: string, flags: string[] = [], paths: string[] = []): TreeEntry[] {
    const output = this.run(["--literal-pathspecs", "ls-tree", "-z", "-l", ...flags, tree, "--", ...paths]);
    return [...output.matchAll(/(\d+) (\w+) (\w+) +(\S+)\t([^\0]+)\0/g)].map(
      ([, mode = "", type = "", sha = "", size, path = ""]) => ({
        mode,
        type,
        sha,
        path,
        size: type === "blob" ? Number(size) : undefined,
      }),
    );
  }

  /** With no `from`, every file is new. */
  changedPaths(from: string | undefined, to: string): Record<"added" | "modified" | "removed", string[]> {
    const output = this.run(["diff-tree", "-r", "-z", "--name-status", "--no-commit-id", from ?? "--root", to]);
    const paths = (statuses: string) =>
      [...output.matchAll(/(\w)\0([^\0]+)\0/g)].flatMap(([, status = "", path = ""]) =>
        statuses.includes(status) ? path : [],
      );
    return { added: paths("A"), modified: paths("MT"), removed: paths("D") };
  }

  writeBlob(content: string | Buffer): string {
    return writeLooseObject(this.dir, "blob", content);
  }

  writeTree(base: string | undefined, changes: FileChange[]): string {
    return this.withIndex((env) => {
      if (base) this.run(["read-tree", base], { env });
      const input = changes.map(({ path, mode, sha }) => `${sha ? mode : 0} ${sha ?? ZERO_OID}\t${path}\0`).join("");
      this.run(["update-index", "--add", "--replace", "-z", "--index-info"], { env, input });
      return this.run(["write-tree"], { env });
    });
  }

  /** Stores a directory as `git add` would, so its .gitignore counts. */
  importDirectory(directory: string): string {
    return this.withIndex((env) => {
      this.run(["-C", resolve(directory), "--work-tree=.", "add", "--all"], { env });
      return this.run(["write-tree"], { env });
    });
  }

  writeCommit({ tree, parents, message, author, committer = author, signature }: NewCommit): string {
    const identity = ({ name, email, date = new Date().toISOString() }: Identity) =>
      `${name} <${email}> ${Math.floor(Date.parse(date) / 1000)} +0000`;
    const headers = [
      `tree ${isOid(tree) ? tree : this.run(["rev-parse", "--verify", tree])}`,
      ...parents.map((parent) => `parent ${parent}`),
      `author ${identity(author)}`,
      `committer ${identity(committer)}`,
      ...(signature ? [`gpgsig ${signature.replaceAll("\n", "\n ")}`] : []),
    ];
    return writeLooseObject(this.dir, "commit", `${headers.join("\n")}\n\n${message}`);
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

  private content(type: string, expression: string): Buffer {
    const loose = readLooseObject(this.dir, expression);
    return loose?.type === type ? loose.content : this.bytes(["cat-file", type, expression]);
  }

  private withIndex<T>(work: (env: Record<string, string>) => T): T {
    const index = join(this.dir, `index-${randomUUID()}`);
    try {
      return work({ GIT_INDEX_FILE: index });
    } finally {
      rmSync(index, { force: true });
    }
  }
}
