import { found } from "../errors.ts";
import { paginate } from "../router.ts";
import type { Site } from "../site.ts";
import { describeCommit } from "./git-objects.ts";

export function serveCommits({ router }: Site): void {
  router.rest("repos/list-commits", "contents:read", (call) => {
    const { git, defaultBranch } = call.repo;
    const tip = found(git.commitOf(call.query.get("sha") ?? defaultBranch));
    const describe = (sha: string) => {
      const { parents, author, committer, message, tree, verification } = describeCommit(git.readCommit(sha));
      return {
        sha,
        parents,
        author: null,
        committer: null,
        commit: { author, committer, message, tree, verification },
      };
    };
    return paginate(call, git.run(["rev-list", tip]).split("\n").filter(Boolean), (page) => page.map(describe));
  });
}
