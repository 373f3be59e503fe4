import { createHash } from "node:crypto";
import { lstatSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const HEADER_BYTES = 12;
const STAT_BYTES = 40;
const HAS_MORE_FLAGS = 0x4000;
const NS = 1_000_000_000n;

/**
 * Gives each entry in the index of the work tree `dir` the times that its file has now, so git takes it for unchanged.
 * Git's own refresh would read every file. The layout is that of versions 2 and 3 in gitformat-index(5).
 */
export function adoptFileTimes(dir: string, format: "sha1" | "sha256"): void {
  const file = join(dir, ".git", "index");
  const index = readFileSync(file);
  if (index.readUInt32BE(4) > 3) throw new Error(`Git's index has the unknown version ${index.readUInt32BE(4)}.`);
  const idBytes = format === "sha1" ? 20 : 32;
  for (let left = index.readUInt32BE(8), at = HEADER_BYTES; left > 0; left--) {
    const flags = at + STAT_BYTES + idBytes;
    const name = flags + (index.readUInt16BE(flags) & HAS_MORE_FLAGS ? 4 : 2);
    const end = index.indexOf(0, name);
    const path = Buffer.concat([Buffer.from(`${dir}/`), index.subarray(name, end)]);
    const { ctimeNs, mtimeNs } = lstatSync(path, { bigint: true });
    for (const [field, value] of [ctimeNs / NS, ctimeNs % NS, mtimeNs / NS, mtimeNs % NS].entries()) {
      index.writeUInt32BE(Number(BigInt.asUintN(32, value)), at + field * 4);
    }
    // One to eight NULs pad an entry to a multiple of eight bytes.
    at += (end - at + 8) & ~7;
  }
  const content = index.subarray(0, -idBytes);
  writeFileSync(file, Buffer.concat([content, createHash(format).update(content).digest()]));
}
