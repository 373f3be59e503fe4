import { found } from "../errors.ts";
import type { CommitStatus } from "../model.ts";
import { paginate } from "../router.ts";
import type { Site } from "../site.ts";
import { addStatus, describeStatus, latestStatuses } from "../statuses.ts";

type StatusBody = Pick<CommitStatus, "state" | "description"> & { context?: string; target_url?: string };

export function serveStatuses(site: Site): void {
  const { router, payloads } = site;

  router.rest<StatusBody>("repos/create-commit-status", "statuses:write", ({ repo, caller, param, body }) => {
    const { state, description, context = "default", target_url: targetUrl } = body;
    const status = addStatus(site, repo, caller, param("sha"), { state, description, context, targetUrl });
    return { status: 201, body: { ...describeStatus(status), creator: payloads.user(caller.user) } };
  });

  router.rest("repos/get-combined-status-for-ref", "statuses:read", (call) => {
    const sha = found(call.repo.git.commitOf(call.param("ref")));
    const statuses = latestStatuses(call.repo, sha);
    const summary = { state: combined(statuses), sha, total_count: statuses.length };
    const repository = payloads.repository(call.repo);
    return paginate(call, statuses, (page) => ({ ...summary, repository, statuses: page.map(describeStatus) }));
  });
}

/** A commit with no status at all is `pending`. */
function combined(statuses: CommitStatus[]): string {
  if (statuses.some(({ state }) => state === "failure" || state === "error")) return "failure";
  return statuses.length > 0 && statuses.every(({ state }) => state === "success") ? "success" : "pending";
}
