import { join } from "node:path";
import { commitTree } from "../../git/objects.ts";
import type { Git } from "../../git/run.ts";
import type { History } from "./history.ts";
import { toRaw } from "./scan.ts";

/** Makes a commit that is `base` with only `paths` as they are in `commit`. */
export async function overlay(
  git: Git,
  { entries }: Pick<History, "entries">,
  { base, commit, paths, scratch }: { base: string; commit: string; paths: readonly string[]; scratch: string },
): Promise<string> {
  const files = await entries(commit);
  const updates = paths.map(toRaw).map((path) => {
    const { mode = "0", id = "0".repeat(commit.length) } = files.get(path) ?? {};
    return `${mode} ${id}\t${path}\0`;
  });
  const variables = { GIT_INDEX_FILE: join(scratch, "overlay.index") };
  await git(["read-tree", base], { variables });
  await git(["update-index", "-z", "--index-info"], { variables, input: Buffer.from(updates.join(""), "latin1") });
  const tree = (await git(["write-tree"], { variables })).toString().trim();
  return commitTree(git, tree, [base], "Add the tests");
}
