import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";

/** Text, bytes, an executable, a symlink, or null to delete. */
export type FileContent = string | Buffer | { executable: string } | { link: string } | null;
export type Files = Record<string, FileContent>;

const GIT_ENV = {
  PATH: process.env.PATH,
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_AUTHOR_NAME: "test",
  GIT_AUTHOR_EMAIL: "test@example.invalid",
  GIT_COMMITTER_NAME: "test",
  GIT_COMMITTER_EMAIL: "test@example.invalid",
};

/** Removed when the running test ends. */
export function tempFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "sdlc-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writeFiles(dir: string, files: Files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(dir, name);
    rmSync(path, { recursive: true, force: true });
    if (content === null) continue;
    mkdirSync(dirname(path), { recursive: true });
    if (typeof content === "string" || Buffer.isBuffer(content)) writeFileSync(path, content);
    else if ("link" in content) symlinkSync(content.link, path);
    else writeFileSync(path, content.executable, { mode: 0o755 });
  }
}

/** A real repository on the branch `main`, whose first commit, `base`, holds `files`. */
export function createRepository(files: Files) {
  const dir = tempFolder();
  const pipe = (input: string | Buffer, ...args: string[]) =>
    execFileSync("git", args, { cwd: dir, env: GIT_ENV, input, encoding: "utf8", stdio: "pipe" }).trimEnd();
  const git = (...args: string[]) => pipe("", ...args);

  function commit(changes: Files) {
    writeFiles(dir, changes);
    git("add", "--all", "--force");
    git("commit", "--quiet", "--allow-empty", "--message", "Change files");
    return git("rev-parse", "HEAD");
  }

  /** Points `ref` at a commit of one file, leaving the branch alone. */
  function storeFile(ref: string, name: string, content: string) {
    const blob = pipe(content, "hash-object", "-w", "--stdin");
    git("update-ref", ref, git("commit-tree", "-m", "Store", pipe(`100644 blob ${blob}\t${name}\n`, "mktree")));
  }

  git("init", "--quiet", "--initial-branch=main");
  return { dir, git, commit, storeFile, base: commit(files) };
}
export type Repository = ReturnType<typeof createRepository>;
