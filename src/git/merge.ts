import { commitTree, type TreeEntry } from "./objects.ts";
import { type Git, splitRecords } from "./run.ts";

/** The names on conflict markers. */
export const OURS = "pull-request";
export const THEIRS = "base-branch";

export interface MergedTree {
  /** Conflicted text files hold markers. */
  tree: string;
  /** Every version of each conflicted path. Stage 1 is the ancestor's, 2 ours and 3 theirs. */
  conflicts: (TreeEntry & { stage: number })[];
  /** Git's account of each conflict. */
  messages: string[];
}

/** Merges without a work tree or any history, given the common ancestor. Needs git 2.38. */
export async function mergeTrees(
  git: Git,
  { base, ours, theirs }: Record<"base" | "ours" | "theirs", string>,
  signal?: AbortSignal,
): Promise<MergedTree> {
  // Shallow commits have no parents, and --merge-base needs git 2.40, so each side is grafted onto the ancestor.
  const graft = async (name: string, commit: string): Promise<string> =>
    `create refs/tags/${name} ${await commitTree(git, `${commit}^{tree}`, [base], name)}\n`;
  const tags = await Promise.all([graft(OURS, ours), graft(THEIRS, theirs)]);
  await git(["update-ref", "--stdin"], { input: tags.join("") });
  // Following a renamed folder would move a new file to a path that neither side wrote.
  const config = { "merge.conflictStyle": "diff3", "merge.directoryRenames": "false" };
  const output = await git(["merge-tree", "--write-tree", "-z", OURS, THEIRS], { config, signal, alsoSuccess: 1 });
  const [tree, ...records] = splitRecords(output);
  if (!tree) throw new Error("git merge-tree made no tree.");
  const end = records.includes("") ? records.indexOf("") : records.length;
  const conflicts = records.slice(0, end).map((record) => {
    const tab = record.indexOf("\t");
    const [mode = "", id = "", stage] = record.slice(0, tab).split(" ");
    return { mode, id, stage: Number(stage), path: record.slice(tab + 1) };
  });
  const messages = records.slice(end).filter((record) => /^CONFLICT \(.+\): /.test(record));
  return { tree, conflicts, messages: messages.map((message) => message.trim()) };
}
