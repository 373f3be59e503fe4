import { found } from "../errors.ts";
import { type Git, ZERO_OID } from "../git.ts";
import type { Json, Repo } from "../model.ts";
import { paginate, type Reply, type RepoCall } from "../router.ts";
import type { Site } from "../site.ts";
import { describeCommit } from "./git-objects.ts";

const FILE_LIMIT = 300;
const UNPAGED_COMMIT_LIMIT = 250;
const STATUS: Record<string, string> = { A: "added", D: "removed", M: "modified", R: "renamed", T: "changed" };

export function serveCompare(site: Site): void {
  // The description has two spellings of this one route, and the more literal matches first.
  site.router.rest("repos/compare-commits", "contents:read", (call) => {
    return compare(call, call.param("base"), call.param("head"));
  });
  site.router.rest("repos/compare-commits-with-basehead", "contents:read", (call) => {
    const [base = "", head = ""] = call.param("basehead").split("...");
    return compare(call, base, head);
  });

  function compare(call: RepoCall, baseName: string, headName: string): Reply {
    const { repo, query } = call;
    const resolve = (name: string) => found(repo.git.commitOf(name.replace(`${repo.owner.login}:`, "")));
    const [base, head] = [resolve(baseName), resolve(headName)];
    const mergeBase = found(repo.git.mergeBase(base, head), "No common ancestor");
    const ahead = repo.git.range(base, head);
    const behind = repo.git.range(head, base).length;
    const aheadStatus = behind > 0 ? "diverged" : "ahead";
    const levelStatus = behind > 0 ? "behind" : "identical";
    const describePage = (shas: string[]) => ({
      status: ahead.length > 0 ? aheadStatus : levelStatus,
      ahead_by: ahead.length,
      behind_by: behind,
      total_commits: ahead.length,
      base_commit: describe(repo, base),
      merge_base_commit: describe(repo, mergeBase),
      commits: shas.map((sha) => describe(repo, sha)),
      files: Number(query.get("page")) > 1 ? [] : changedFiles(repo.git, mergeBase, head).slice(0, FILE_LIMIT),
    });
    const paged = query.has("page") || query.has("per_page");
    return paged ? paginate(call, ahead, describePage) : { body: describePage(ahead.slice(-UNPAGED_COMMIT_LIMIT)) };
  }

  function describe(repo: Repo, sha: string): Json {
    const { parents, author, committer, message, tree, verification } = describeCommit(repo.git.readCommit(sha));
    return { sha, parents, author: null, committer: null, commit: { author, committer, message, tree, verification } };
  }
}

function changedFiles(git: Git, from: string, to: string): Json[] {
  if (from === to) return [];
  const output = git.run(["diff-tree", "-r", "-M", "-z", "--raw", "-p", from, to]);
  const end = output.indexOf("\0\0") + 1;
  const raw = output.slice(0, end);
  // A change of type prints two sections under one header, which a Map folds into one.
  const sections = output
    .slice(end + 1)
    .split(/^diff --git /m)
    .slice(1);
  const patches = [...new Map(sections.map((section) => [section.split("\n", 1)[0], section])).values()];
  const records = raw.matchAll(/:\d+ \d+ (\w+) (\w+) (?:R\d+\0([^\0]+)|(\w))\0([^\0]+)\0/g);
  return [...records].map(([, before, after, previous_filename, letter = "R", filename], index) => {
    const patch = /^@@.*/ms.exec(patches[index] ?? "")?.[0].trimEnd();
    const additions = patch?.match(/^\+/gm)?.length ?? 0;
    const deletions = patch?.match(/^-/gm)?.length ?? 0;
    const counts = { additions, deletions, changes: additions + deletions };
    const sha = after === ZERO_OID ? before : after;
    return { sha, filename, previous_filename, status: STATUS[letter], ...counts, patch };
  });
}
