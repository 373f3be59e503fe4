import { ZERO_OID } from "./git.ts";
import { closeAsMerged } from "./merge.ts";
import { hasConflict, requiredChecksAt, unmetRule, usesMergeQueue } from "./mergeability.ts";
import type { Caller, Pull, QueueEntry, Repo } from "./model.ts";
import { announceMoves } from "./refs.ts";
import type { Site } from "./site.ts";

/** Why GitHub will not queue a pull request. */
export function queueRefusal(site: Site, repo: Repo, issue: Pull): string | undefined {
  if (!usesMergeQueue(repo, issue)) return `No merge queue found for branch '${issue.pull.base}'`;
  if (issue.state !== "open") return "Pull request is closed";
  if (issue.pull.draft) return "Pull request is in draft";
  if (queueEntryOf(repo, issue)) return "Pull request is already in the queue";
  return hasConflict(repo, issue) ? "Pull request has merge conflicts" : unmetRule(site, repo, issue);
}

export function queueEntryOf(repo: Repo, issue: Pull): QueueEntry | undefined {
  return repo.queue.find((entry) => entry.issue === issue);
}

export function enqueue(site: Site, repo: Repo, by: Caller, issue: Pull): QueueEntry {
  const entry = { id: site.nextId(), issue, by, headSha: issue.pull.headSha };
  issue.pull.autoMerge = undefined;
  repo.queue.push(entry);
  site.merges.advance(repo);
  return entry;
}

export function dequeue(site: Site, repo: Repo, entry: QueueEntry): void {
  repo.queue = repo.queue.filter((other) => other !== entry);
  dropGroup(repo, entry);
  site.merges.advance(repo);
}

/** Does the next thing that is due: drops an entry, builds a group or merges the first. False when nothing is. */
export function stepQueue(site: Site, repo: Repo): boolean {
  let baseSha = repo.git.commitOf(`refs/heads/${repo.defaultBranch}`) ?? "";
  for (const entry of repo.queue) {
    const { issue, headSha, group } = entry;
    const unchanged = issue.state === "open" && !issue.pull.draft && issue.pull.headSha === headSha;
    const tree = unchanged && usesMergeQueue(repo, issue) && repo.git.mergedTree(baseSha, headSha);
    const current = group?.baseSha === baseSha ? group : undefined;
    const checks = current && requiredChecksAt(site, repo, current.sha);
    if (!tree || checks === "failed") dequeue(site, repo, entry);
    else if (!current) buildGroup(site, repo, entry, { tree, baseSha });
    else if (checks === "passed" && entry === repo.queue[0]) mergeGroup(site, repo, entry, current);
    else {
      baseSha = current.sha;
      continue;
    }
    return true;
  }
  return false;
}

/** The event is in the name of whoever queued the pull request, so after a job's token it starts no workflow. */
function buildGroup(site: Site, repo: Repo, entry: QueueEntry, { tree, baseSha }: { tree: string; baseSha: string }) {
  const { issue, headSha, by } = entry;
  const message = `Merge pull request #${issue.number}`;
  const sha = repo.git.writeCommit({ tree, parents: [baseSha, headSha], message, author: site.gitIdentity(by.user) });
  const ref = `refs/heads/gh-readonly-queue/${issue.pull.base}/pr-${issue.number}-${baseSha}`;
  dropGroup(repo, entry);
  repo.git.setRef(ref, sha);
  entry.group = { ref, sha, baseSha };
  const merge_group = {
    head_sha: sha,
    head_ref: ref,
    base_sha: baseSha,
    base_ref: `refs/heads/${issue.pull.base}`,
    head_commit: { id: sha, tree_id: tree, message },
  };
  site.emit("merge_group", repo, by, { action: "checks_requested", merge_group });
}

function mergeGroup(site: Site, repo: Repo, entry: QueueEntry, group: { sha: string; baseSha: string }): void {
  const move = { ref: `refs/heads/${repo.defaultBranch}`, before: group.baseSha, after: group.sha };
  repo.git.setRef(move.ref, move.after);
  dequeue(site, repo, entry);
  announceMoves(site, repo, entry.by, [move]);
  closeAsMerged(site, repo, entry.by, entry.issue);
}

function dropGroup({ git }: Repo, { group }: QueueEntry): void {
  if (group) git.setRef(group.ref, ZERO_OID);
}
