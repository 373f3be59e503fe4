import type { Config } from "../core/config/schema.ts";
import { addUsage } from "../core/money.ts";
import type { State } from "../core/pipeline/state.ts";
import { roundCount, runningJobs, stageOf } from "../core/pipeline/view.ts";
import type { LocalIssue } from "../local/issue.ts";
import { jobFiles, readProgress } from "../local/job-files.ts";
import { spending } from "../render/cost.ts";
import { redLines } from "../render/evidence.ts";
import { blocks, titledList } from "../render/markdown.ts";
import { survivorsWithTester } from "../render/status.ts";
import type { Screen } from "./screen.ts";

/** Shows what is new in a pipeline since it last looked. */
export class ProgressView {
  readonly #issue: LocalIssue;
  readonly #config: Config;
  readonly #screen: Screen;
  readonly #announced = new Set<string>();
  #shown: number;
  #hasShownStop = false;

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

  update(state: State | null): void {
    const entries = this.#issue.entries().slice(this.#shown);
    this.#shown += entries.length;
    for (const { kind, body } of entries) {
      if (kind === "person") this.#screen.line(`> ${body}\n`);
      else this.#screen.markdown(body);
    }
    if (!state) return;
    if (entries.some(({ kind }) => kind === "comment")) this.#hasShownStop = state.hold?.kind === "stopped";
    const red = state.rounds.length === 0 && titledList("Before the change", redLines(state));
    for (const news of blocks(red, survivorsWithTester(state))) {
      if (!this.#announced.has(news)) this.#screen.markdown(news);
      this.#announced.add(news);
    }
    if (this.#screen.isTerminal) this.#screen.live(this.#liveLines(state));
    else this.#announce(state);
  }

  #announce(state: State): void {
    const fresh = runningJobs(state).filter(({ id }) => !this.#announced.has(id));
    if (fresh.length === 0) return;
    for (const { id } of fresh) this.#announced.add(id);
    const names = fresh.map(({ id }) => id).join(", ");
    this.#screen.line(`[${stageOf(state)}] ${names} (spent ${spending(state, this.#config)})`);
  }

  #liveLines(state: State): string[] {
    const jobs = state.batches.flatMap(({ run, jobs }) =>
      jobs.map(({ id }) => ({ id, progress: run && readProgress(jobFiles(this.#issue.folder, run.id, id)) })),
    );
    if (jobs.length === 0) return [];
    const ledger = structuredClone(state.ledger);
    for (const usage of jobs.flatMap(({ progress }) => progress?.usage ?? [])) addUsage(ledger, usage);
    const width = Math.max(...jobs.map(({ id }) => id.length));
    return [
      `● ${stageOf(state)} · round ${roundCount(state) + 1} · ${spending({ ...state, ledger }, this.#config)}`,
      ...jobs.map(({ id, progress }) => `  ${id.padEnd(width)}  ${progress?.line ?? "starting"}`),
    ];
  }
}
