import type { CheckRun, CommitStatus, Pull, Repo } from "./model.ts";
import type { Site } from "./site.ts";
import { latestStatuses } from "./statuses.ts";

type Result = "passed" | "pending" | "failed";

const STATUS_RESULTS: Record<CommitStatus["state"], Result> = {
  success: "passed",
  pending: "pending",
  failure: "failed",
  error: "failed",
};

/** A check and a status of the same name both count. Of several checks of one name, the newest does. */
function resultsAt(site: Site, repo: Repo, sha: string): { name: string; result: Result }[] {
  const checks = [...repo.checkRuns, ...repo.thirdPartyChecks, ...site.actions.checkRuns(repo)]
    .filter(({ headSha }) => headSha === sha)
    .sort((a, b) => a.id - b.id);
  return [
    ...new Map(checks.map((check) => [check.name, { name: check.name, result: resultOf(check) }])).values(),
    ...latestStatuses(repo, sha).map(({ context, state }) => ({ name: context, result: STATUS_RESULTS[state] })),
  ];
}

function resultOf({ conclusion }: CheckRun): Result {
  if (!conclusion) return "pending";
  return ["success", "neutral", "skipped"].includes(conclusion) ? "passed" : "failed";
}

/** A required check that nobody has reported is pending. */
export function requiredChecksAt(site: Site, repo: Repo, sha: string): Result {
  const reported = resultsAt(site, repo, sha);
  const results = repo.requiredChecks.flatMap((name): Result[] => {
    const named = reported.filter((each) => each.name === name);
    return named.length > 0 ? named.map(({ result }) => result) : ["pending"];
  });
  return (["failed", "pending"] as const).find((result) => results.includes(result)) ?? "passed";
}

export function usesMergeQueue(repo: Repo, { pull }: Pull): boolean {
  return repo.mergeQueue && pull.base === repo.defaultBranch;
}

/** The protection rule that a pull request does not meet, in GitHub's words. */
export function unmetRule(site: Site, repo: Repo, { pull }: Pull): string | undefined {
  if (repo.mergeBlocked) return "At least 1 approving review is required by reviewers with write access.";
  const result = pull.base === repo.defaultBranch ? requiredChecksAt(site, repo, pull.headSha) : "passed";
  return result === "passed"
    ? undefined
    : `Required status checks are ${result === "failed" ? "failing" : "expected"}.`;
}

export function hasConflict({ git }: Repo, { pull }: Pull): boolean {
  const base = git.commitOf(`refs/heads/${pull.base}`);
  return !base || !git.mergedTree(base, pull.headSha);
}

export interface Mergeability {
  mergeable: "MERGEABLE" | "CONFLICTING" | "UNKNOWN";
  mergeStateStatus: "CLEAN" | "UNSTABLE" | "BLOCKED" | "DIRTY" | "UNKNOWN";
}

/** One request's answer. GitHub starts to work it out only when it is first asked. Being a draft does not show here. */
export function askMergeability(site: Site, repo: Repo, issue: Pull): Mergeability {
  const { pull } = issue;
  const of = `${pull.headSha} ${repo.git.commitOf(`refs/heads/${pull.base}`)}`;
  const count = pull.mergeabilityReads?.of === of ? pull.mergeabilityReads.count + 1 : 1;
  pull.mergeabilityReads = { of, count };
  if (issue.state !== "open" || pull.mergeabilityPending || count <= repo.unknownMergeabilityReads) {
    return { mergeable: "UNKNOWN", mergeStateStatus: "UNKNOWN" };
  }
  if (hasConflict(repo, issue)) return { mergeable: "CONFLICTING", mergeStateStatus: "DIRTY" };
  if (unmetRule(site, repo, issue)) return { mergeable: "MERGEABLE", mergeStateStatus: "BLOCKED" };
  const allPassed = resultsAt(site, repo, pull.headSha).every(({ result }) => result === "passed");
  return { mergeable: "MERGEABLE", mergeStateStatus: allPassed ? "CLEAN" : "UNSTABLE" };
}
