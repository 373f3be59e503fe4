import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Control, systemClock } from "../control/context.ts";
import { drive } from "../control/drive.ts";
import type { Issues } from "../control/host.ts";
import type { Sources } from "../control/sources.ts";
import { load } from "../control/storage.ts";
import type { Config } from "../core/config/schema.ts";
import { relativesToWake } from "../core/pipeline/epic/mandate.ts";
import type { State } from "../core/pipeline/state.ts";
import { rowOf } from "../core/pipeline/table.ts";
import { localHost } from "../local/host.ts";
import { LocalIssue } from "../local/issue.ts";
import { localSources } from "../local/issue-sources.ts";
import { LocalJobs } from "../local/jobs.ts";
import type { LocalRepository } from "../local/repository.ts";
import { PACKAGE_ROOT } from "../package-root.ts";

const TICK_MS = 50;
/** How often to look for what no file announces, such as a commit to the work branch. */
const RECHECK_MS = 10_000;
const INTERRUPT_GRACE_MS = 15_000;

/** Control on the local host, woken by job results and comments as they appear on disk. */
export class LocalPipeline {
  readonly issue: LocalIssue;
  readonly config: Config;
  readonly #jobs: LocalJobs;
  readonly #control: Control;
  readonly #repository: LocalRepository;
  readonly #env: NodeJS.ProcessEnv;

  constructor(
    repository: LocalRepository,
    issue: LocalIssue,
    config: Config,
    env: NodeJS.ProcessEnv,
    { sources, backlog }: { sources?: Sources; backlog?: Issues["backlog"] } = {},
  ) {
    this.issue = issue;
    this.config = config;
    const program = join(PACKAGE_ROOT, "dist/jobs.js");
    this.#jobs = new LocalJobs({ gitDir: repository.gitDir, issueFolder: issue.folder, program, env });
    const local = localHost(repository, issue, config, this.#jobs);
    const host = { ...local, ...(sources && { sources }), issues: { ...local.issues, ...(backlog && { backlog }) } };
    this.#repository = repository;
    this.#env = env;
    this.#control = { host, clock: systemClock, writer: String(process.pid), signer: null, log: () => {} };
  }

  /** Its epic or one of its phases, with the same settings. */
  relative(id: string): LocalPipeline | null {
    const issue = LocalIssue.open(this.#repository, id);
    const sources = issue && localSources(this.#repository, issue, null);
    return sources && new LocalPipeline(this.#repository, issue, this.config, this.#env, { sources });
  }

  async stored(): Promise<State | null> {
    return (await load({ ...this.#control, id: this.issue.pipeline, config: this.config }))?.state ?? null;
  }

  /** Runs until no job is left, or until `signal` aborts. Null when the state cannot be used. */
  async carryOn(show: (state: State | null) => void, signal: AbortSignal): Promise<State | null> {
    for (;;) {
      const replies = this.#replies();
      const state = await this.#turn();
      show(state);
      if (!state || state.batches.length === 0 || rowOf(state).job_ended === "keep") return state;
      const recheckAt = Date.now() + RECHECK_MS;
      while (
        !signal.aborted &&
        Date.now() < recheckAt &&
        this.#replies() === replies &&
        !this.#running(state).includes(false)
      ) {
        await sleep(TICK_MS);
        show(state);
      }
      if (signal.aborted) return this.#interrupt(state);
    }
  }

  /** An epic and its phases pass money and halts to one another, so those that have begun get their turns too. */
  async #turn(): Promise<State | null> {
    const { pipeline: ownId, record } = this.issue;
    let own: State | null = null;
    const due = new Set([ownId]);
    for (const id of due) {
      due.delete(id);
      const pipeline = id === ownId ? this : this.relative(id);
      const before = pipeline !== this || record.phase ? await pipeline?.stored().catch(() => null) : null;
      if (!pipeline || (pipeline !== this && !before)) continue;
      const after = await drive(pipeline.#control, id);
      if (pipeline === this) own = after;
      for (const relative of after ? relativesToWake(before ?? null, after) : []) due.add(relative);
    }
    return own;
  }

  /** Each job saves its work so far as a result, which the next command collects. */
  async #interrupt(state: State): Promise<State> {
    const deadline = Date.now() + INTERRUPT_GRACE_MS;
    while (this.#running(state).includes(true) && Date.now() < deadline) {
      for (const { run } of state.batches) if (run) await this.#jobs.cancel(run);
      await sleep(TICK_MS * 2);
    }
    return state;
  }

  #running(state: State): boolean[] {
    return state.batches.flatMap((batch) => batch.jobs.map(({ id }) => this.#jobs.isRunning(batch, id)));
  }

  #replies(): number {
    return this.issue.entries().filter(({ kind }) => kind === "person").length;
  }
}
