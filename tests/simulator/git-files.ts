import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { deflateSync, inflateSync } from "node:zlib";

// Starting git from a process this large takes tens of milliseconds, so the commonest reads and writes go
// straight to the repository's files. Nothing here ever packs refs, and a packed object is left to git.

export function isOid(text: string): boolean {
  return /^[0-9a-f]{40}$/.test(text);
}

export function writeLooseObject(gitDir: string, type: "blob" | "commit", content: string | Buffer): string {
  const object = Buffer.concat([Buffer.from(`${type} ${Buffer.byteLength(content)}\0`), Buffer.from(content)]);
  const sha = createHash("sha1").update(object).digest("hex");
  const path = objectPath(gitDir, sha);
  const temporary = join(gitDir, "objects", `tmp_${sha}`);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(temporary, deflateSync(object));
  renameSync(temporary, path);
  return sha;
}

export function readLooseObject(gitDir: string, sha: string): { type: string; content: Buffer } | undefined {
  if (!isOid(sha) || !existsSync(objectPath(gitDir, sha))) return undefined;
  const object = inflateSync(readFileSync(objectPath(gitDir, sha)));
  return { type: object.toString("latin1", 0, object.indexOf(" ")), content: object.subarray(object.indexOf(0) + 1) };
}

/** Every ref by its full name, in order. */
export function readRefs(gitDir: string): Map<string, string> {
  const names = readdirSync(join(gitDir, "refs"), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.endsWith(".lock"))
    .map((entry) => relative(gitDir, join(entry.parentPath, entry.name)));
  return new Map(names.sort().map((name) => [name, readFileSync(join(gitDir, name), "utf8").trim()]));
}

function objectPath(gitDir: string, sha: string): string {
  return join(gitDir, "objects", sha.slice(0, 2), sha.slice(2));
}
