import { HttpError } from "./errors.ts";
import type { Caller, CommitStatus, Json, Repo } from "./model.ts";
import type { World } from "./world.ts";

export type NewStatus = Pick<CommitStatus, "context" | "state" | "description" | "targetUrl">;

/** An event names at most this many of the branches that contain the commit. */
const MAX_BRANCHES = 10;

export function addStatus(world: World, repo: Repo, caller: Caller, revision: string, fields: NewStatus): CommitStatus {
  const sha = repo.git.commitOf(revision);
  if (!sha) throw new HttpError(422, `No commit found for SHA: ${revision}`);
  const status = { ...fields, id: world.nextId(), sha, creator: caller.user, createdAt: world.timestamp() };
  repo.statuses.push(status);
  const branches = [...repo.git.refs()]
    .filter(([ref, tip]) => ref.startsWith("refs/heads/") && repo.git.isAncestor(sha, tip))
    .slice(0, MAX_BRANCHES)
    .map(([ref, tip]) => ({ name: ref.slice("refs/heads/".length), commit: { sha: tip } }));
  world.emit("status", repo, caller, {
    ...describeStatus(status),
    sha,
    name: repo.fullName,
    commit: { sha },
    branches,
  });
  return status;
}

/** The newest of each context, whose case GitHub ignores. */
export function latestStatuses(repo: Repo, sha: string): CommitStatus[] {
  const onCommit = repo.statuses.filter((status) => status.sha === sha);
  return [...new Map(onCommit.map((status) => [status.context.toLowerCase(), status])).values()];
}

export function describeStatus({ id, context, state, description, targetUrl, createdAt }: CommitStatus): Json {
  const times = { created_at: createdAt, updated_at: createdAt };
  return { id, context, state, description: description ?? null, target_url: targetUrl ?? null, ...times };
}
