import { roleOf } from "../auth.ts";
import { found } from "../errors.ts";
import type { TreeEntry } from "../git.ts";
import type { Json, Repo } from "../model.ts";
import type { Site } from "../site.ts";

const LEGACY_PERMISSION = { admin: "admin", maintain: "write", write: "write", triage: "read", read: "read" };
const INLINE_CONTENT_LIMIT = 1024 * 1024;

export function serveRepos(site: Site): void {
  const { router, payloads } = site;

  router.rest("repos/get", "metadata:read", ({ repo }) => ({ body: payloads.repository(repo) }));

  router.rest("repos/get-collaborator-permission-level", "metadata:read", ({ repo, param }) => {
    const user = found(site.findUser(param("username")), `${param("username")} is not a user`);
    const role = user.type === "Bot" ? undefined : roleOf(repo, user);
    const role_name = role ?? "";
    const permission = role ? LEGACY_PERMISSION[role] : "none";
    return { body: { permission, role_name, user: { ...payloads.user(user), role_name } } };
  });

  router.rest("repos/get-content", "contents:read", ({ repo, param, query, headers }) => {
    const ref = query.get("ref") ?? repo.defaultBranch;
    const commit = found(repo.git.commitOf(ref), `No commit found for the ref ${ref}`);
    const path = param("path").replace(/^\/|\/$/g, "");
    const entry = path ? found(repo.git.entries(commit, [], [path])[0]) : undefined;
    if (!entry || entry.type === "tree") {
      return { body: repo.git.entries(commit, [], path ? [`${path}/`] : []).map((child) => describe(repo, child)) };
    }
    if (entry.type === "commit") return { body: { ...describe(repo, entry), type: "submodule" } };

    const content = repo.git.blob(entry.sha);
    if (wantsRaw(headers.accept)) return rawReply(content);
    if (entry.mode === "120000") return { body: { ...describe(repo, entry), target: content.toString() } };
    const inline = content.length <= INLINE_CONTENT_LIMIT;
    const encoded = inline
      ? { encoding: "base64", content: wrappedBase64(content) }
      : { encoding: "none", content: "" };
    return { body: { ...describe(repo, entry), ...encoded } };
  });

  function describe(repo: Repo, { path, sha, size = 0, mode }: TreeEntry): Json {
    const type = { "040000": "dir", "120000": "symlink" }[mode] ?? "file";
    const url = `${payloads.repoUrl(repo)}/contents/${encodeURIComponent(path)}`;
    return { type, name: path.split("/").at(-1), path, sha, size, url };
  }
}

export function wantsRaw(accept = ""): boolean {
  return /^application\/vnd\.github(\.v3)?\.raw/.test(accept);
}

/** Octokit decodes by this header, so with it a binary file arrives damaged, as it does from GitHub. */
export function rawReply(body: Buffer) {
  return { body, headers: { "content-type": "application/vnd.github.raw; charset=utf-8" } };
}

/** GitHub breaks base64 into lines of 60. */
export function wrappedBase64(content: Buffer): string {
  return content.toString("base64").replace(/.{1,60}/g, "$&\n");
}
