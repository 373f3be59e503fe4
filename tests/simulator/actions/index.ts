import { EventEmitter } from "node:events";
import { announceCheck } from "../checks.ts";
import { found } from "../errors.ts";
import type { CheckRun, Repo } from "../model.ts";
import { Activity } from "./activity.ts";
import { ConcurrencyGroups } from "./concurrency.ts";
import type { ActionsEvents, Engine } from "./engine.ts";
import { type GitHub, hostOf } from "./host.ts";
import { type Hold, Interceptions, type Interceptor } from "./interceptions.ts";
import { serveJobLogs } from "./job-logs.ts";
import type { ActionsOptions, Job, Run, Trigger } from "./model.ts";
import { ResultsService } from "./results-service.ts";
import { serveActions } from "./routes.ts";
import { Runs } from "./runs.ts";
import { isDueIn, listensTo, revisionAt, triggerAfter, triggerOf } from "./triggers.ts";
import { Views } from "./views.ts";
import type { Workflow } from "./workflow.ts";
import { WorkflowFiles } from "./workflow-files.ts";

export type { Artifact } from "./artifacts.ts";
export type { Hold, Interception, Interceptor, ScriptContext, ScriptResult } from "./interceptions.ts";
export type { ActionsOptions, Job, Run } from "./model.ts";

/** GitHub Actions: runs a repository's own workflow files as real processes, and lets a test watch and interfere. */
export class Actions extends EventEmitter<ActionsEvents> {
  /** Read as each step starts, so a test can add to it later. */
  readonly options: Required<ActionsOptions>;
  readonly #github: GitHub;
  readonly #engine: Engine;
  readonly #files: WorkflowFiles;
  readonly #runs: Runs;
  readonly #views: Views;
  readonly #unsubscribe: () => void;

  constructor(github: GitHub, options: ActionsOptions = {}) {
    super();
    const host = hostOf(github);
    const activity = new Activity();
    const results = new ResultsService(host);
    let order = 0;
    this.options = { directories: { ...options.directories }, env: { ...options.env } };
    this.#github = github;
    this.#engine = {
      host,
      activity,
      results,
      options: this.options,
      events: this,
      groups: new ConcurrencyGroups(),
      interceptions: new Interceptions(activity),
      nextOrder: () => ++order,
    };
    this.#files = new WorkflowFiles(host);
    this.#runs = new Runs(this.#engine);
    this.#views = new Views(github);

    serveActions(github, { runs: this.#runs, files: this.#files, views: this.#views, results });
    serveJobLogs(github, this.#runs);
    this.on("job-finished", (job) => {
      const { repo, by } = job.run.trigger;
      announceCheck(github, repo, by, this.#views.checkRun(job), { action: "completed" });
    });
    this.on("run-requested", (run) => this.#announce(run, "requested"));
    this.on("run-finished", (run) => this.#announce(run, "completed"));
    this.#unsubscribe = github.subscribe((event) => {
      const source = event.payload.workflow_run as { id: number } | undefined;
      const trigger = source ? triggerAfter(this.#find(source), event) : triggerOf(event, github);
      if (trigger) this.#startRuns(trigger, (workflow) => (listensTo(workflow, trigger) ? [trigger] : []));
    });
  }

  /** Oldest first. */
  get runs(): Run[] {
    return this.#runs.all;
  }

  get jobs(): Job[] {
    return this.runs.flatMap((run) => run.jobs);
  }

  /** Every job of a repository, as the check run that it also is. */
  checkRuns(repo: Repo): CheckRun[] {
    return this.jobs.filter((job) => job.run.trigger.repo === repo).map((job) => this.#views.checkRun(job));
  }

  /** A job that is held, or that waits behind one, does not count. */
  get busy(): boolean {
    return this.#engine.activity.busy;
  }

  idle(): Promise<void> {
    return this.#engine.activity.idle();
  }

  /** Sets repository secrets. GitHub treats one that is missing as empty, so `""` removes it. */
  setSecrets(repo: Repo, secrets: Record<string, string>): void {
    Object.assign(this.#runs.settingsOf(repo).secrets, secrets);
  }

  setVariables(repo: Repo, variables: Record<string, string>): void {
    Object.assign(this.#runs.settingsOf(repo).vars, variables);
  }

  variablesOf(repo: Repo): Record<string, string> {
    return this.#runs.settingsOf(repo).vars;
  }

  /** Starts a run for every `schedule` entry that is due in that hour of a day, or for all of them. */
  fireSchedule(repo: Repo, hour?: number): void {
    const revision = revisionAt(repo, `refs/heads/${repo.defaultBranch}`);
    if (!revision) return;
    const payload = { repository: this.#github.payloads.repository(repo) };
    const by = { kind: "user", user: repo.owner } as const;
    const trigger: Trigger = { ...revision, repo, event: "schedule", payload, by, inputs: {} };
    this.#startRuns(trigger, ({ events }) =>
      (events.schedule ?? [])
        .filter(({ cron }) => hour === undefined || isDueIn(cron, hour))
        .map(({ cron }) => ({ ...trigger, payload: { ...payload, schedule: cron } })),
    );
  }

  /** Asks `interceptor` about each job as it starts. Returns a function that removes it. */
  intercept(interceptor: Interceptor): () => void {
    return this.#engine.interceptions.add(interceptor);
  }

  /** Keeps matching jobs waiting for a runner, or on one but before their first step. */
  hold(matches: (job: Job) => boolean, as: "queued" | "in_progress" = "queued"): Hold {
    return this.#engine.interceptions.hold(matches, as);
  }

  /** Kills a running job's processes with no warning. */
  loseRunner(job: Job): void {
    this.#runs.loseRunner(job);
  }

  cancel(run: Run): void {
    this.#runs.cancel(run);
  }

  approve(run: { id: number }): void {
    this.#runs.approve(this.#find(run));
  }

  rerun(run: { id: number }): void {
    this.#runs.rerun(this.#find(run));
  }

  /** Every run with its jobs and their logs, for a failure message. */
  describe(): string {
    const describeJob = (job: Job) => `--- ${job.name}: ${job.conclusion ?? job.status}\n${job.log}`;
    const describeRun = (run: Run) => [`=== ${run.title}: ${run.conclusion ?? run.status}`, ...run.errors];
    return this.runs.flatMap((run) => [...describeRun(run), ...run.jobs.map(describeJob)]).join("\n");
  }

  /** Kills whatever is still running. */
  get caches() {
    return this.#engine.results.cache.entries;
  }

  async close(): Promise<void> {
    this.#unsubscribe();
    this.removeAllListeners();
    await this.#runs.close();
    await this.#engine.results.close();
  }

  #find({ id }: { id: number }): Run {
    return found(this.runs.find((run) => run.id === id));
  }

  #startRuns({ repo, sha }: Trigger, triggersFor: (workflow: Workflow) => Trigger[]): void {
    for (const file of this.#files.at(repo, sha)) {
      if (this.#files.disabled.has(file.id)) continue;
      const started = this.#files.read(repo, file).then(
        (workflow) =>
          triggersFor(workflow).map((trigger) => this.#runs.start({ workflowId: file.id, workflow, trigger })),
        // GitHub would just start nothing, which in a test is a mystery.
        (error) => this.#github.referee.report(`invalid workflow file: ${error.message}`),
      );
      this.#engine.activity.watch(this.#engine.activity.track(started));
    }
  }

  #announce(run: Run, action: "requested" | "completed"): void {
    const { repo, by } = run.trigger;
    const workflow = this.#views.workflow(repo, run.workflowId, run.workflow);
    this.#github.emit("workflow_run", repo, by, { action, workflow, workflow_run: this.#views.run(run) });
  }
}
