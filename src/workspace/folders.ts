import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

/** Where the system's own programs are, with none from a repository. */
export const SYSTEM_PATH = "/usr/bin:/bin:/run/current-system/sw/bin";

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith("/") ? folder : `${folder}/`);
}

/** A new private folder, by its real path. */
export function makeTempFolder(parent: string): string {
  mkdirSync(parent, { recursive: true });
  return realpathSync(mkdtempSync(join(parent, "sdlc-")));
}

export async function withTempFolder<T>(parent: string, use: (folder: string) => Promise<T>): Promise<T> {
  const folder = makeTempFolder(parent);
  try {
    return await use(folder);
  } finally {
    await removeFolder(folder);
  }
}

/** Never rejects: a folder that will not go is no reason to lose the work that was done in it. */
export async function removeFolder(folder: string): Promise<void> {
  // Node's own `rm` takes seconds over a node_modules. Go's module cache, for one, is made of read-only folders.
  const script = 'rm -rf -- "$1" || { chmod -R u+rwX "$1"; rm -rf -- "$1"; }';
  await promisify(execFile)("/bin/sh", ["-c", script, "sdlc", folder], { env: { PATH: SYSTEM_PATH } }).catch(() => {});
}
