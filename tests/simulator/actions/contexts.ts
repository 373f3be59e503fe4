import type { Host } from "./host.ts";
import type { Run } from "./model.ts";

/** The `github` context, less what only a runner knows. */
export function githubContext(run: Run, host: Host) {
  const { repo, event, payload, by, ref, sha, head } = run.trigger;
  const { urls } = host;
  const pull = payload.pull_request as { base: { ref: string } } | undefined;
  return {
    actor: by.user.login,
    triggering_actor: by.user.login,
    api_url: urls.api,
    graphql_url: urls.graphql,
    server_url: urls.server,
    event: payload,
    event_name: event,
    base_ref: pull ? pull.base.ref : "",
    head_ref: pull ? head.branch : "",
    ref,
    ref_name: ref.split("/").slice(2).join("/"),
    ref_type: ref.startsWith("refs/tags/") ? "tag" : "branch",
    repository: repo.fullName,
    repository_id: `${repo.id}`,
    repository_owner: repo.owner.login,
    retention_days: "90",
    run_attempt: `${run.attempt}`,
    run_id: `${run.id}`,
    run_number: `${run.number}`,
    sha,
    workflow: run.workflow.name,
    workflow_ref: `${repo.fullName}/${run.workflow.path}@${ref}`,
    workflow_sha: sha,
  };
}

/** The contexts known before a job has a runner. */
export type JobContexts = { github: ReturnType<typeof githubContext> } & Record<string, unknown>;

/** The runner publishes the text in `github` and `runner` as variables: `github.run_id` is `GITHUB_RUN_ID`. */
export function asVariables(prefix: string, context: Record<string, unknown>): Record<string, string> {
  const texts = Object.entries(context).filter(([name, value]) => typeof value === "string" && name !== "token");
  return Object.fromEntries(texts.map(([name, value]) => [`${prefix}_${name.toUpperCase()}`, `${value}`]));
}
