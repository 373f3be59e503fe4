import type { Json } from "../simulator/model.ts";
import { type Build, MAINTAINER, type PipelineId, Records, type Run } from "./records.ts";
import { Scheduler, SECOND } from "./scheduler.ts";
import type { Operation } from "./selection.ts";

/** What goes wrong in a storm, with its chance at each point where it can strike. */
export const FAULTS = {
  "event dropped": 0.2,
  "event doubled": 0.2,
  "event late": 0.15,
  "control dies": 0.006,
  "control freezes": 0.004,
  "server error": 0.008,
  outage: 0.003,
  "answer lost": 0.025,
  "write lands late": 0.015,
  "rate limit": 0.003,
  "token expires": 0.003,
  "stale read": 0.25,
  "mergeability is slow": 0.2,
  "runner vanishes": 0.06,
  "runner never comes": 0.01,
};

/** What happens in a busy repository in any weather. */
export const HAPPENINGS = {
  "job fails": 0.04,
  "job hits a limit": 0.04,
  "analyst asks": 0.06,
  "analyst would split": 0.08,
  "phases run side by side": 0.3,
  "epic has a third phase": 0.2,
  "issue has sub-issues": 0.06,
  "maintainer wants variants": 0.2,
  "maintainer wants an audit": 0.04,
  "auditor stops early": 0.3,
  "plan names a skill": 0.15,
  "plan proposes a workflow": 0.06,
  "workflow is invalid": 0.4,
  "analyst finds it implemented": 0.03,
  "plan has two developers": 0.15,
  "plan has a needless task": 0.06,
  "plan has a tester": 0.5,
  "check proves nothing": 0.25,
  "developer disputes a test": 0.15,
  "developer asks": 0.06,
  "fix changes nothing": 0.3,
  "tests fail": 0.12,
  "parts do not fit": 0.12,
  "tests are weakened": 0.1,
  "mutant survives": 0.5,
  "tester calls it harmless": 0.5,
  "regression test passes": 0.5,
  "tester sees red": 0.7,
  "job goes on to the next task": 0.7,
  "red is not set up": 0.15,
  "reviewer objects": 0.2,
  "reviewer finds what the tester missed": 0.4,
  "merge is beyond the agent": 0.25,
  "CI fails": 0.2,
  "CI hangs": 0.08,
  "stranger renames the issue": 0.15,
  "person acts just before a write": 0.03,
  "person acts a little later": 0.03,
};
export type Fault = keyof typeof FAULTS | keyof typeof HAPPENINGS;

export interface Options {
  /** False makes `updateRefs` ignore `beforeOid`. */
  compareAndSwap?: boolean;
  /** Changes what GitHub answers, to show that an invariant notices a bot that was misled. */
  tamper?(request: Request, reply: Reply): Reply | undefined;
  trace?(line: string): void;
  /** Sees every request that GitHub carried out. */
  watch?(request: Request, reply: Reply): void;
}

export interface Request {
  /** The process that sent it. */
  from: string;
  method: string;
  url: string;
  path: string;
  search: string;
  body: Json;
  /** Null unless it is GraphQL. */
  operation: Operation | null;
  /** The pipeline whose facts it reads. An audit and its issue ask the same. */
  reader?: string;
}

export interface Reply {
  status: number;
  body?: unknown;
  headers?: Record<string, string>;
}

export interface Repository {
  isApp: boolean;
  /** Its workflow lets a run go on to the jobs that are expected. */
  hasNextJob: boolean;
  ci: Build["kind"][];
  ciSkipsDrafts: boolean;
  mergeQueue: boolean;
  /** Its tests fail before any change: by name, or in a way that cannot be compared. */
  baseline: "passes" | "fails by name" | "fails";
  settings: {
    approvals: string[];
    approvers: string[];
    auto_merge: "squash" | false;
    limits: { cost_usd: number; daily_cost_usd: number; pipelines: number; reviewers: number; iterations: number };
  };
}

/** What the parts of one simulation share. */
export class World extends Scheduler {
  readonly github: Records;
  readonly repository: Repository;
  readonly counts: Record<string, number> = { requests: 0 };
  readonly violations: string[] = [];
  readonly options: Options;
  /** By process and pipeline: the moment that GitHub last showed. */
  readonly readings = new Map<string, number>();
  /** `FAULTS` strike until this many requests have been made, and `HAPPENINGS` until this many. */
  calmAfter = 0;
  quietAfter = 0;
  /** The pipelines of the events that are on their way. */
  readonly undelivered: PipelineId[];
  /** When a person last did something. */
  lastActAt = 0;
  /** A part of the API that is down, while the rest works. */
  outage = { part: "", until: 0 };
  readonly on = {
    event(_pipeline: PipelineId): void {},
    dispatch(_run: Run): void {},
    cancel(_run: Run): void {},
  };
  readonly #rates = new Map<string, number>();

  /** With `past`, it goes on from a copy of that world's GitHub. */
  constructor(seed: number, options: Options, past?: World) {
    super(Math.imul(seed, 0x2c1b3c6d));
    this.options = options;
    // With everything always on, the commonest would hide the rest.
    for (const [fault, rate] of Object.entries({ ...FAULTS, ...HAPPENINGS }))
      this.#rates.set(fault, rate * this.pick([0, 1, 1, 3]));
    this.undelivered = [...(past?.undelivered ?? [])];
    this.github = past?.github.copy() ?? new Records();
    this.repository = past?.repository ?? this.#anyRepository();
    this.now = (past?.now ?? this.now) + SECOND;
  }

  #anyRepository(): Repository {
    return {
      isApp: this.chance(0.7),
      hasNextJob: this.chance(0.75),
      ci: this.pick([[], ["check"], ["check"], ["status"], ["check", "status"]]),
      ciSkipsDrafts: this.chance(0.3),
      mergeQueue: this.chance(0.2),
      baseline: this.chance(0.85) ? "passes" : this.pick(["fails by name", "fails"]),
      settings: {
        approvals: this.pick([[], [], ["plan"], ["plan"], ["plan"], ["spec", "plan", "iteration"]]),
        approvers: [MAINTAINER],
        auto_merge: this.chance(0.45) && "squash",
        limits: {
          cost_usd: this.pick([1, 10, 10, 10]),
          daily_cost_usd: this.pick([1.2, 12, 100, 100]),
          pipelines: this.pick([1, 5]),
          reviewers: this.pick([1, 1, 1, 2]),
          iterations: this.pick([1, 2, 10, 10]),
        },
      },
    };
  }

  get stormy(): boolean {
    return this.counts.requests < this.calmAfter;
  }

  get lively(): boolean {
    return this.counts.requests < this.quietAfter;
  }

  /** Of a job's share. Often the whole, which is what tries the budget hardest. */
  partSpent(): number {
    return this.pick([0.02, 0.1, 0.3, 1]);
  }

  /** For a fault that may turn out to change nothing. Whoever injects it notes it if it does. */
  tempts(fault: Fault): boolean {
    return (fault in FAULTS ? this.stormy : this.lively) && this.chance(this.#rates.get(fault) ?? 0);
  }

  strikes(fault: Fault): boolean {
    if (!this.tempts(fault)) return false;
    this.note(fault);
    return true;
  }

  /** Counts and traces something that makes a run worth having. */
  note(what: string, detail = ""): void {
    this.count(what);
    this.log(`!! ${what} ${detail}`);
  }

  count(what: string): void {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  log(line: string): void {
    this.options.trace?.(`${new Date(this.now).toISOString().slice(8, 23)} ${line}`);
  }
}
