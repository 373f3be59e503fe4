import { execFileSync } from "node:child_process";
import { belongsToTests } from "../../src/core/file-kinds.ts";
import type { Entry } from "./list.ts";

/** One agent's part of the commit. */
export interface Part {
  files: string[];
  patch: Buffer;
}

export interface Change {
  /** A clone whose branch `main` is at `base`. */
  dir: string;
  base: string;
  /** The base with both parts. No ref leads to it. */
  head: string;
  title: string;
  tester: Part;
  developer: Part;
  /** A file of the head, for reviewers to cite. */
  cited: string;
  /** A file of the base, for the planner to cite. */
  source: string;
}

/** The user's settings could change what a patch looks like, and a fixed date gives the same commits on every run. */
const ENV = {
  PATH: process.env.PATH,
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_LITERAL_PATHSPECS: "1",
  ...Object.fromEntries(
    ["AUTHOR", "COMMITTER"].flatMap((who) => [
      [`GIT_${who}_NAME`, "Benchmark"],
      [`GIT_${who}_EMAIL`, "benchmark@example.com"],
      [`GIT_${who}_DATE`, "2000-01-01T00:00:00Z"],
    ]),
  ),
};

/** Clones into `dir` at the commit's parent, less its workflows, and splits the commit between the two agents. */
export function stageChange(dir: string, entry: Entry): Change {
  const run = (args: string[], input?: Buffer): Buffer =>
    execFileSync("git", args, { env: ENV, input, stdio: "pipe", maxBuffer: 2 ** 28 });
  const git = (...args: string[]): string => run(["-C", dir, ...args]).toString();
  run(["clone", "--quiet", "--no-checkout", "--", entry.repo, dir]);
  const commit = git("rev-parse", "--verify", `${entry.commit}^{commit}`).trim();
  git("checkout", "--quiet", "-B", "main", `${commit}^`);
  git("remote", "remove", "origin");
  git("rm", "-r", "--quiet", "--ignore-unmatch", ".github/workflows");
  git("commit", "--quiet", "--allow-empty", "--message", "Remove the workflows");
  for (const [name, clone] of Object.entries(entry.submodules)) git("config", `submodule.${name}.url`, clone);
  // Any other submodule would be fetched from its own host, so only paths are allowed.
  if (Object.keys(entry.submodules).length > 0)
    git("-c", "protocol.allow=never", "-c", "protocol.file.allow=always", "submodule", "--quiet", "update");

  const diff = (...args: string[]): Buffer => run(["-C", dir, "diff-tree", "-r", `${commit}^`, commit, ...args]);
  const names = (...filter: string[]): string[] =>
    diff("--name-only", "-z", ...filter)
      .toString()
      .split("\0")
      // No agent may change this folder.
      .filter((path) => path && !path.startsWith(".github/"));
  // A planner gives pytest's fixtures to whoever writes the tests.
  const isTest = (path: string): boolean =>
    entry.tests?.includes(path) ?? (belongsToTests(path) || /(^|\/)conftest\.py$/.test(path));
  const part = (files: string[], what: string): Part => {
    if (files.length === 0) throw new Error(`${entry.commit} changes no ${what}. Name its tests under "tests".`);
    return { files, patch: diff("--binary", "--patch", "--", ...files) };
  };
  const changed = names();
  const tester = part(changed.filter(isTest), "test");
  const developer = part(
    changed.filter((path) => !isTest(path)),
    "file but tests",
  );

  const base = git("rev-parse", "HEAD").trim();
  run(["-C", dir, "apply", "--cached", "--whitespace=nowarn"], Buffer.concat([tester.patch, developer.patch]));
  const head = git("commit-tree", "-p", base, "-m", "The change", git("write-tree").trim()).trim();
  git("reset", "--quiet");
  const remaining = names("--diff-filter=d");
  const cited = remaining.find((path) => !isTest(path)) ?? remaining[0] ?? "";
  const title = git("log", "-1", "--format=%s", commit).trim().slice(0, 150) || "The change";
  const source = git("ls-files", "-z").split("\0")[0] ?? "";
  return { dir, base, head, title, tester, developer, cited, source };
}
