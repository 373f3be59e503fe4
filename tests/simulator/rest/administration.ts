import { roleOf } from "../auth.ts";
import { found, HttpError } from "../errors.ts";
import type { Repo } from "../model.ts";
import { paginate, type RepoCall } from "../router.ts";
import type { Site } from "../site.ts";
import { describeCommit } from "./git-objects.ts";

/** What the API lists about a repository. It is only listed: runs get their secrets from `Actions.setSecrets`. */
export interface Listings {
  secrets: string[];
  organizationSecrets: string[];
  /** Each applies to the branches whose names start with `prefix`. */
  rules: { prefix: string; type: string }[];
}

const listings = new WeakMap<Repo, Listings>();

export function listingsOf(repo: Repo): Listings {
  const listed = listings.get(repo) ?? { secrets: [], organizationSecrets: [], rules: [] };
  listings.set(repo, listed);
  return listed;
}

/** The routes that only `sdlc doctor` uses. */
export function serveAdministration(site: Site): void {
  const { router } = site;
  const listSecrets = (kind: "secrets" | "organizationSecrets") => (call: RepoCall) => {
    demandAdmin(call);
    const secrets = listingsOf(call.repo)[kind].map((name) => ({ name }));
    return paginate(call, secrets, (page) => ({ total_count: secrets.length, secrets: page }));
  };
  router.rest("actions/list-repo-secrets", "metadata:read", listSecrets("secrets"));
  router.rest("actions/list-repo-organization-secrets", "metadata:read", listSecrets("organizationSecrets"));

  router.rest("actions/get-github-actions-default-workflow-permissions-repository", "metadata:read", (call) => {
    demandAdmin(call);
    const allowed = call.repo.actionsCanCreatePulls;
    return { body: { default_workflow_permissions: "read", can_approve_pull_request_reviews: allowed } };
  });

  router.rest("repos/get-branch-rules", "metadata:read", (call) => {
    const rules = listingsOf(call.repo).rules.filter(({ prefix }) => call.param("branch").startsWith(prefix));
    return paginate(call, rules, (page) => page.map(({ type }) => ({ type })));
  });

  router.rest("repos/list-commits", "contents:read", (call) => {
    const { repo, query } = call;
    const head = found(repo.git.commitOf(query.get("sha") ?? repo.defaultBranch));
    const shas = repo.git.run(["rev-list", head, "--", ...query.getAll("path")]).split("\n");
    const describe = (sha: string) => {
      const { parents, ...commit } = describeCommit(repo.git.readCommit(sha));
      return { sha, parents, author: null, committer: null, commit };
    };
    return paginate(call, shas.filter(Boolean), (page) => page.map(describe));
  });

  router.rest("actions/delete-workflow-run", "actions:write", ({ repo, param }) => {
    // Actions is started after the REST routes, and `Site` does not name it.
    const { runs } = (site as Site & { actions: { runs: { id: number; status: string; trigger: { repo: Repo } }[] } })
      .actions;
    const run = found(runs.find(({ id, trigger }) => `${id}` === param("run_id") && trigger.repo === repo));
    if (run.status !== "completed") throw new HttpError(403, "Could not delete the workflow run");
    runs.splice(runs.indexOf(run), 1);
    return { status: 204 };
  });
}

function demandAdmin({ repo, caller }: RepoCall): void {
  if (roleOf(repo, caller.user) !== "admin") throw new HttpError(403, "Must have admin rights to Repository.");
}
