import { lstatSync, readlinkSync, type Stats } from "node:fs";
import { join, relative, resolve } from "node:path";
import { isRepositoryPath } from "../../core/paths.ts";
import { seenFromOutside } from "../../workspace/sandbox/inside.ts";
import { Refusal } from "./tool.ts";

const MAX_SYMLINKS = 40;

export interface Location {
  /** In the repository, with no symlink left in it. */
  path: string;
  absolute: string;
  /** Undefined when there is no such file yet. */
  stats: Stats | undefined;
}

/**
 * Finds the regular file that a tool was asked for. File tools run outside the sandbox, so links are followed one
 * at a time, and nothing outside the workspace is so much as looked at.
 */
export function locate(workspace: string, requested: string, followed = 0): Location {
  const path = relative(workspace, resolve(workspace, seenFromOutside(requested, workspace)));
  if (path === "") throw new Refusal("That is a folder. List it with bash.");
  if (!isRepositoryPath(path)) throw new Refusal("That path leads outside the repository's files, or into .git.");
  if (followed > MAX_SYMLINKS) throw new Refusal("That path is a loop of symbolic links.");
  const parts = path.split("/");
  let stats: Stats | undefined;
  for (let depth = 1; depth <= parts.length; depth++) {
    const step = join(workspace, ...parts.slice(0, depth));
    stats = lstatSync(step, { throwIfNoEntry: false });
    if (stats?.isSymbolicLink()) {
      return locate(workspace, resolve(step, "..", readlinkSync(step), ...parts.slice(depth)), followed + 1);
    }
  }
  if (stats?.isDirectory()) throw new Refusal("That is a folder. List it with bash.");
  if (stats && !stats.isFile()) throw new Refusal("That is not a regular file.");
  return { path, absolute: join(workspace, path), stats };
}
