import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Entry, Spoil } from "./list.ts";

export interface Lines {
  path: string;
  from: number;
  to: number;
}

const IDENTITY = ["-c", "user.name=Benchmark", "-c", "user.email=benchmark@example.com", "-c", "commit.gpgsign=false"];

/** Clones into `folder`, where HEAD is then the commit or its spoiled twin. Returns the spoiled lines. */
export function makeCommit(folder: string, { repo, commit }: Entry, spoil: Spoil | undefined): Lines[] {
  // A fixed date gives a spoil the same id on every run, and so the same mutants.
  const env = { ...process.env, GIT_COMMITTER_DATE: "2000-01-01T00:00:00Z" };
  const git = (...args: string[]): string =>
    execFileSync("git", ["-C", folder, ...IDENTITY, ...args], { encoding: "utf8", stdio: "pipe", env });
  execFileSync("git", ["clone", "--quiet", "--no-checkout", "--", repo, folder], { stdio: "pipe" });
  git("checkout", "--quiet", "--detach", commit);
  if (!spoil) return [];

  for (const path of spoil.restore) git("checkout", "HEAD^", "--", path);
  for (const { path, find, replace } of spoil.edits) {
    const parts = readFileSync(join(folder, path), "utf8").split(find);
    if (parts.length !== 2) throw new Error(`${path} has ${JSON.stringify(find)} ${parts.length - 1} times, not once`);
    writeFileSync(join(folder, path), parts.join(replace));
  }
  const paths = [...new Set(spoil.edits.map(({ path }) => path))];
  const lines = paths.flatMap((path) => linesOf(path, git("diff", "--no-color", "--unified=0", "--", path)));
  git("commit", "--quiet", "--all", "--amend", "--no-edit", "--no-verify");
  return lines;
}

function linesOf(path: string, diff: string): Lines[] {
  return [...diff.matchAll(/^@@ \S+ \+(\d+)(?:,(\d+))?/gm)].map(([, start, count = "1"]) => {
    const from = Number(start);
    // A deletion leaves no line of its own, so its two neighbours stand for it.
    return { path, from, to: from + (count === "0" ? 1 : Number(count) - 1) };
  });
}
