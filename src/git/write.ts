import type { Git } from "./run.ts";

export interface CommitDraft {
  parents: readonly string[];
  /** The tree that `files` are applied to: none, the first parent's, or another. */
  tree: "empty" | "parent" | { id: string };
  /** Null content deletes. */
  files: readonly { path: string; mode: string; content: Buffer | null }[];
  message: string;
  author?: typeof BOT;
}

export const BOT = { name: "sdlc-bot", email: "sdlc-bot@localhost" };

const SCRATCH_REF = "refs/sdlc-scratch";

/**
 * Gives the ids of new commits, which no ref points at yet.
 * One command for any number of commits and files, with no filter or attribute applied to their bytes.
 */
export async function writeCommits(git: Git, drafts: readonly CommitDraft[]): Promise<string[]> {
  const input = Buffer.concat([...drafts.flatMap(instructions), "done\n"].map((part) => Buffer.from(part)));
  const args = ["fast-import", "--quiet", "--done", "--date-format=now"];
  return (await git(args, { input, config: { "core.ignoreCase": "false" } })).toString().split("\n", drafts.length);
}

/** One commit, from changes as a job reports them, in base64. */
export async function commitChanges(
  git: Git,
  draft: Omit<CommitDraft, "files">,
  changes: readonly { path: string; mode: string; content: string | null }[],
): Promise<string> {
  const files = changes.map((change) => ({
    ...change,
    content: change.content === null ? null : Buffer.from(change.content, "base64"),
  }));
  const [commit = ""] = await writeCommits(git, [{ ...draft, files }]);
  return commit;
}

function instructions({ parents, tree, files, message, author = BOT }: CommitDraft): (string | Buffer)[] {
  const data = (bytes: Buffer): (string | Buffer)[] => [`data ${bytes.length}\n`, bytes, "\n"];
  const quoted = (path: string): string => `"${path.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  return [
    `commit ${SCRATCH_REF}\nmark :1\ncommitter ${author.name} <${author.email}> now\n`,
    ...data(Buffer.from(`${message.replaceAll("\0", "")}\n`)),
    ...parents.map((parent, at) => `${at === 0 ? "from" : "merge"} ${parent}\n`),
    tree === "parent" ? "" : tree === "empty" ? "deleteall\n" : `M 040000 ${tree.id} ""\n`,
    ...files.flatMap(({ path, content }) => (content ? [] : `D ${quoted(path)}\n`)),
    ...files.flatMap(({ path, mode, content }) =>
      content ? [`M ${mode} inline ${quoted(path)}\n`, ...data(content)] : [],
    ),
    // Resetting the ref to nothing keeps it from being written.
    `\nget-mark :1\nreset ${SCRATCH_REF}\n\n`,
  ];
}
