import type { CheckRun, Json, Repo } from "../model.ts";
import type { World } from "../world.ts";
import type { Artifact } from "./artifacts.ts";
import type { Job, Run } from "./model.ts";

/** Runs, jobs and artifacts as REST and webhooks show them. The referee fills in the fields that mean nothing here. */
export class Views {
  readonly #world: World;

  constructor(world: World) {
    this.#world = world;
  }

  workflow(repo: Repo, id: number, { name, path }: { name: string; path: string }): Json {
    const html_url = `${this.#world.url}/${repo.fullName}/blob/${encodeURIComponent(repo.defaultBranch)}/${path}`;
    return { id, node_id: `W_${id}`, name, path, state: "active", url: this.#api(repo, `workflows/${id}`), html_url };
  }

  runUrls({ id, trigger: { repo } }: Run): { url: string; html_url: string } {
    return { url: this.#api(repo, `runs/${id}`), html_url: `${this.#world.url}/${repo.fullName}/actions/runs/${id}` };
  }

  run(run: Run): Json {
    const { payloads } = this.#world;
    const { repo, event, by, head, payload } = run.trigger;
    const pull = payload.pull_request as { head: { repo: Json } } | undefined;
    const { url, html_url } = this.runUrls(run);
    return {
      id: run.id,
      node_id: `WFR_${run.id}`,
      // With a `run-name`, GitHub shows it here too, so `name` does not identify the workflow.
      name: run.workflow["run-name"] ? run.title : run.workflow.name,
      display_title: run.title,
      path: run.workflow.path,
      workflow_id: run.workflowId,
      run_number: run.number,
      run_attempt: run.attempt,
      event,
      status: run.status,
      conclusion: run.conclusion,
      head_branch: head.branch,
      head_sha: head.sha,
      head_commit: { id: head.sha, message: head.message },
      actor: payloads.user(by.user),
      triggering_actor: payloads.user(by.user),
      repository: payloads.repository(repo),
      head_repository: pull?.head.repo.fork ? pull.head.repo : payloads.repository(repo),
      pull_requests: payloads.pullsAt(repo, head.sha),
      check_suite_id: run.id,
      created_at: this.#time(run.createdAt),
      run_started_at: this.#time(run.startedAt),
      updated_at: this.#time(run.updatedAt),
      url,
      html_url,
      jobs_url: `${url}/jobs`,
      artifacts_url: `${url}/artifacts`,
      cancel_url: `${url}/cancel`,
      rerun_url: `${url}/rerun`,
      workflow_url: this.#api(repo, `workflows/${run.workflowId}`),
    };
  }

  job(job: Job): Json {
    const { repo, head } = job.run.trigger;
    const runUrls = this.runUrls(job.run);
    return {
      id: job.id,
      node_id: `CR_${job.id}`,
      run_id: job.run.id,
      run_attempt: job.attempt,
      run_url: runUrls.url,
      url: this.#api(repo, `jobs/${job.id}`),
      html_url: `${runUrls.html_url}/job/${job.id}`,
      workflow_name: job.run.workflow.name,
      head_branch: head.branch,
      head_sha: head.sha,
      name: job.name,
      labels: job.labels,
      status: job.status,
      conclusion: job.conclusion,
      runner_id: job.startedAt && job.id,
      runner_name: job.startedAt && `runner-${job.id}`,
      created_at: this.#time(job.createdAt),
      // The field cannot be null, so a job that never got a runner has one too.
      started_at: this.#time(job.startedAt ?? job.createdAt),
      completed_at: this.#time(job.completedAt),
      steps: job.steps.map(({ name, status, conclusion, startedAt, completedAt }, index) => ({
        number: index + 1,
        name,
        status,
        conclusion,
        started_at: this.#time(startedAt),
        completed_at: this.#time(completedAt),
      })),
    };
  }

  /** A job is also a check run, under the same id. Its output is empty: what went wrong is only in the log. */
  checkRun(job: Job): CheckRun {
    return {
      id: job.id,
      suiteId: job.run.id,
      name: job.name,
      headSha: job.run.trigger.head.sha,
      app: this.#world.actionsApp,
      status: job.status,
      conclusion: job.conclusion ?? undefined,
      detailsUrl: `${this.runUrls(job.run).html_url}/job/${job.id}`,
      startedAt: this.#world.timestamp((job.startedAt ?? job.createdAt).getTime()),
      completedAt: this.#time(job.completedAt) ?? undefined,
      annotations: [],
      actions: [],
    };
  }

  artifact(artifact: Artifact): Json {
    const { id, name, digest, job } = artifact;
    const { repo, head } = job.run.trigger;
    const url = this.#api(repo, `artifacts/${id}`);
    return {
      id,
      node_id: `AR_${id}`,
      name,
      digest,
      size_in_bytes: artifact.content.length,
      url,
      archive_download_url: `${url}/zip`,
      expired: this.isExpired(artifact),
      created_at: this.#time(artifact.createdAt),
      updated_at: this.#time(artifact.createdAt),
      expires_at: this.#time(artifact.expiresAt),
      workflow_run: {
        id: job.run.id,
        repository_id: repo.id,
        head_repository_id: repo.id,
        head_branch: head.branch,
        head_sha: head.sha,
      },
    };
  }

  isExpired(artifact: Artifact): boolean {
    return artifact.expiresAt.getTime() <= this.#world.now();
  }

  #api(repo: Repo, path: string): string {
    return `${this.#world.payloads.repoUrl(repo)}/actions/${path}`;
  }

  #time(date: Date | null): string | null {
    return date && this.#world.timestamp(date.getTime());
  }
}
