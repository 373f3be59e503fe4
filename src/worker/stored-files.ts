import { fetchShallow, initRepository } from "../git/fetch.ts";
import { readBlobs } from "../git/objects.ts";
import { createGit } from "../git/run.ts";
import { withTempFolder } from "../workspace/folders.ts";
import type { Job } from "./site.ts";

/** Files that control has put in a ref, which a job can read with no right beyond that of its checkout. */
export function readStoredFiles(
  job: Job,
  anyCommit: string,
  ref: string,
  names: readonly string[],
): Promise<(Buffer | null)[]> {
  return withTempFolder(job.tempDir, async (cwd) => {
    const git = createGit({ cwd, env: job.env });
    await initRepository(git, anyCommit.length === 64 ? "sha256" : "sha1");
    await fetchShallow(git, job, [`+${ref}:refs/stored`], job.signal);
    return readBlobs(
      git,
      names.map((name) => `refs/stored:${name}`),
    );
  });
}
