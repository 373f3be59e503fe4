import { createHash, randomUUID } from "node:crypto";
import { Refusal } from "../control/host.ts";
import { decodeState } from "../control/state-file.ts";
import type { Config } from "../core/config/schema.ts";
import type { Run } from "../core/pipeline/effects.ts";
import type { State } from "../core/pipeline/state.ts";
import { allJobsIn } from "../core/pipeline/view.ts";
import { isPipelineId } from "../core/pipeline-id.ts";
import type { Overview, Step, VerdictView } from "./api.ts";
import { verdictViews } from "./audit.ts";
import { Cache, shared } from "./cache.ts";
import { HttpError } from "./http.ts";
import { overviewOf, type Summary, summarise, unreadable } from "./overview.ts";
import type { Attachments, Commit, JobAddress, Source } from "./source.ts";
import { stepOf } from "./step.ts";

/** A commit whose state is unusable has only a `problem`. */
export type Entry = { revision: string } & ({ step: Step; runs: Map<string, Run> } | { problem: string });

const SETTINGS_POLLS = 12;
const STATES_AT_ONCE = 50;
const MAX_STEPS = 2000;

// One set for the process, so that its memory does not grow with the number of repositories.
const summaries = new Cache<Summary>(20_000);
const commits = new Cache<Commit>(50_000);
const entries = new Cache<Entry>(32_000_000);
const verdicts = new Cache<VerdictView[]>(16_000_000);
const files = new Cache<Attachments>(64_000_000);

/** One repository's pipelines. All who watch it share one poll, and no commit is read twice while it is cached. */
export class Reader {
  readonly pollMs: number;
  readonly overview: () => Promise<Overview>;
  readonly #source: Source;
  readonly #id = randomUUID();
  readonly #downloads = new Map<string, Promise<Attachments>>();
  readonly #now: () => Promise<{ config: Config; scope: string; tips: Map<string, string> }>;

  constructor(source: Source) {
    this.#source = source;
    this.pollMs = source.pollMs;
    const settings = shared(SETTINGS_POLLS * source.pollMs, () => source.settings());
    this.#now = shared(source.pollMs, async () => {
      const config = await settings();
      const refs = await source.refs(config.ref_prefix);
      const named = refs.map(([ref, revision]) => [ref.slice(config.ref_prefix.length), revision] as const);
      // Sentences quote the settings, so what is cached holds only for these.
      const scope = createHash("sha256").update(this.#id).update(JSON.stringify(config)).digest("base64");
      return { config, scope, tips: new Map(named.filter(([id]) => isPipelineId(id))) };
    });
    this.overview = shared(0, () => this.#overview());
  }

  async tip(id: string): Promise<string> {
    const tip = (await this.#now()).tips.get(id);
    if (!tip) throw new HttpError(404, `There is no pipeline ${id} in this repository.`);
    return tip;
  }

  /** Oldest first: those after `after`, or all of them when that is not in the history. */
  async history(id: string, tip: string, after: string | null): Promise<{ whole: boolean; entries: Entry[] }> {
    const { config, scope } = await this.#now();
    const chain = await this.#chain(tip, after);
    const found = await this.#derive(
      entries,
      scope,
      chain.map((commit) => ({ id, ...commit })),
      (commit, text) => {
        const { revision } = commit;
        const state = this.#decode(id, text, config);
        if (typeof state === "string") return [{ revision, problem: state }, 1000];
        const runs = state.batches.flatMap((batch) =>
          allJobsIn(batch).flatMap(({ id }) => (batch.run ? [[id, batch.run] as const] : [])),
        );
        const step = stepOf(commit, state, this.#source.settingsOf?.(id) ?? config);
        return [{ revision, step, runs: new Map(runs) }, JSON.stringify(step).length];
      },
    );
    return { whole: after === null || (chain[0] ? chain[0].parent : tip) !== after, entries: found };
  }

  /** An audit's, as one of its own revisions has them. */
  async verdicts(id: string, revision: string): Promise<VerdictView[]> {
    const { config, scope } = await this.#now();
    const chain = await this.#chain(await this.tip(id), null);
    if (!chain.some((commit) => commit.revision === revision)) throw new HttpError(404, "There is no such step.");
    const found = await this.#derive(verdicts, scope, [{ id, revision }], (_, text) => {
      const state = this.#decode(id, text, config);
      if (typeof state === "string") throw new HttpError(500, state);
      return [verdictViews(state), text.length];
    });
    return found.flat();
  }

  /** The run is taken from the history and never from the request, so nothing but this pipeline's files is served. */
  async attachments(pipeline: string, job: string): Promise<Attachments> {
    const history = await this.history(pipeline, await this.tip(pipeline), null);
    const run = history.entries.flatMap((entry) => ("runs" in entry && entry.runs.get(job)) || []).at(-1);
    if (!run) return "none";
    // A short life in the cache, so that what has been deleted soon stops being shown.
    const key = `${this.#id} ${run.id} ${job} ${Math.floor(Date.now() / (10 * SETTINGS_POLLS * this.pollMs))}`;
    const found = files.get(key) ?? (await this.#download(key, { pipeline, run, job }));
    if (typeof found === "string") return found;
    const size = [...found.values()].reduce((sum, { length }) => sum + length, 1000);
    return files.set(key, found, size);
  }

  /** A page asks for all of a job's screenshots at once. */
  #download(key: string, job: JobAddress): Promise<Attachments> {
    const download =
      this.#downloads.get(key) ?? this.#source.attachments(job).finally(() => this.#downloads.delete(key));
    this.#downloads.set(key, download);
    return download;
  }

  async #overview(): Promise<Overview> {
    const { config, scope, tips } = await this.#now();
    const wanted = [...tips].map(([id, revision]) => ({ id, revision }));
    return overviewOf(
      await this.#derive(summaries, scope, wanted, ({ id }, text) => {
        const state = this.#decode(id, text, config);
        if (typeof state === "string") return [unreadable(id, state), 1];
        return [summarise(state, this.#source.settingsOf?.(id) ?? config), 1];
      }),
    );
  }

  /** Reads, in batches, only the states whose result is not cached. */
  async #derive<Item extends { id: string; revision: string }, T>(
    cache: Cache<T>,
    scope: string,
    items: readonly Item[],
    make: (item: Item, text: string) => [value: T, weight: number],
  ): Promise<T[]> {
    const key = ({ id, revision }: Item): string => `${scope} ${id} ${revision}`;
    const results = new Map(items.map((item) => [item, cache.get(key(item))]));
    const missing = items.filter((item) => !results.get(item));
    while (missing.length > 0) {
      const batch = missing.splice(0, STATES_AT_ONCE);
      const texts = await this.#source.states(batch.map(({ revision }) => revision));
      for (const [at, item] of batch.entries()) results.set(item, cache.set(key(item), ...make(item, texts[at] ?? "")));
    }
    return [...results.values()].filter((value) => value !== undefined);
  }

  /** The state, or why it cannot be used. */
  #decode(id: string, text: string, { ref_prefix }: Config): State | string {
    try {
      return decodeState(text, ref_prefix + id, this.#source.signer);
    } catch (error) {
      if (error instanceof Refusal) return error.message;
      throw error;
    }
  }

  async #chain(tip: string, after: string | null): Promise<Commit[]> {
    const chain: Commit[] = [];
    let next: string | null = tip;
    while (next && next !== after && chain.length < MAX_STEPS) {
      const commit: Commit = await this.#commit(next);
      chain.unshift(commit);
      next = commit.parent;
    }
    return chain;
  }

  async #commit(revision: string): Promise<Commit> {
    const key = (name: string): string => `${this.#id} ${name}`;
    if (!commits.get(key(revision))) {
      for (const commit of await this.#source.commits(revision)) commits.set(key(commit.revision), commit);
    }
    const commit = commits.get(key(revision));
    if (!commit) throw new Error(`Commit ${revision} cannot be read.`);
    return commit;
  }
}
