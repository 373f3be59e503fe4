import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { buffer } from "node:stream/consumers";
import { basicCredentials } from "../../src/git/fetch.ts";
import type { Files, Repository } from "./git.ts";
import { serve, TOKEN } from "./open-job.ts";

export const AUTHORIZATION = `Basic ${basicCredentials(TOKEN)}`;
export const oidOf = (content: string) => createHash("sha256").update(content).digest("hex");
export const pointerTo = (content: string, size = content.length) =>
  `version https://git-lfs.github.com/spec/v1\noid sha256:${oidOf(content)}\nsize ${size}\n`;

/** Commits `files`, and submodules as `path: [url, pin]`. A submodule's name is its path. */
export function commitWith(repository: Repository, submodules: Record<string, [string, string]>, files: Files = {}) {
  const entries = Object.entries(submodules);
  const sections = entries.map(([path, [url]]) => `[submodule "${path}"]\npath = ${path}\nurl = ${url}\n`);
  repository.commit({ ".gitmodules": sections.join(""), ...files });
  const links = entries.flatMap(([path, [, pin]]) => ["--cacheinfo", `160000,${pin},${path}`]);
  repository.git("update-index", "--add", ...links);
  repository.git("commit", "--quiet", "--amend", "--allow-empty", "--no-edit");
  return repository.git("rev-parse", "HEAD");
}

/** A host on loopback that serves repositories through `git http-backend`, and LFS objects by the batch API. */
export async function gitHost({ isPrivate = false } = {}) {
  const host = {
    url: "",
    /** By path, such as `/org/app.git`. */
    repositories: {} as Record<string, Repository>,
    /** Content by oid. */
    objects: {} as Record<string, string>,
    /** From the start of a path to what replaces it. */
    redirects: {} as Record<string, string>,
    link: (oid: string): object => ({ href: `${host.url}/objects/${oid}` }),
    requests: [] as { path: string; headers: IncomingHttpHeaders }[],
    store(...contents: string[]) {
      for (const content of contents) host.objects[oidOf(content)] = content;
    },
  };
  const port = await serve(async (request, response) => {
    const { url: path = "", headers, method } = request;
    host.requests.push({ path, headers });
    const body = await buffer(request);
    const moved = Object.entries(host.redirects).find(([from]) => path.startsWith(from));
    if (moved) return response.writeHead(307, { location: path.replace(...moved) }).end();
    if (isPrivate && headers.authorization !== AUTHORIZATION) return response.writeHead(401).end();
    if (path.startsWith("/objects/")) return response.end(host.objects[path.slice("/objects/".length)]);
    if (path.endsWith("/objects/batch")) {
      const objects = JSON.parse(String(body)).objects.map(({ oid }: { oid: string }) =>
        oid in host.objects
          ? { oid, actions: { download: host.link(oid) } }
          : { oid, error: { code: 404, message: "Object does not exist" } },
      );
      return response.end(JSON.stringify({ objects }));
    }
    const [, name = "", endpoint, query] = /^(.+\.git)(\/[^?]+)\??(.*)$/.exec(path) ?? [];
    const repository = host.repositories[name];
    if (!repository) return response.writeHead(404).end();
    const env = {
      PATH: process.env.PATH,
      GIT_PROJECT_ROOT: `${repository.dir}/.git`,
      GIT_HTTP_EXPORT_ALL: "1",
      GIT_PROTOCOL: "version=2",
      PATH_INFO: endpoint,
      QUERY_STRING: query,
      REQUEST_METHOD: method,
      CONTENT_TYPE: headers["content-type"],
    };
    const output = execFileSync("git", ["http-backend"], { env, input: body });
    const type = /Content-Type: (.*)/.exec(output.toString("latin1"))?.[1];
    return response.writeHead(200, { "content-type": type }).end(output.subarray(output.indexOf("\r\n\r\n") + 4));
  });
  host.url = `http://127.0.0.1:${port}`;
  return host;
}
