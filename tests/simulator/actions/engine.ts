import type { EventEmitter } from "node:events";
import type { Activity } from "./activity.ts";
import type { ConcurrencyGroups } from "./concurrency.ts";
import type { Host } from "./host.ts";
import type { Interceptions } from "./interceptions.ts";
import type { ActionsOptions, Job, Run } from "./model.ts";
import type { ResultsService } from "./results-service.ts";

export interface ActionsEvents {
  "job-started": [Job];
  /** Also for a job that was skipped, or cancelled before it started. */
  "job-finished": [Job];
  "run-requested": [Run];
  "run-finished": [Run];
}

/** What every run shares. */
export interface Engine {
  host: Host;
  options: ActionsOptions;
  activity: Activity;
  events: EventEmitter<ActionsEvents>;
  groups: ConcurrencyGroups;
  results: ResultsService;
  interceptions: Interceptions;
  nextOrder(): number;
}
