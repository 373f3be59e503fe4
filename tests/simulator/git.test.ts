import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { tempFolder } from "../support/git.ts";
import { type FileChange, Git, ZERO_OID } from "./git.ts";

// The simulator reads and writes git's files itself. Real git is the judge of that.

function bareRepository() {
  const git = new Git(tempFolder());
  git.run(["init", "--bare", "--template="]);
  const commit = (message: string, ...parents: string[]) =>
    git.writeCommit({ tree: git.writeTree(undefined, []), parents, message, author: { name: "a", email: "a@b.c" } });
  return { git, commit };
}

test("trees are written, listed and compared as git does it", async () => {
  const { git } = bareRepository();
  const env = { GIT_INDEX_FILE: join(git.dir, "index") };
  const change = fc.record({
    path: fc.array(fc.constantFrom("a", "a.b", "é"), { minLength: 1, maxLength: 3 }).map((names) => names.join("/")),
    mode: fc.constantFrom("100644", "100755", "120000"),
    sha: fc.constantFrom(git.writeBlob("1"), git.writeBlob("22"), null),
  });
  const line = ({ path, mode, sha }: FileChange) => `${sha ? mode : 0} ${sha ?? ZERO_OID}\t${path}\0`;
  let base = git.writeTree(undefined, []);
  for (const changes of await fc.sample(fc.array(change, { minLength: 4 }), { numRuns: 12, seed: 1 })) {
    const tree = git.writeTree(base, changes);
    const listed = git.entries(tree, ["-r", "-t"]).map((e) => `${e.mode} ${e.type} ${e.sha}\t${e.path}\0`);
    expect(listed.join("")).toBe(git.run(["ls-tree", "-r", "-t", "-z", tree]));
    git.run(["update-index", "--add", "--replace", "-z", "--index-info"], { env, input: changes.map(line).join("") });
    expect(tree).toBe(git.run(["write-tree"], { env }));

    const diff = [...git.run(["diff-tree", "-r", "-z", "--name-status", base, tree]).matchAll(/(\w)\0([^\0]+)\0/g)];
    const paths = (statuses: string) =>
      diff.filter(([, status]) => statuses.includes(status)).map(([, , path]) => path);
    expect(git.changedPaths(base, tree)).toEqual({ added: paths("A"), modified: paths("MT"), removed: paths("D") });
    base = tree;
  }
});

test("refs move together or not at all, and never past git's lock", () => {
  const { git, commit } = bareRepository();
  const [one, two] = [commit("one"), commit("two")];
  git.setRef("refs/x/a", one);
  const create = { ref: "refs/x/b", before: ZERO_OID, after: two };
  const move = { ref: "refs/x/a", before: one, after: two };
  expect(git.updateRefs([create, { ...move, before: two }])).toBe(false);
  expect(git.updateRefs([create, { ...create, ref: "refs/x/b/c" }])).toBe(false);
  expect(git.updateRefs([{ ...create, ref: "refs/x/a/c" }])).toBe(false);
  expect([...git.refs()]).toEqual([["refs/x/a", one]]);
  expect(git.updateRefs([create, move])).toBe(true);
  expect(git.run(["for-each-ref", "--format=%(objectname)"])).toBe(`${two}\n${two}`);

  const lock = join(git.dir, "refs/x/a.lock");
  writeFileSync(lock, "");
  expect(git.updateRefs([{ ...move, before: two, after: one }])).toBe(false);
  expect([git.commitOf("refs/x/a"), existsSync(lock)]).toEqual([two, true]);
});

test("ranges and merge bases agree with git, across a merge too", () => {
  const { git, commit } = bareRepository();
  const root = commit("root");
  const [left, right] = [commit("left", root), commit("right", root)];
  const commits = [root, left, right, commit("tip", commit("merge", left, right))];
  for (const [base, head] of commits.flatMap((base) => commits.map((head) => [base, head]))) {
    expect(git.range(base, head).join("\n")).toBe(git.run(["rev-list", "--reverse", `${base}..${head}`]));
    const mergeBase = git.run(["merge-base", base, head]);
    expect([git.mergeBase(base, head), git.isAncestor(base, head)]).toEqual([mergeBase, mergeBase === base]);
  }
});
