import type { Activity } from "./activity.ts";
import type { Job } from "./model.ts";

/** What a script is given in place of a runner. */
export interface ScriptContext {
  job: Job;
  /** The job's `GITHUB_TOKEN`. */
  token: string;
  /** Aborted when the job is cancelled. */
  signal: AbortSignal;
}

export interface ScriptResult {
  artifact?: { name: string; files: Record<string, string | Uint8Array> };
  outputs?: Record<string, string>;
}

export type Interception =
  /** The runner is lost in the named step, or in the last one. No step really runs. */
  | { vanish: true | string }
  /** Stands in for the job's steps. The job fails if it throws. */
  | { script(context: ScriptContext): ScriptResult | undefined | Promise<ScriptResult | undefined> };

export type Interceptor = (job: Job) => Interception | undefined;

export interface Hold {
  /** The jobs that this hold has caught so far. */
  jobs: Job[];
  /** Lets them go, and catches no more. */
  release(): void;
}

type HeldAs = "queued" | "in_progress";

export class Interceptions {
  readonly #activity: Activity;
  readonly #interceptors = new Set<Interceptor>();
  readonly #holds = new Set<{ matches(job: Job): boolean; as: HeldAs; jobs: Job[]; released: Promise<void> }>();

  constructor(activity: Activity) {
    this.#activity = activity;
  }

  add(interceptor: Interceptor): () => void {
    this.#interceptors.add(interceptor);
    return () => this.#interceptors.delete(interceptor);
  }

  hold(matches: (job: Job) => boolean, as: HeldAs): Hold {
    let letGo = () => {};
    const released = new Promise<void>((resolve) => {
      letGo = resolve;
    });
    const hold = { matches, as, jobs: [], released };
    this.#holds.add(hold);
    return {
      jobs: hold.jobs,
      release: () => {
        this.#holds.delete(hold);
        letGo();
        this.#activity.wake();
      },
    };
  }

  /** The newest interceptor that answers wins, so that a test can override its fixture. */
  find(job: Job): Interception | undefined {
    for (const interceptor of [...this.#interceptors].reverse()) {
      const interception = interceptor(job);
      if (interception) return interception;
    }
    return undefined;
  }

  /** Resolves once nothing holds the job in its present status. */
  released(job: Job): Promise<unknown> {
    const holds = [...this.#holds].filter((hold) => hold.as === job.status && hold.matches(job));
    for (const hold of holds) hold.jobs.push(job);
    return Promise.all(holds.map((hold) => hold.released));
  }
}
