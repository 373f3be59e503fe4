import { writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse, parseDocument } from "yaml";
import { type Git, GitError } from "../git/run.ts";
import { withTempFolder } from "../workspace/folders.ts";

/** A three-way merge of YAML files. Null on a conflict, which includes both sides adding the same key. */
export function mergeYaml(git: Git, versions: { user: string; base: string; next: string }): Promise<string | null> {
  return withTempFolder(tmpdir(), async (folder) => {
    for (const [name, text] of Object.entries(versions)) await writeFile(join(folder, name), text);
    try {
      const paths = ["user", "base", "next"].map((name) => join(folder, name));
      const merged = (await git(["merge-file", "--stdout", ...paths])).toString();
      return parseDocument(merged).errors.length === 0 ? merged : null;
    } catch (error) {
      // The exit code counts the conflicts.
      if (error instanceof GitError && error.exitCode !== null && error.exitCode < 128) return null;
      throw error;
    }
  });
}

/** Undefined when it is not valid. */
export function readYaml(source: string): unknown {
  try {
    return parse(source, { logLevel: "error" });
  } catch {
    return undefined;
  }
}
