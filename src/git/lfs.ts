import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { pipeline } from "node:stream/promises";

/** What a commit holds in place of a file that is stored in Git LFS. */
export interface Pointer {
  /** The content's SHA-256. */
  oid: string;
  size: number;
}

export const MAX_POINTER_BYTES = 1024;
const POINTER = /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\noid sha256:([0-9a-f]{64})\r?\nsize (\d+)\s*$/;

export function parsePointer(text: string): Pointer | null {
  const [, oid, size] = POINTER.exec(text) ?? [];
  return oid ? { oid, size: Number(size) } : null;
}

/** Where git-lfs keeps an object. `storage` is its setting `lfs.storage`. */
export function objectPath(gitDir: string, { oid }: Pointer, storage = "lfs"): string {
  return resolve(gitDir, storage, "objects", oid.slice(0, 2), oid.slice(2, 4), oid);
}

/** Stores `content` if it is what the pointer names, and rejects otherwise. It stops reading at the pointer's size. */
export async function storeObject(gitDir: string, pointer: Pointer, content: AsyncIterable<Uint8Array>): Promise<void> {
  const path = objectPath(gitDir, pointer);
  const partial = `${path}.part`;
  await mkdir(dirname(path), { recursive: true });
  try {
    await pipeline(checked(content, pointer), createWriteStream(partial));
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}

export async function isContentOf(pointer: Pointer, content: AsyncIterable<Uint8Array>): Promise<boolean> {
  try {
    for await (const _ of checked(content, pointer));
    return true;
  } catch {
    return false;
  }
}

async function* checked(content: AsyncIterable<Uint8Array>, { oid, size }: Pointer): AsyncIterable<Uint8Array> {
  const hash = createHash("sha256");
  let seen = 0;
  for await (const chunk of content) {
    seen += chunk.length;
    if (seen > size) throw new Error("the content is larger than its pointer says");
    hash.update(chunk);
    yield chunk;
  }
  if (seen < size || hash.digest("hex") !== oid) throw new Error("the content does not match its pointer");
}
