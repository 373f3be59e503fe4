import { hash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { deflateSync, inflateSync } from "node:zlib";

// Starting git from a process this large takes tens of milliseconds, so the commonest reads and writes go
// straight to the repository's files. A packed object is left to git.

export const ZERO_OID = "0".repeat(40);

export interface GitObject {
  type: string;
  content: Buffer;
}

export function isOid(text: string): boolean {
  return /^[0-9a-f]{40}$/.test(text);
}

export function writeLooseObject(gitDir: string, { type, content }: GitObject): string {
  const object = Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content]);
  const sha = hash("sha1", object);
  const path = objectPath(gitDir, sha);
  if (existsSync(path)) return sha;
  const temporary = join(gitDir, "objects", `tmp_${sha}`);
  mkdirSync(dirname(path), { recursive: true });
  // Uncompressed, because every job has git read the whole built action again.
  writeFileSync(temporary, deflateSync(object, { level: 0 }));
  renameSync(temporary, path);
  return sha;
}

export function readLooseObject(gitDir: string, sha: string): GitObject | undefined {
  if (!isOid(sha) || !existsSync(objectPath(gitDir, sha))) return undefined;
  const object = inflateSync(readFileSync(objectPath(gitDir, sha)));
  return { type: object.toString("latin1", 0, object.indexOf(" ")), content: object.subarray(object.indexOf(0) + 1) };
}

function objectPath(gitDir: string, sha: string): string {
  return join(gitDir, "objects", sha.slice(0, 2), sha.slice(2));
}
