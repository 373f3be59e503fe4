import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ZERO_OID } from "./git-files.ts";

// Nothing in the simulator packs refs, so each one is a file.

/** The zero oid on either side means that the ref does not exist. With no `before`, any old value will do. */
export interface RefUpdate {
  ref: string;
  before?: string;
  after: string;
}

/** Narrower than git's rules, so git accepts whatever this does. */
export function isPlainName(name: string): boolean {
  return /^\w[\w-]*(\/\w[\w-]*)*$/.test(name);
}

export function readRef(gitDir: string, ref: string): string | undefined {
  try {
    return existsSync(join(gitDir, ref)) ? readFileSync(join(gitDir, ref), "utf8").trim() : undefined;
  } catch {
    return undefined;
  }
}

/** Every ref by its full name, in order. */
export function readRefs(gitDir: string): Map<string, string> {
  const names = readdirSync(join(gitDir, "refs"), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.endsWith(".lock"))
    .map((entry) => join(entry.parentPath, entry.name).slice(gitDir.length + 1));
  return new Map(
    names.sort().flatMap((name) => {
      const sha = readRef(gitDir, name);
      return sha ? [[name, sha]] : [];
    }),
  );
}

/**
 * Creates or moves refs as git does, under its `.lock` files, so a concurrent push cannot be overwritten.
 * False, with no ref changed, if anything is in the way: a lock, a folder, or a value other than `before`.
 */
export function writeRefs(gitDir: string, updates: RefUpdate[]): boolean {
  const locked: string[] = [];
  try {
    for (const { ref, after } of updates) {
      const path = join(gitDir, ref);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(`${path}.lock`, `${after}\n`, { flag: "wx" });
      locked.push(path);
    }
    for (const { ref, before } of updates) {
      const current = currentValue(join(gitDir, ref));
      if (before !== undefined && before !== current) throw new Error(`${ref} has moved`);
    }
  } catch {
    for (const path of locked) rmSync(`${path}.lock`);
    return false;
  }
  for (const path of locked) renameSync(`${path}.lock`, path);
  return true;
}

function currentValue(path: string): string {
  try {
    return readFileSync(path, "utf8").trim();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return ZERO_OID;
    throw error;
  }
}
