import { accessSync, constants, readFileSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import type { Environment } from "../environment.ts";

/** The folders on PATH. Relative ones are dropped, since they would mean something else in the workspace. */
export function searchPath(env: Environment): string[] {
  const folders = (env.PATH ?? "/usr/local/bin:/usr/bin:/bin").split(":").filter(isAbsolute);
  return [...new Set(folders.map((folder) => resolve(folder)))];
}

export function findProgram(name: string, folders: readonly string[]): string | undefined {
  return folders.map((folder) => join(folder, name)).find(isExecutable);
}

/** Null when the path does not exist or is closed to us. */
export function realPath(path: string): string | null {
  try {
    return realpathSync.native(path);
  } catch {
    return null;
  }
}

/** Empty when the file does not exist or is closed to us. */
export function readOptional(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

function isExecutable(path: string): boolean {
  try {
    const isFile = statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
    if (isFile) accessSync(path, constants.X_OK);
    return isFile;
  } catch {
    return false;
  }
}
