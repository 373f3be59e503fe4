import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import type { ObjectFormat } from "./init.ts";

export interface ObjectDatabase {
  gitDir: string;
  format: ObjectFormat;
}

export interface FlatCommit {
  parent: string | null;
  /** The whole tree, which has no folders. Names must be ASCII. */
  files: Readonly<Record<string, string>>;
  message: string;
}

/** Writes a commit of our own files as loose objects, which would take git two processes. */
export function writeFlatCommit(database: ObjectDatabase, { parent, files, message }: FlatCommit): string {
  const entries = Object.entries(files)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([name, text]) => [
      Buffer.from(`100644 ${name}\0`),
      Buffer.from(writeObject(database, "blob", Buffer.from(text)), "hex"),
    ]);
  const signature = `sdlc-bot <sdlc-bot@localhost> ${Math.floor(Date.now() / 1000)} +0000`;
  const headers = [
    `tree ${writeObject(database, "tree", Buffer.concat(entries))}`,
    ...(parent ? [`parent ${parent}`] : []),
    `author ${signature}`,
    `committer ${signature}`,
  ];
  return writeObject(database, "commit", Buffer.from(`${headers.join("\n")}\n\n${message.replaceAll("\0", "")}\n`));
}

function writeObject({ gitDir, format }: ObjectDatabase, type: string, content: Buffer): string {
  const object = Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content]);
  const id = createHash(format).update(object).digest("hex");
  const objects = join(gitDir, "objects");
  const folder = join(objects, id.slice(0, 2));
  // The mode of objects/ says whom the repository is shared with.
  const mode = statSync(objects).mode & 0o7777;
  if (mkdirSync(folder, { recursive: true })) chmodSync(folder, mode);
  // Git's own clean-up knows this prefix.
  const draft = join(folder, `tmp_obj_${process.pid}_${Date.now()}`);
  writeFileSync(draft, deflateSync(object, { level: 1 }));
  chmodSync(draft, mode & 0o444);
  renameSync(draft, join(folder, id.slice(2)));
  return id;
}
