import { setMaxListeners } from "node:events";
import { untilAborted } from "./activity.ts";
import type { ConcurrencySetting } from "./concurrency.ts";
import { githubContext, type JobContexts } from "./contexts.ts";
import type { Engine } from "./engine.ts";
import { evaluate, evaluateText, holds } from "./expressions.ts";
import { JobExecution } from "./job-execution.ts";
import { expandMatrix } from "./matrix.ts";
import type { Conclusion, Run } from "./model.ts";
import type { JobDefinition } from "./workflow.ts";

/** A job as `needs` sees it, with every leg of its matrix taken together. */
interface Outcome {
  result: Conclusion;
  outputs: Record<string, string>;
}

interface Strategy {
  matrix?: unknown;
  "fail-fast"?: boolean;
  "max-parallel"?: number;
}

export interface Settings {
  secrets: Record<string, string>;
  vars: Record<string, string>;
}

/** One attempt at a run: decides which jobs start, and when. */
export class Attempt {
  readonly #engine: Engine;
  readonly #run: Run;
  readonly #settings: Settings;
  readonly #contexts: JobContexts;
  readonly #cancellation = new AbortController();
  readonly #outcomes = new Map<string, Promise<Outcome>>();
  readonly #executions: JobExecution[] = [];
  #abandoned = false;

  constructor(engine: Engine, run: Run, settings: Settings) {
    this.#engine = engine;
    this.#run = run;
    this.#settings = settings;
    this.#contexts = { github: githubContext(run, engine.host), inputs: run.trigger.inputs, vars: settings.vars };
    setMaxListeners(0, this.#cancellation.signal);
  }

  async execute(): Promise<void> {
    const run = this.#run;
    const { events, groups, host } = this.#engine;
    const { signal } = this.#cancellation;
    let place: ReturnType<typeof groups.join> | undefined;
    try {
      run.title = evaluateText(run.workflow["run-name"], this.#contexts).trim() || run.title;
      const concurrency = evaluate(run.workflow.concurrency, this.#contexts) as ConcurrencySetting | undefined;
      place = groups.join(run.trigger.repo.fullName, concurrency, () => this.cancel());
    } catch (error) {
      run.errors.push(String(error));
    }
    events.emit("run-requested", run);

    let conclusion: Run["conclusion"] = "startup_failure";
    if (place) {
      run.status = "pending";
      await untilAborted(place.admitted, signal);
      run.status = "queued";
      const outcomes = signal.aborted ? [] : await Promise.all(run.workflow.jobs.map(({ key }) => this.#outcome(key)));
      conclusion = signal.aborted ? "cancelled" : worstOf(outcomes.map((outcome) => outcome.result));
      place.leave();
    }
    Object.assign(run, { status: "completed", conclusion, updatedAt: host.now() });
    events.emit("run-finished", run);
  }

  /** Jobs whose condition still holds, such as `always()`, go on. */
  cancel(): void {
    this.#cancellation.abort();
    this.#engine.activity.wake();
  }

  /** Ends everything at once, `always()` or not. */
  abandon(): void {
    this.#abandoned = true;
    this.cancel();
    for (const execution of this.#executions) execution.loseRunner();
  }

  loseRunner(jobId: number): void {
    this.#executions.find((execution) => execution.job.id === jobId)?.loseRunner();
  }

  #outcome(key: string): Promise<Outcome> {
    const outcome = this.#outcomes.get(key) ?? this.#runWhenReady(this.#definition(key));
    this.#outcomes.set(key, outcome);
    return outcome;
  }

  #definition(key: string): JobDefinition {
    const definition = this.#run.workflow.jobs.find((job) => job.key === key);
    if (!definition) throw new Error(`Unknown job ${key}`);
    return definition;
  }

  #ancestors(definition: JobDefinition): string[] {
    return definition.needs.flatMap((key) => [key, ...this.#ancestors(this.#definition(key))]);
  }

  async #runWhenReady(definition: JobDefinition): Promise<Outcome> {
    const needs = await Promise.all(definition.needs.map(async (key) => [key, await this.#outcome(key)]));
    // The status functions look past direct needs: one skipped ancestor skips every job after it.
    const ancestors = await Promise.all(this.#ancestors(definition).map((key) => this.#outcome(key)));
    const contexts = { ...this.#contexts, needs: Object.fromEntries(needs) };
    const isWanted = () => {
      const cancelled = this.#cancellation.signal.aborted;
      const success = !cancelled && ancestors.every(({ result }) => result === "success");
      const failure = ancestors.some(({ result }) => result === "failure");
      return !this.#abandoned && holds(definition.if, contexts, { success, failure, cancelled });
    };

    try {
      if (isWanted()) return await this.#runMatrix(definition, contexts, isWanted);
    } catch (error) {
      this.#run.errors.push(`Error when evaluating job '${definition.key}': ${error}`);
      return { result: "failure", outputs: {} };
    }
    const result = this.#cancellation.signal.aborted ? "cancelled" : "skipped";
    JobExecution.passOver(this.#engine, this.#run, definition, result);
    return { result, outputs: {} };
  }

  async #runMatrix(definition: JobDefinition, contexts: JobContexts, isWanted: () => boolean): Promise<Outcome> {
    const strategy = (evaluate(definition.strategy, contexts) ?? {}) as Strategy;
    const combinations = strategy.matrix === undefined ? [{}] : expandMatrix(strategy.matrix);
    const { "fail-fast": failFast = true, "max-parallel": maxParallel = combinations.length } = strategy;
    const legs = combinations.map((matrix, index) => {
      const position = { "job-index": index, "job-total": combinations.length };
      const legContexts = { ...contexts, matrix, strategy: { "fail-fast": failFast, ...position } };
      return new JobExecution(this.#engine, this.#run, definition, legContexts, this.#settings.secrets);
    });
    this.#executions.push(...legs);
    this.#run.jobs.push(...legs.map((leg) => leg.job));

    const cancelLegs = () => {
      for (const leg of legs) leg.cancel();
    };
    this.#cancellation.signal.addEventListener("abort", () => isWanted() || cancelLegs());
    const waiting = [...legs];
    const results: Conclusion[] = [];
    const lane = async () => {
      for (let leg = waiting.shift(); leg; leg = waiting.shift()) {
        const result = await leg.execute();
        results.push(result);
        if (result === "failure" && failFast) cancelLegs();
      }
    };
    await Promise.all(legs.slice(0, Math.max(1, maxParallel)).map(lane));
    return { result: worstOf(results), outputs: Object.assign({}, ...legs.map((leg) => leg.job.outputs)) };
  }
}

function worstOf(results: Conclusion[]): Conclusion {
  return (["failure", "cancelled", "success"] as const).find((result) => results.includes(result)) ?? "skipped";
}
