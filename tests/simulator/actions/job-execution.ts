import { untilAborted } from "./activity.ts";
import type { ConcurrencySetting } from "./concurrency.ts";
import type { JobContexts } from "./contexts.ts";
import type { Engine } from "./engine.ts";
import { Expression, evaluate, evaluateText } from "./expressions.ts";
import { type Combination, describeCombination } from "./matrix.ts";
import type { Conclusion, Job, Run } from "./model.ts";
import { type Assignment, LOST_RUNNER } from "./runner/assignment.ts";
import { runIntercepted } from "./runner/intercepted.ts";
import { JobLog } from "./runner/log.ts";
import { runSteps } from "./runner/steps.ts";
import type { JobDefinition } from "./workflow.ts";

const DEFAULT_TIMEOUT_MINUTES = 360;

/** Takes one job from its queue to its conclusion. */
export class JobExecution {
  readonly job: Job;
  readonly #engine: Engine;
  readonly #contexts: JobContexts;
  readonly #secrets: Record<string, string>;
  readonly #log = new JobLog((text) => {
    this.job.log += text;
  });
  readonly #cancellation = new AbortController();
  readonly #loss = new AbortController();

  /** Lists a job that will not run. Its matrix is not expanded, so neither is its name. */
  static passOver(engine: Engine, run: Run, definition: JobDefinition, conclusion: Conclusion): void {
    const job = newJob(engine, run, definition);
    run.jobs.push(job);
    finish(engine, job, conclusion);
  }

  constructor(
    engine: Engine,
    run: Run,
    definition: JobDefinition,
    contexts: JobContexts & { matrix: Combination },
    secrets: Record<string, string>,
  ) {
    this.#engine = engine;
    this.#contexts = contexts;
    this.#secrets = secrets;
    this.job = newJob(engine, run, definition);
    this.job.matrix = contexts.matrix;
    this.job.labels = [evaluate(definition["runs-on"], contexts)].flat().filter((label) => typeof label === "string");
    if (definition.name instanceof Expression) this.job.name = evaluateText(definition.name, contexts);
    else if (Object.keys(contexts.matrix).length > 0) this.job.name += ` (${describeCombination(contexts.matrix)})`;
  }

  /** The result that `needs` sees. */
  async execute(): Promise<Conclusion> {
    const { job } = this;
    const { groups, interceptions } = this.#engine;
    const { signal } = this.#cancellation;
    let place: ReturnType<typeof groups.join> | undefined;
    let conclusion: Conclusion = "cancelled";
    try {
      const concurrency = evaluate(job.definition.concurrency, this.#contexts) as ConcurrencySetting | undefined;
      place = groups.join(job.run.trigger.repo.fullName, signal.aborted ? undefined : concurrency, () => this.cancel());
      job.status = "pending";
      await untilAborted(place.admitted, signal);
      job.status = "queued";
      if (!signal.aborted) await untilAborted(interceptions.released(job), signal);
      if (!signal.aborted) conclusion = await this.#runOnRunner();
    } catch (error) {
      this.#log.error(error);
      conclusion = "failure";
    }
    finish(this.#engine, job, conclusion);
    place?.leave();
    const isExcused = conclusion === "failure" && evaluate(job.definition["continue-on-error"], this.#contexts);
    return isExcused ? "success" : conclusion;
  }

  cancel(): void {
    this.#cancellation.abort();
    this.#engine.activity.wake();
  }

  /** Kills the job's processes with no warning, and runs no further step. */
  loseRunner(): void {
    this.#loss.abort(new Error(LOST_RUNNER));
    this.cancel();
  }

  async #runOnRunner(): Promise<Conclusion> {
    const { job } = this;
    const { host, events, activity, interceptions } = this.#engine;
    const { definition, run } = job;
    const minutes = Number(evaluate(definition["timeout-minutes"], this.#contexts) ?? DEFAULT_TIMEOUT_MINUTES);
    const token = host.issueToken(run.trigger.repo, definition.permissions ?? run.workflow.permissions);
    const secrets = { ...this.#secrets, GITHUB_TOKEN: token.value };
    for (const secret of Object.values(secrets)) this.#log.addSecret(secret);
    const assignment: Assignment = {
      job,
      token: token.value,
      contexts: { ...this.#contexts, secrets },
      log: this.#log,
      cancelled: this.#cancellation.signal,
      lost: this.#loss.signal,
    };

    const timeout = setTimeout(() => {
      this.#log.error(`The job has exceeded the maximum execution time of ${minutes} minutes`);
      this.cancel();
    }, minutes * 60_000);
    try {
      Object.assign(job, { status: "in_progress", startedAt: host.now(), startOrder: this.#engine.nextOrder() });
      Object.assign(run, { status: "in_progress", updatedAt: host.now() });
      events.emit("job-started", job);
      await untilAborted(interceptions.released(job), assignment.cancelled);
      assignment.lost.throwIfAborted();
      if (assignment.cancelled.aborted) return "cancelled";

      const interception = interceptions.find(job);
      const work = interception
        ? runIntercepted(this.#engine, assignment, interception)
        : runSteps(this.#engine, assignment);
      return await activity.track(work);
    } finally {
      clearTimeout(timeout);
      token.revoke();
    }
  }
}

function newJob({ host }: Engine, run: Run, definition: JobDefinition): Job {
  return {
    id: host.nextId(),
    run,
    attempt: run.attempt,
    key: definition.key,
    name: typeof definition.name === "string" ? definition.name : definition.key,
    definition,
    matrix: {},
    labels: [],
    status: "queued",
    conclusion: null,
    steps: [],
    outputs: {},
    log: "",
    summary: "",
    sudo: [],
    createdAt: host.now(),
    startedAt: null,
    completedAt: null,
    startOrder: null,
    endOrder: null,
  };
}

function finish(engine: Engine, job: Job, conclusion: Conclusion): void {
  Object.assign(job, { status: "completed", conclusion, completedAt: engine.host.now(), endOrder: engine.nextOrder() });
  engine.events.emit("job-finished", job);
}
