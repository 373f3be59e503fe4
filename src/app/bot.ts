import type { Probot } from "probot";
import { z } from "zod";
import type { Clock } from "../control/context.ts";
import { drive } from "../control/drive.ts";
import { pipelinesToSweep } from "../control/sweep.ts";
import { CONFIG_PATH } from "../core/config/parse.ts";
import type { Config } from "../core/config/schema.ts";
import type { GivenCommand } from "../core/pipeline/facts.ts";
import { answerGroup, excusePull, supplyGates } from "../github/required-gate.ts";
import { pipelineOfPull } from "../github/resolve.ts";
import { type Wake, wakesOf } from "../github/wake.ts";
import { IdleRepositories } from "./idle.ts";
import { Installations, repositorySchema, type Target } from "./installations.ts";
import { KeyedQueue } from "./queue.ts";
import type { AppSettings } from "./settings.ts";
import type { Glance } from "./survey.ts";
import { Turns } from "./turns.ts";

const sourceSchema = z.object({ installation: z.object({ id: z.number() }), repository: repositorySchema });

/** The settings that say whether an event is worth a look. */
type Triggers = Pick<Config, "label" | "prove_pull_requests">;

const MIN_TRIGGERS_CACHE_MS = 5 * 60_000;
/** Longer than a usual reconcile, whose writes are a second apart. */
const MAX_TURN_MS = 30_000;
/** For each repository, so that a restart does not spend the rate limit on old pull requests. */
const GATES_PER_SWEEP = 10;

/** The Probot App. Handlers only queue work, so a webhook is answered at once. */
export class Bot {
  readonly #installations: Installations;
  readonly #queue: KeyedQueue;
  readonly #turns: Turns;
  readonly #idle: IdleRepositories;
  readonly #triggersCacheMs: number;
  readonly #triggers = new Map<number, Triggers & { at: number }>();
  readonly #presses = new Map<string, GivenCommand[]>();
  readonly #gatedHeads = new Map<number, Set<string>>();
  #stopping = false;

  constructor(probot: Probot, settings: AppSettings, clock: Clock) {
    this.#installations = new Installations(probot, settings, clock);
    this.#turns = new Turns(clock, MAX_TURN_MS);
    this.#idle = new IdleRepositories(clock);
    this.#queue = new KeyedQueue((task, error) => probot.log.error({ err: error, task }, "left for the next sweep"));

    // A change to these settings is known everywhere after this long. Sweeps renew it before then.
    this.#triggersCacheMs = Math.max(MIN_TRIGGERS_CACHE_MS, 2 * settings.sweepIntervalMs);

    probot.onAny(({ id, name, payload }) => {
      if (name !== "pull_request") this.#wakeAll(wakesOf(name, payload, id), payload);
    });
    probot.on("push", ({ payload }) => {
      const touched = payload.commits.some(({ added = [], modified = [], removed = [] }) =>
        [...added, ...modified, ...removed].includes(CONFIG_PATH),
      );
      const target =
        touched && payload.ref === `refs/heads/${payload.repository.default_branch}` && this.#targetOf(payload);
      if (target) this.#sweepRepository(target);
    });
    probot.on("pull_request", ({ id, name, payload }) => {
      const wakes = wakesOf(name, payload, id);
      const { action, sender, pull_request: pull } = payload;
      const target = /^(opened|reopened|synchronize)$/.test(action) && this.#targetOf(payload);
      if (!target) return this.#wakeAll(wakes, payload);
      // Our own commit or draft tells us nothing. That a ready pull request has opened does: its CI can now be read.
      const isNews = action === "reopened" || (action === "opened" && !pull.draft);
      const mayBeEcho = wakes.length > 0 && sender?.type === "Bot" && sender.login === pull.user?.login;
      this.#queue.request(`delivery ${id}`, async () => {
        const echo = mayBeEcho && (await this.#installations.isOurs(sender.login));
        if (!echo || isNews) this.#wakeAll(wakes, payload);
        if (echo) return;
        this.#queue.request(`${target.repository.id}@${pull.head.sha}`, () =>
          excusePull(this.#installations.reach(target), pull),
        );
        const isTheirs = wakes.length === 0 && pull.head.repo?.id === pull.base.repo.id;
        if (isTheirs && (await this.#triggersOf(target)).prove_pull_requests)
          this.#reconcile(target, String(pull.number));
      });
    });
    probot.on("merge_group.checks_requested", ({ payload }) => {
      const { merge_group: group } = payload;
      const target = this.#targetOf(payload);
      if (target) this.#queue.request(group.head_sha, () => answerGroup(this.#installations.reach(target), group));
    });
  }

  /** Looks at every pipeline that may have missed an event. */
  sweep(): Promise<void> {
    return this.#queue.request("sweep", async () => {
      for await (const { glance, ...target } of this.#installations.targets()) {
        if (this.#stopping) return;
        await this.#sweepRepository(target, glance);
      }
    });
  }

  /** Resolves when all queued work is done. */
  idle(): Promise<void> {
    return this.#queue.idle();
  }

  /** Cuts sweeps short, since the next one covers the same ground, and resolves when the work in hand is done. */
  stop(): Promise<void> {
    this.#stopping = true;
    return this.idle();
  }

  /** Null for an event that is about no repository, or about one that this App does not serve. */
  #targetOf(payload: unknown): Target | null {
    const source = sourceSchema.safeParse(payload).data;
    if (!source || !this.#installations.serves(source.repository.owner.login)) return null;
    return { installation: source.installation.id, repository: source.repository };
  }

  #wakeAll(wakes: Wake[], payload: unknown): void {
    const target = wakes.length > 0 && this.#targetOf(payload);
    if (target) for (const wake of wakes) this.#wake(target, wake);
  }

  #wake(target: Target, { id, label, isPull, press }: Wake): void {
    const key = `${target.repository.id}#${id}`;
    if (press) this.#presses.set(key, [...(this.#presses.get(key) ?? []), press]);
    if (label !== undefined) {
      this.#queue.request(`${key} label ${label}`, async () => {
        if ((await this.#triggersOf(target)).label.toLowerCase() === label.toLowerCase()) this.#reconcile(target, id);
      });
    } else if (isPull) {
      this.#queue.request(`${key} pull`, async () => {
        this.#reconcile(target, await pipelineOfPull(this.#installations.reach(target), id));
      });
    } else this.#reconcile(target, id);
  }

  #reconcile(target: Target, id: string, listed = false): Promise<void> {
    const key = `${target.repository.id}#${id}`;
    this.#idle.stirred(target.repository.id);
    return this.#queue.request(key, async () => {
      const presses = this.#presses.get(key) ?? [];
      this.#presses.delete(key);
      const wake = (next: string): void => void this.#reconcile(target, next, true);
      // A repository's pipelines share its roster. Side by side, all but one would lose the race for it and start again.
      await this.#turns.take(target.repository.id, (clock) =>
        drive({ ...this.#installations.control(target), clock, presses, listed, wake }, id),
      );
    });
  }

  async #triggersOf(target: Target): Promise<Triggers> {
    const cached = this.#triggers.get(target.repository.id);
    if (cached && Date.now() - cached.at < this.#triggersCacheMs) return cached;
    return this.#remember(target, (await this.#installations.control(target).host.settings()).config);
  }

  #remember({ repository }: Target, { label, prove_pull_requests }: Config): Triggers {
    const triggers = { label, prove_pull_requests, at: Date.now() };
    this.#triggers.set(repository.id, triggers);
    return triggers;
  }

  #sweepRepository(target: Target, glance?: Glance): Promise<void> {
    const { id } = target.repository;
    return this.#queue.request(`${id} sweep`, () => this.#idle.unlessIdle(id, glance, () => this.#lookOver(target)));
  }

  /** Resolves to whether there was nothing to do. */
  async #lookOver(target: Target): Promise<boolean> {
    const { id } = target.repository;
    const reach = this.#installations.reach(target);
    const { config } = await reach.control.host.settings();
    this.#remember(target, config);
    const pipelines = await pipelinesToSweep(reach.control, config);
    for (const due of pipelines) {
      if (!this.#stopping) await this.#reconcile(target, due.id, due.listed);
    }
    const gated = this.#gatedHeads.get(id) ?? new Set();
    this.#gatedHeads.set(id, gated);
    return !this.#stopping && (await supplyGates(reach, gated, GATES_PER_SWEEP)) && pipelines.length === 0;
  }
}
