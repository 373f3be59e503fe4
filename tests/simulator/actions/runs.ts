import { HttpError } from "../errors.ts";
import type { Repo } from "../model.ts";
import { Attempt, type Settings } from "./attempt.ts";
import type { Engine } from "./engine.ts";
import type { Job, Run } from "./model.ts";
import { defaultTitle, needsApproval } from "./triggers.ts";

/** Every run, and its latest attempt. */
export class Runs {
  readonly all: Run[] = [];
  readonly #engine: Engine;
  readonly #settings = new Map<Repo, Settings>();
  readonly #latest = new Map<Run, { attempt: Attempt; done: Promise<void> }>();
  #closed = false;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  settingsOf(repo: Repo): Settings {
    const settings = this.#settings.get(repo) ?? { secrets: {}, vars: {} };
    this.#settings.set(repo, settings);
    return settings;
  }

  start({ workflowId, workflow, trigger }: Pick<Run, "workflowId" | "workflow" | "trigger">): Run {
    const now = this.#engine.host.now();
    const run: Run = {
      id: this.#engine.host.nextId(),
      number: this.all.filter((other) => other.workflowId === workflowId).length + 1,
      attempt: 1,
      workflowId,
      workflow,
      trigger,
      title: defaultTitle(workflow, trigger),
      status: "queued",
      conclusion: null,
      jobs: [],
      artifacts: [],
      errors: [],
      createdAt: now,
      startedAt: now,
      updatedAt: now,
    };
    this.all.push(run);
    if (needsApproval(trigger)) Object.assign(run, { status: "completed", conclusion: "action_required" });
    else this.#attempt(run);
    return run;
  }

  approve(run: Run): void {
    if (run.conclusion !== "action_required") throw new HttpError(403, "This run is not waiting for approval");
    this.rerun(run);
  }

  rerun(run: Run): void {
    if (run.status !== "completed") throw new HttpError(403, "This workflow is already running");
    const now = this.#engine.host.now();
    Object.assign(run, {
      attempt: run.attempt + 1,
      status: "queued",
      conclusion: null,
      startedAt: now,
      updatedAt: now,
    });
    this.#attempt(run);
  }

  cancel(run: Run): void {
    if (run.status === "completed") throw new HttpError(409, "Cannot cancel a workflow run that is completed.");
    this.#latest.get(run)?.attempt.cancel();
  }

  loseRunner(job: Job): void {
    this.#latest.get(job.run)?.attempt.loseRunner(job.id);
  }

  async close(): Promise<void> {
    this.#closed = true;
    const attempts = [...this.#latest.values()];
    for (const { attempt } of attempts) attempt.abandon();
    await Promise.allSettled(attempts.map(({ done }) => done));
  }

  #attempt(run: Run): void {
    if (this.#closed) return;
    // Secrets are read when a run is queued, so a later change does not reach it.
    const attempt = new Attempt(this.#engine, run, structuredClone(this.settingsOf(run.trigger.repo)));
    const done = attempt.execute();
    this.#latest.set(run, { attempt, done });
    this.#engine.activity.watch(done);
  }
}
