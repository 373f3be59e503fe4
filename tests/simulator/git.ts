import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";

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

export interface Signature {
  name: string;
  email: string;
  date?: string;
}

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
    const line = this.attempt(["cat-file", "--batch-check"], { input: `${expression}\n` });
    const [, sha, type, size] = /^([0-9a-f]{40}) (\w+) (\d+)$/.exec(line ?? "") ?? [];
    return sha && type ? { sha, type, size: Number(size) } : undefined;
  }

  commitOf(revision: string): string | undefined {
    return this.object(`${revision}^{commit}`)?.sha;
  }

  blob(expression: string): Buffer {
    return this.bytes(["cat-file", "blob", expression]);
  }

  /** Every ref by its full name. */
  refs(): Map<string, string> {
    const lines = this.run(["for-each-ref", "--format=%(objectname) %(refname)"]).split("\n").filter(Boolean);
    return new Map(lines.map((line) => [line.slice(41), line.slice(0, 40)]));
  }

  isAncestor(ancestor: string, descendant: string): boolean {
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

  writeBlob(content: string | Buffer): string {
    return this.run(["hash-object", "-w", "--stdin"], { input: content });
  }

  /** Applies file changes to `base`; a null `sha` deletes. */
  writeTree(base: string | undefined, changes: { path: string; mode: string; sha: string | null }[]): string {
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
      this.run(["-C", directory, "--work-tree=.", "add", "--all"], { env });
      return this.run(["write-tree"], { env });
    });
  }

  writeCommit(commit: { tree: string; parents: string[]; message: string; author: Signature; committer?: Signature }) {
    const { tree, parents, message, author, committer = author } = commit;
    const env = {
      GIT_AUTHOR_NAME: author.name,
      GIT_AUTHOR_EMAIL: author.email,
      GIT_AUTHOR_DATE: author.date,
      GIT_COMMITTER_NAME: committer.name,
      GIT_COMMITTER_EMAIL: committer.email,
      GIT_COMMITTER_DATE: committer.date,
    };
    return this.run(["commit-tree", tree, ...parents.flatMap((parent) => ["-p", parent])], { input: message, env });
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
