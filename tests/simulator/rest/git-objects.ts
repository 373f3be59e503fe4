import { randomUUID } from "node:crypto";
import { found, HttpError } from "../errors.ts";
import type { Commit, FileChange, Git, Identity } from "../git.ts";
import { isOid } from "../git-files.ts";
import type { Site } from "../site.ts";
import { rawReply, wantsRaw, wrappedBase64 } from "./repos.ts";

interface NewEntry {
  path?: string;
  mode?: string;
  sha?: string | null;
  content?: string;
}

interface NewCommit {
  message: string;
  tree: string;
  parents?: string[];
  author?: Partial<Identity>;
  committer?: Partial<Identity>;
  signature?: string;
}

const GITHUB_SIGNATURE = "simulated-by-github";
const TYPE_OF_MODE: Record<string, string> = { "040000": "tree", "160000": "commit" };

export function serveGitObjects(site: Site): void {
  const { router } = site;

  router.rest<{ content: string; encoding?: string }>("git/create-blob", "contents:write", ({ repo, body }) => {
    const { content, encoding = "utf-8" } = body;
    if (encoding !== "utf-8" && encoding !== "base64") throw new HttpError(422, "encoding must be utf-8 or base64");
    return { status: 201, body: { sha: repo.git.writeBlob(Buffer.from(content, encoding)) } };
  });

  router.rest("git/get-blob", "contents:read", ({ repo, param, headers }) => {
    const sha = param("file_sha");
    if (!isObject(repo.git, sha, "blob")) throw new HttpError(404, "Not Found");
    const content = repo.git.blob(sha);
    if (wantsRaw(headers.accept)) return rawReply(content);
    return { body: { sha, size: content.length, encoding: "base64", content: wrappedBase64(content) } };
  });

  router.rest<{ tree: NewEntry[]; base_tree?: string }>("git/create-tree", "contents:write", ({ repo, body }) => {
    const { git } = repo;
    const base = body.base_tree && git.object(`${body.base_tree}^{tree}`)?.sha;
    if (body.base_tree !== undefined && !base) throw new HttpError(422, "base_tree is not a valid tree oid");
    if (body.tree.length === 0) throw new HttpError(422, "Invalid tree info");
    const sha = git.writeTree(
      base,
      body.tree.flatMap((entry) => toChanges(git, base, entry)),
    );
    return { status: 201, body: { sha, truncated: false, tree: git.entries(sha) } };
  });

  router.rest("git/get-tree", "contents:read", ({ repo, param, query }) => {
    const { sha: treeish } = found(repo.git.object(param("tree_sha")));
    const { sha } = found(repo.git.object(`${treeish}^{tree}`));
    return { body: { sha, truncated: false, tree: repo.git.entries(sha, query.has("recursive") ? ["-r", "-t"] : []) } };
  });

  router.rest<NewCommit>("git/create-commit", "contents:write", ({ repo, caller, body }) => {
    const { message, tree, parents = [] } = body;
    if (!isObject(repo.git, tree, "tree")) throw new HttpError(422, "Tree SHA does not exist");
    if (!parents.every((parent) => isObject(repo.git, parent, "commit"))) {
      throw new HttpError(422, "Parent SHA does not exist or is not a commit object");
    }
    const signed = caller.kind !== "user" && !body.author && !body.committer && !body.signature;
    const author = { ...site.gitIdentity(caller.user), ...body.author };
    const committer = { ...author, ...(signed ? { name: "GitHub", email: "noreply@github.com" } : body.committer) };
    // A signature is never the same twice, so a repeated request makes a different commit.
    const signature = signed ? `${GITHUB_SIGNATURE} ${randomUUID()}` : body.signature;
    const commit = { message, tree, parents, author, committer, signature };
    return { status: 201, body: describeCommit({ ...commit, sha: repo.git.writeCommit(commit) }) };
  });

  router.rest("git/get-commit", "contents:read", ({ repo, param }) => {
    const sha = param("commit_sha");
    if (!isObject(repo.git, sha, "commit")) throw new HttpError(404, "Not Found");
    return { body: describeCommit(repo.git.readCommit(sha)) };
  });
}

export function describeCommit({ sha, tree, parents, message, author, committer, signature }: Commit) {
  const verified = signature?.startsWith(GITHUB_SIGNATURE) ?? false;
  return {
    sha,
    message: message.trimEnd(),
    author,
    committer,
    tree: { sha: tree },
    parents: parents.map((parent) => ({ sha: parent })),
    verification: { verified, reason: verified ? "valid" : "unsigned" },
  };
}

function isObject(git: Git, sha: string, type: string): boolean {
  return isOid(sha) && git.object(sha)?.type === type;
}

/** One requested entry as changes to files: a whole directory can be replaced or deleted at once. */
function toChanges(git: Git, base: string | undefined, { path = "", mode, sha, content }: NewEntry): FileChange[] {
  if (path.split("/").some((part) => ["", ".", "..", ".git"].includes(part.toLowerCase()))) {
    throw new HttpError(422, "tree.path contains a malformed path component");
  }
  if (!mode) throw new HttpError(422, "Must supply a valid tree.mode");
  if ((sha === undefined) === (content === undefined)) {
    throw new HttpError(422, "Must supply either tree.sha or tree.content, but not both.");
  }
  if (content !== undefined) return [{ path, mode, sha: git.writeBlob(content) }];

  const removals = () => (base ? git.entries(base, ["-r"], [path]) : []).map((entry) => ({ ...entry, sha: null }));
  if (!sha) {
    const removed = removals();
    if (removed.length === 0) throw new HttpError(422, "GitRPC::BadObjectState");
    return removed;
  }
  const type = TYPE_OF_MODE[mode] ?? "blob";
  if (type !== "commit" && !isObject(git, sha, type))
    throw new HttpError(422, `tree.sha ${sha} is not a valid ${type}`);
  if (type !== "tree") return [{ path, mode, sha }];
  return [...removals(), ...git.entries(sha, ["-r"]).map((entry) => ({ ...entry, path: `${path}/${entry.path}` }))];
}
