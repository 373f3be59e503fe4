import type { Config } from "../config/schema.ts";
import type { Change, JobResult } from "../jobs/result.ts";
import { advance } from "./advance.ts";
import type { Facts } from "./facts.ts";
import { digestOf } from "./jobs/digest.ts";
import { collectJobs } from "./stages/collect-results.ts";
import type { State } from "./state.ts";
import { newTurn } from "./turn.ts";
import { branchHead } from "./view.ts";

/** One that control has yet to make. `id` stands for it in the state and in orders. */
export interface ForeseenCommit {
  id: string;
  changes: Change[];
  title: string;
}

export interface Foreseen {
  state: State;
  /** Oldest first, on top of the stored head. */
  commits: ForeseenCommit[];
}

/**
 * What control will make of these results, if nothing else happens first. It decides nothing: a worker uses it to start
 * on its order early, and control takes the result only if it gives that very order. Null when it depends on the host.
 */
export function foresee(stored: State, config: Config, results: readonly JobResult[], now: number): Foreseen | null {
  const facts = quietFacts(stored, results, now);
  const commits: ForeseenCommit[] = [];
  for (;;) {
    const turn = newTurn(stored, facts, config, now);
    collectJobs(turn);
    advance(turn);
    if (!turn.lacks) return { state: turn.state, commits };
    if (turn.lacks.kind !== "commit") return null;
    const { key, changes, title, merge, documents } = turn.lacks.request;
    if (merge || documents) return null;
    const id = digestOf(key);
    facts.commits.set(key, id);
    commits.push({ id, changes, title });
  }
}

function quietFacts(state: State, results: readonly JobResult[], now: number): Facts {
  return {
    issue: { ...state.issue, author: null, state: state.issueIs },
    subject: null,
    defaultBranch: state.defaultBranch,
    labelling: null,
    comments: [],
    base: state.base,
    head: branchHead(state),
    inTheWay: null,
    pull: null,
    reviews: [],
    conflicts: false,
    readAt: now,
    writers: [],
    commands: [],
    ended: new Map(results.map((result) => [result.job, { kind: "result", result }])),
    pushedFiles: null,
    changedFiles: null,
    mergeBase: null,
    ci: undefined,
    mergeability: null,
    startsCi: false,
    roster: null,
    commits: new Map(),
    branchRefusal: null,
  };
}
