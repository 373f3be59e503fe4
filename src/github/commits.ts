import { isUtf8 } from "node:buffer";
import type { Octokit } from "@octokit/rest";
import { BadChanges, type Commits, type NewCommit } from "../control/host.ts";
import type { Identity } from "../core/config/commits.ts";
import type { Change } from "../core/jobs/result.ts";
import { signedOff } from "../render/commit-message.ts";
import { type Repository, refTip, refusable, saidBy, statusOf, unless } from "./client.ts";
import { readFile } from "./contents.ts";
import { readSubjects } from "./conventions.ts";
import type { Memory } from "./memory.ts";

type TreeEntry = Pick<Change, "path" | "mode"> & { type: "blob" } & ({ content: string } | { sha: string | null });

/** Creating a tree is reported to time out at about 250 files or 2.5 MB. */
const MAX_TREE_ENTRIES = 200;
const MAX_TREE_BYTES = 1_000_000;
const MAX_COMPARED_FILES = 300;

export function githubCommits(octokit: Octokit, where: Repository, memory: Memory): Commits {
  let self: Identity | undefined;

  /** Text travels inside the tree request, which saves a write for each file. */
  async function entryFor({ path, mode, content }: Change): Promise<TreeEntry> {
    const file = { path, mode, type: "blob" } as const;
    if (content === null) return { ...file, sha: null };
    const bytes = Buffer.from(content, "base64");
    const inline = bytes.length > 0 && bytes.length < MAX_TREE_BYTES && isUtf8(bytes) && !bytes.includes(0);
    if (inline) return { ...file, content: bytes.toString() };
    return { ...file, sha: (await octokit.git.createBlob({ ...where, content, encoding: "base64" })).data.sha };
  }

  async function treeWith(base: string, changes: readonly Change[]): Promise<string> {
    let tree = base;
    try {
      for (const chunk of chunks(changes)) {
        const entries: TreeEntry[] = [];
        for (const change of chunk) entries.push(await entryFor(change));
        tree = (await octokit.git.createTree({ ...where, base_tree: tree, tree: entries })).data.sha;
      }
    } catch (error) {
      throw statusOf(error) === 422 ? new BadChanges(`GitHub would not take it: ${saidBy(error)}`) : error;
    }
    return tree;
  }

  async function filesAt(commit: string): Promise<Map<string, string> | null> {
    const found = await unless([404, 422], octokit.git.getTree({ ...where, tree_sha: commit, recursive: "true" }));
    if (!found || found.data.truncated) return null;
    const files = found.data.tree.filter(({ type }) => type !== "tree");
    return new Map(files.map(({ path, mode, sha }) => [path, `${mode} ${sha}`]));
  }

  /** With no author or committer, GitHub signs the commit, and its answer is the only word on whom it takes us for. */
  async function commitOf(tree: string, { parents, message, signOff }: NewCommit): Promise<string> {
    const create = async (words: { message: string; author?: Identity }) =>
      (await octokit.git.createCommit({ ...where, tree, parents, ...words })).data;
    if (!signOff) return (await create({ message })).sha;
    if (signOff !== true) return (await create({ message: signedOff(message, signOff), author: signOff })).sha;
    self ??= (await create({ message })).author;
    return (await create({ message: signedOff(message, self) })).sha;
  }

  return {
    create: (commit) =>
      refusable("make a commit", "Give the bot write access to the repository's contents.", async () => {
        const { from, changes } = commit;
        const base =
          memory.get(`tree ${from}`) ?? (await octokit.git.getCommit({ ...where, commit_sha: from })).data.tree.sha;
        const tree = await treeWith(base, changes);
        const sha = await commitOf(tree, commit);
        memory.set(`tree ${sha}`, tree);
        return sha;
      }),

    tip: (branch) => branchTip(octokit, where, branch),

    subjects: () => readSubjects(octokit, where, memory),

    async mergeBase(a, b) {
      const comparison = { ...where, basehead: `${a}...${b}`, per_page: 1 };
      return (
        (await unless([404], octokit.repos.compareCommitsWithBasehead(comparison)))?.data.merge_base_commit.sha ?? null
      );
    },

    readFile: (commit, path) => readFile(octokit, where, path, commit),

    async changedFiles(from, to) {
      const compared = await unless(
        [404],
        octokit.repos.compareCommitsWithBasehead({ ...where, basehead: `${from}...${to}` }),
      );
      const files = compared?.data.files ?? [];
      // A comparison starts at the merge base and lists 300 files at most.
      if (compared?.data.status === "ahead" && files.length < MAX_COMPARED_FILES) {
        return files.flatMap(({ filename, previous_filename, status }) =>
          status === "renamed" && previous_filename ? [previous_filename, filename] : [filename],
        );
      }
      const [before, after] = await Promise.all([filesAt(from), filesAt(to)]);
      if (!before || !after) return null;
      return [...new Set([...before.keys(), ...after.keys()])].filter((path) => before.get(path) !== after.get(path));
    },
  };
}

/** Deletions come first and apart, so that a file and a folder can swap names. */
function* chunks(changes: readonly Change[]): Generator<Change[]> {
  for (const deleting of [true, false]) {
    let chunk: Change[] = [];
    let bytes = 0;
    for (const change of changes.filter(({ content }) => (content === null) === deleting)) {
      if (chunk.length >= MAX_TREE_ENTRIES || bytes > MAX_TREE_BYTES) {
        yield chunk;
        [chunk, bytes] = [[], 0];
      }
      chunk.push(change);
      bytes += change.content?.length ?? 0;
    }
    if (chunk.length > 0) yield chunk;
  }
}

export function branchTip(octokit: Octokit, where: Repository, branch: string): Promise<string | null> {
  return refTip(octokit, where, `refs/heads/${branch}`);
}
