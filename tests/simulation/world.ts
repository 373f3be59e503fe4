import type { Json } from "../simulator/model.ts";
import { Records, type Run } from "./records.ts";
import { Scheduler } from "./scheduler.ts";

/** The chance of each fault, at each point where it can strike. */
export const FAULTS = {
  "event dropped": 0.2,
  "event doubled": 0.3,
  "event late": 0.15,
  "control dies": 0.008,
  "control freezes": 0.004,
  "server error": 0.008,
  outage: 0.003,
  "answer lost": 0.025,
  "write lands late": 0.015,
  "rate limit": 0.003,
  "token expires": 0.003,
  "stale read": 0.25,
  "runner vanishes": 0.06,
  "runner never comes": 0.01,
  "job fails": 0.06,
  "job hits a limit": 0.06,
  "reviewer objects": 0.3,
  "person interferes": 0.05,
};
export type Fault = keyof typeof FAULTS;

export interface Options {
  /** False makes `updateRefs` ignore `beforeOid`. */
  compareAndSwap?: boolean;
  trace?(line: string): void;
  /** Sees every request that GitHub carried out. */
  watch?(request: Request, reply: Reply): void;
}

export interface Request {
  method: string;
  url: URL;
  body: Json;
}

export interface Reply {
  status: number;
  body?: unknown;
  headers?: Record<string, string>;
}

/** What the parts of one simulation share. */
export class World extends Scheduler {
  readonly github = new Records();
  readonly counts: Record<string, number> = { requests: 0 };
  readonly violations: string[] = [];
  readonly options: Options;
  readonly limits: { cost_usd: number; daily_cost_usd: number; pipelines: number; reviewers: number };
  /** Faults begin and stop after these numbers of requests. */
  stormAfter = 0;
  calmAfter = 0;
  /** A part of the API that is down, while the rest works. */
  outage = { part: "", until: 0 };
  readonly on = {
    event(_pipeline: number): void {},
    dispatch(_run: Run): void {},
    cancel(_run: Run): void {},
  };
  readonly #rates = new Map<string, number>();

  constructor(seed: number, options: Options) {
    super(Math.imul(seed, 0x2c1b3c6d));
    this.options = options;
    // With every fault always on, the commonest would hide the rest.
    for (const [fault, rate] of Object.entries(FAULTS)) this.#rates.set(fault, rate * this.pick([0, 1, 1, 3]));
    this.limits = {
      cost_usd: this.pick([1, 10]),
      daily_cost_usd: this.pick([1.2, 12, 100]),
      pipelines: this.pick([1, 5]),
      reviewers: this.pick([1, 1, 2]),
    };
  }

  get stormy(): boolean {
    const { requests } = this.counts;
    return requests >= this.stormAfter && requests < this.calmAfter;
  }

  /** For a fault that may turn out to change nothing. Whoever injects it notes it if it does. */
  tempts(fault: Fault): boolean {
    return this.stormy && this.chance(this.#rates.get(fault) ?? 0);
  }

  strikes(fault: Fault): boolean {
    if (!this.tempts(fault)) return false;
    this.note(fault);
    return true;
  }

  /** Counts and traces something that makes a run worth having. */
  note(what: string): void {
    this.count(what);
    this.log(`!! ${what}`);
  }

  count(what: string): void {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  log(line: string): void {
    this.options.trace?.(`${new Date(this.now).toISOString().slice(8, 23)} ${line}`);
  }
}
