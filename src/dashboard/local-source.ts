import { lstat, readdir, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { BadInput } from "../core/bad-input.ts";
import type { Config } from "../core/config/schema.ts";
import { STATE_FILE } from "../core/jobs/order.ts";
import { issueOf } from "../core/pipeline-id.ts";
import { readBlobs } from "../git/objects.ts";
import { splitRecords } from "../git/run.ts";
import { LocalIssue } from "../local/issue.ts";
import { jobFiles } from "../local/job-files.ts";
import type { LocalRepository } from "../local/repository.ts";
import { defaultSettingsFile, readSettings } from "../local/settings.ts";
import { admission } from "./attachments.ts";
import type { Source } from "./source.ts";

export function localSource(repository: LocalRepository): Source {
  const { git } = repository;
  return {
    signer: null,
    pollMs: 250,
    settings: async () => settingsIn(defaultSettingsFile(repository.root)) ?? readSettings(null),
    settingsOf: (pipeline) => settingsIn(LocalIssue.open(repository, issueOf(pipeline))?.record.settingsFile ?? null),

    async refs(prefix) {
      const listed = await git(["for-each-ref", "--format=%(refname) %(objectname)", prefix]);
      return [...listed.toString().matchAll(/^(\S+) (\w+)$/gm)].map(([, ref = "", revision = ""]) => [ref, revision]);
    },

    async commits(tip) {
      const log = await git(["log", "-z", "-200", "--first-parent", "--no-show-signature", "--format=%H %P%n%B", tip]);
      return splitRecords(log).map((record) => {
        const [head = "", ...message] = record.split("\n");
        const [revision = "", parent] = head.split(" ");
        return { revision, parent: parent || null, message: message.join("\n") };
      });
    },

    async states(revisions) {
      const names = revisions.map((revision) => `${revision}:${STATE_FILE}`);
      return (await readBlobs(git, names)).map((blob) => blob?.toString() ?? "");
    },

    async attachments({ pipeline, run, job }) {
      // A state ref may have been fetched from anywhere.
      if ([run.id, job].some((name) => name !== basename(name) || name === "..")) return "none";
      const folder = jobFiles(join(repository.dataDir, issueOf(pipeline)), run.id, job).attachments;
      if (!(await lstat(folder).catch(() => null))?.isDirectory()) return "none";
      const admits = admission();
      const files = new Map<string, Uint8Array>();
      for (const name of await readdir(folder)) {
        const path = join(folder, name);
        const stats = await lstat(path);
        if (stats.isFile() && admits(name, stats.size)) files.set(name, await readFile(path));
      }
      return files;
    },
  };
}

/** Looking at a pipeline must not depend on a settings file that has since been moved or broken. */
function settingsIn(file: string | null): Config | null {
  try {
    return file ? readSettings(file) : null;
  } catch (error) {
    if (error instanceof BadInput) return null;
    throw error;
  }
}
