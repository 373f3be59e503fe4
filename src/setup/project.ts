import { readFileSync } from "node:fs";
import { join } from "node:path";
import { BadInput } from "../core/bad-input.ts";
import { type Git, splitRecords } from "../git/run.ts";
import { readOptional } from "../workspace/sandbox/host.ts";
import { type Detection, detectCommands } from "../workspace/stacks/index.ts";
import { GENERATED_FOLDER } from "./paths.ts";

/** The user's work tree, as it will be once everything in it is committed. */
export interface Project extends Detection {
  root: string;
  git: Git;
  /** Every path but those that `sdlc init` generates. */
  files: string[];
  /** Null when there is no such file. */
  read(path: string): Buffer | null;
}

export async function openProject({ root, git }: { root: string; git: Git }): Promise<Project> {
  const list = async (...filters: string[]): Promise<string[]> =>
    splitRecords(await git(["ls-files", "-z", ...filters]));
  const deleted = new Set(await list("--deleted"));
  const listed = await list("--cached", "--others", "--exclude-standard");
  const files = listed.filter((path) => !deleted.has(path) && !path.startsWith(`${GENERATED_FOLDER}/`));
  const detection = await detectCommands(files, (path) => readOptional(join(root, path)));
  return { ...detection, root, git, files, read: (path) => readIfPresent(root, path) };
}

function readIfPresent(root: string, path: string): Buffer | null {
  try {
    return readFileSync(join(root, path));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT") return null;
    throw new BadInput(`${path} cannot be read as a file (${code}). Move what is in its way, or allow access to it.`);
  }
}
