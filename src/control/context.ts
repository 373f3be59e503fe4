import { setTimeout as sleep } from "node:timers/promises";
import type { Config } from "../core/config/schema.ts";
import type { GivenCommand } from "../core/pipeline/facts.ts";
import type { Host } from "./host.ts";
import type { Signer } from "./state-file.ts";

export interface Clock {
  now(): number;
  sleep(ms: number): Promise<void>;
}

/** Longer than a read lags behind a write. */
export const LAG_MS = 3000;

export const systemClock: Clock = { now: Date.now, sleep: (ms) => sleep(ms) };

/** One writer's view of one repository. */
export interface Control {
  host: Host;
  clock: Clock;
  /** Names this writer in leases. It must not reconcile one pipeline twice at the same time. */
  writer: string;
  /** Null where everyone who can write to the repository is trusted with its state. */
  signer: Signer | null;
  /** Buttons that were pressed for the pipeline. */
  presses?: readonly GivenCommand[];
  /** The pipeline was found in the roster, so it must leave that if it no longer exists. */
  listed?: boolean;
  /** Called for a pipeline that no event would wake: a queued one, an epic or its phase, or a thread's audit. */
  wake?(pipeline: string): void;
  /** How long other writers wait for this one, should it die with effects undone. */
  leaseMs?: number;
  /** How long to go on trying through passing faults, such as a rate limit, before leaving it to the next sweep. */
  patienceMs?: number;
  log(pipeline: string, message: string): void;
}

/** What stays the same during one reconcile. */
export interface Pass extends Control {
  id: string;
  config: Config;
}

export function stateRef(config: Config, id: string): string {
  return `${config.ref_prefix}${id}`;
}
