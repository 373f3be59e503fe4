import { found, HttpError } from "../errors.ts";
import { paginate, type RepoCall } from "../router.ts";
import { type DispatchBody, resolveDispatch } from "./dispatch.ts";
import type { GitHub } from "./host.ts";
import type { Job, Run } from "./model.ts";
import type { ResultsService } from "./results-service.ts";
import { matchesQuery } from "./run-filters.ts";
import type { Runs } from "./runs.ts";
import type { Views } from "./views.ts";
import type { WorkflowFiles } from "./workflow-files.ts";

interface Parts {
  runs: Runs;
  files: WorkflowFiles;
  views: Views;
  results: ResultsService;
}

export function serveActions(github: GitHub, { runs, files, views, results }: Parts): void {
  const { router, lag } = github;
  const runsOf = ({ repo }: RepoCall) => runs.all.filter((run) => run.trigger.repo === repo);
  const runOf = (call: RepoCall) => {
    const run = found(runsOf(call).find(({ id }) => `${id}` === call.param("run_id")));
    return found(lag.read("runs", run.id, run));
  };
  const listRuns = (call: RepoCall, candidates: Run[]) => {
    const newestFirst = lag
      .listed(
        "runs",
        candidates.filter((run) => matchesQuery(run, call.query)),
      )
      .reverse();
    return counted(call, "workflow_runs", newestFirst, (run) => views.run(run));
  };
  const listJobs = (call: RepoCall, jobs: Job[]) => counted(call, "jobs", jobs, (job) => views.job(job));

  router.rest<DispatchBody>("actions/create-workflow-dispatch", "actions:write", async (call) => {
    const run = runs.start(await resolveDispatch(github, files, call));
    lag.wrote("runs", run.id);
    if (!call.body.return_run_details) return { status: 204 };
    const { url, html_url } = views.runUrls(run);
    return { body: { workflow_run_id: run.id, run_url: url, html_url } };
  });

  router.rest("actions/get-workflow", "actions:read", async ({ repo, param }) => {
    const file = files.registered(repo, param("workflow_id"));
    const workflow = await files.read(repo, file).catch(() => ({ name: file.path, path: file.path }));
    const state = files.disabled.has(file.id) ? "disabled_manually" : "active";
    return { body: { ...views.workflow(repo, file.id, workflow), state } };
  });

  router.rest("actions/enable-workflow", "actions:write", ({ repo, param }) => {
    files.disabled.delete(files.registered(repo, param("workflow_id")).id);
    return { status: 204 };
  });

  router.rest("actions/disable-workflow", "actions:write", ({ repo, param }) => {
    const { id } = files.registered(repo, param("workflow_id"));
    if (files.disabled.has(id)) throw new HttpError(403, "Unable to disable a workflow that is not active.");
    files.disabled.add(id);
    return { status: 204 };
  });

  router.rest("actions/list-workflow-runs", "actions:read", (call) => {
    const { id } = files.registered(call.repo, call.param("workflow_id"));
    const ownRuns = runsOf(call).filter((run) => run.workflowId === id);
    return listRuns(call, ownRuns);
  });

  router.rest("actions/list-workflow-runs-for-repo", "actions:read", (call) => listRuns(call, runsOf(call)));

  router.rest("actions/get-workflow-run", "actions:read", (call) => ({ body: views.run(runOf(call)) }));

  router.rest("actions/list-jobs-for-workflow-run", "actions:read", (call) => {
    const run = runOf(call);
    return listJobs(call, call.query.get("filter") === "all" ? run.jobs : jobsOf(run, run.attempt));
  });

  router.rest("actions/list-jobs-for-workflow-run-attempt", "actions:read", (call) => {
    const run = runOf(call);
    const attempt = Number(call.param("attempt_number"));
    if (attempt < 1 || attempt > run.attempt) throw new HttpError(404, "Not Found");
    return listJobs(call, jobsOf(run, attempt));
  });

  router.rest("actions/cancel-workflow-run", "actions:write", (call) => {
    runs.cancel(runOf(call));
    return { status: 202, body: {} };
  });

  router.rest("actions/re-run-workflow", "actions:write", (call) => {
    runs.rerun(runOf(call));
    return { status: 201, body: {} };
  });

  router.rest("actions/list-workflow-run-artifacts", "actions:read", (call) => {
    const named = runOf(call).artifacts.filter(({ name }) => name === (call.query.get("name") ?? name));
    const ordered = call.query.get("direction") === "asc" ? named : named.reverse();
    return counted(call, "artifacts", ordered, (artifact) => views.artifact(artifact));
  });

  router.rest("actions/download-artifact", "actions:read", async (call) => {
    const artifacts = runsOf(call).flatMap((run) => run.artifacts);
    const artifact = found(artifacts.find(({ id }) => `${id}` === call.param("artifact_id")));
    if (call.param("archive_format") !== "zip") throw new HttpError(404, "Not Found");
    if (views.isExpired(artifact)) throw new HttpError(410, "Artifact has expired");
    return { status: 302, headers: { location: await results.downloadUrl(artifact) } };
  });
}

function jobsOf(run: Run, attempt: number): Job[] {
  return run.jobs.filter((job) => job.attempt === attempt);
}

function counted<T>(call: RepoCall, field: string, items: T[], view: (item: T) => unknown) {
  return paginate(call, items, (page) => ({ total_count: items.length, [field]: page.map(view) }));
}
