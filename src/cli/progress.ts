import type { Config } from "../core/config/schema.ts";
import type { Usage } from "../core/jobs/result.ts";
import { addUsage } from "../core/money.ts";
import type { State } from "../core/pipeline/state.ts";
import { roundCount, runningJobs, stageOf } from "../core/pipeline/view.ts";
import type { LocalIssue } from "../local/issue.ts";
import { jobFiles, readProgress } from "../local/job-files.ts";
import { auditProgress } from "../render/audit.ts";
import { spending } from "../render/cost.ts";
import { redLines } from "../render/evidence.ts";
import { blocks, titledList } from "../render/markdown.ts";
import { survivorsWithTester } from "../render/status.ts";
import type { Screen } from "./screen.ts";

/** The longest that piped output stays silent while a job runs. */
const QUIET_MS = 30_000;

/** Shows what is new in a pipeline since it last looked. */
export class ProgressView {
  readonly #issue: LocalIssue;
  readonly #config: Config;
  readonly #screen: Screen;
  readonly #announced = new Set<string>();
  #shown: number;
  #hasShownStop = false;
  #spokeAt = 0;

  constructor(issue: LocalIssue, config: Config, screen: Screen) {
    this.#issue = issue;
    this.#config = config;
    this.#screen = screen;
    this.#shown = issue.entries().length;
  }

  get hasShownStop(): boolean {
    return this.#hasShownStop;
  }

  /** Prints the conversation from this entry on, though an earlier command has printed it. */
  rewindTo(entry: number): void {
    this.#shown = Math.min(this.#shown, entry - 1);
  }

  update(state: State | null, now = Date.now()): void {
    const entries = this.#issue.entries().slice(this.#shown);
    this.#shown += entries.length;
    for (const { kind, body } of entries) {
      if (kind === "person") this.#screen.line(`> ${body}\n`);
      else this.#screen.markdown(body);
    }
    if (!state) return;
    if (entries.some(({ kind }) => kind === "comment")) this.#hasShownStop = state.hold?.kind === "stopped";
    const red = state.rounds.length === 0 && titledList("Before the change", redLines(state));
    for (const news of blocks(red, survivorsWithTester(state), !state.hold && auditProgress(state))) {
      if (!this.#announced.has(news)) this.#screen.markdown(news);
      this.#announced.add(news);
    }
    if (entries.length > 0) this.#explainWait(state);
    if (this.#screen.isTerminal) this.#screen.live(this.#liveLines(state, now));
    else this.#announce(state, now);
  }

  /** A comment has just asked for a reply, which this command takes only once its jobs have ended. */
  #explainWait(state: State): void {
    const names = runningJobs(state).map(({ id }) => id);
    if (state.hold?.kind !== "waiting" || names.length === 0) return;
    const meanwhile = `To answer sooner, use \`sdlc reply ${state.id}\` in another terminal.`;
    this.#screen.line(`Waiting for ${names.join(", ")} to end first. ${meanwhile}`);
  }

  #announce(state: State, now: number): void {
    const fresh = runningJobs(state).filter(({ id }) => !this.#announced.has(id));
    if (fresh.length === 0 && now - this.#spokeAt < QUIET_MS) return;
    this.#spokeAt = now;
    for (const { id } of fresh) this.#announced.add(id);
    const news =
      fresh.length > 0
        ? [`${fresh.map(({ id }) => id).join(", ")} (spent ${spending(state, this.#config)})`]
        : this.#jobs(state, now).map(({ id, doing }) => `${id} is still running: ${doing}`);
    for (const line of news) this.#screen.line(`[${stageOf(state)}] ${line}`);
  }

  #jobs({ batches }: State, now: number): { id: string; doing: string; usage: Usage[] }[] {
    return batches.flatMap(({ run, jobs, at }) =>
      jobs.map(({ id }) => {
        const progress = run && readProgress(jobFiles(this.#issue.folder, run.id, id));
        return { id, doing: `${elapsed(now - at)} ${progress?.line ?? "starting"}`, usage: progress?.usage ?? [] };
      }),
    );
  }

  #liveLines(state: State, now: number): string[] {
    const jobs = this.#jobs(state, now);
    if (jobs.length === 0) return [];
    const ledger = structuredClone(state.ledger);
    for (const usage of jobs.flatMap((job) => job.usage)) addUsage(ledger, usage);
    const width = Math.max(...jobs.map(({ id }) => id.length));
    return [
      `● ${stageOf(state)} · round ${roundCount(state) + 1} · ${spending({ ...state, ledger }, this.#config)}`,
      ...jobs.map(({ id, doing }) => `  ${id.padEnd(width)}  ${doing}`),
    ];
  }
}

function elapsed(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}
